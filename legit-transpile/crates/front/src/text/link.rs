//! Reads each piece's words and finds its targets, which makes it a commit.

use super::declarations::Declarations;
use super::definitions::Definitions;
use super::pieces::{LabelScope, Piece, Pieces, Target};
use super::sources::Sources;
use super::token::{KEYWORDS, Kind, TOP_LEVEL, Token};
use crate::findings::{Finding, Weight};
use crate::words::{Code, is_space, jump_name};
use crate::{ReadOptions, habits};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::{Index, IndexVec};
use legit_core::printable::{printable, quoted};
use legit_core::program::source_map::Exit;
use legit_core::program::{Commit, CommitId, Instruction, Next, Origin, Word};
use legit_core::suggest::nearest;

const CASE_MATTERS: &str = "capital and small letters differ in names";

pub(super) struct Linked<'a> {
    pub commits: IndexVec<CommitId, Commit>,
    /// What each commit was made of.
    pub pieces: IndexVec<CommitId, &'a Piece>,
    pub all: &'a Pieces,
    /// For each piece, its commit, or the one that it leads to if it needs none.
    pub commit_of: Vec<CommitId>,
    /// The index of each commit's piece.
    indices: IndexVec<CommitId, usize>,
}

impl Linked<'_> {
    /// It tells only calls and returns from the rest.
    pub fn exit(&self, id: CommitId) -> Exit {
        match &self.pieces[id].transfer {
            Some((_, targets)) => match **targets {
                [Target::Entry(callee)] => Exit::Call(callee, self.commit_of[self.indices[id] + 1]),
                [Target::Return(_)] => Exit::Return,
                _ => Exit::Implied,
            },
            None => Exit::Implied,
        }
    }
}

/// With `keeps_calls`, each call, each return and each line has a commit, even if it has no words.
pub(super) fn link<'a>(
    mut linker: Linker<'_, 'a>,
    options: &ReadOptions,
    keeps_calls: bool,
) -> Result<Linked<'a>, Diagnostic> {
    let pieces = linker.pieces;
    let entry =
        options.entry.as_ref().map_or(Ok(0), |label| linker.label((None, TOP_LEVEL), label))?;
    let read: Vec<(Commit, Vec<usize>)> =
        (0..pieces.list.len()).map(|index| linker.commit(index)).collect();

    let is_wanted = |Piece { transfer, lines, .. }: &Piece| {
        let first_target = transfer.as_ref().and_then(|(_, targets)| targets.first());
        !lines.is_empty() || matches!(first_target, Some(Target::Entry(_) | Target::Return(_)))
    };
    // A piece that only keywords made, and that just leads on, needs no commit.
    let onward = |index: usize| match &read[index] {
        _ if keeps_calls && is_wanted(&pieces.list[index]) => None,
        (commit, targets)
            if commit.code.is_empty() && commit.labels.is_empty() && commit.comment.is_empty() =>
        {
            targets.first().copied().filter(|_| targets.len() == 1)
        }
        _ => None,
    };
    let mut stand_ins: Vec<usize> = (0..read.len()).collect();
    for index in (0..read.len()).rev() {
        stand_ins[index] = onward(index).map_or(index, |target| stand_ins[target]);
    }
    let entry = stand_ins[entry];
    let mut is_kept = vec![false; read.len()];
    stand_ins.iter().for_each(|&index| is_kept[index] = true);
    let mut order = vec![entry];
    order.extend((0..read.len()).filter(|&index| is_kept[index] && index != entry));
    let mut ids = vec![CommitId::new(0); read.len()];
    order.iter().enumerate().for_each(|(id, &index)| ids[index] = CommitId::new(id));

    let mut read: Vec<_> = read.into_iter().map(Some).collect();
    let commits = order.iter().filter_map(|&index| read[index].take()).map(|(commit, targets)| {
        let next = Next::to(targets.into_iter().map(|target| ids[stand_ins[target]]).collect());
        Commit { next, ..commit }
    });
    Ok(Linked {
        commits: commits.collect(),
        pieces: order.iter().map(|&index| &pieces.list[index]).collect(),
        all: pieces,
        commit_of: stand_ins.iter().map(|&index| ids[index]).collect(),
        indices: order.iter().copied().collect(),
    })
}

pub(super) struct Linker<'s, 'a> {
    pub sources: &'s mut Sources,
    pub definitions: &'s Definitions,
    pub declarations: &'s Declarations,
    pub pieces: &'a Pieces,
}

/// Where a jump looks for its label, in order.
fn scopes_around((procedure, scope): LabelScope) -> [LabelScope; 3] {
    [(procedure, scope), (procedure, TOP_LEVEL), (None, TOP_LEVEL)]
}

impl Linker<'_, '_> {
    fn suggest<'n>(&self, name: &str, names: impl Iterator<Item = &'n str>) -> Option<String> {
        let nearest = self.sources.may_suggest().then(|| nearest(name, names))??;
        Some(format!("did you mean `{nearest}`?"))
    }

    /// The piece of a label that can be seen from `scope`.
    fn label_in(&self, scope: LabelScope, name: &str) -> Option<usize> {
        let find = |scope| self.pieces.labels.get(&(scope, name.to_owned()));
        scopes_around(scope).into_iter().find_map(find).map(|&(piece, _)| piece)
    }

    fn label(&self, scope: LabelScope, name: &str) -> Result<usize, Diagnostic> {
        let (labels, scopes) = (&self.pieces.labels, scopes_around(scope));
        self.label_in(scope, name).ok_or_else(|| {
            let visible = labels.keys().filter(|key| scopes.contains(&key.0)).map(|key| &*key.1);
            let define = || format!("define it with a line {}", quoted(&format!("{name}:")));
            Diagnostic::error(format!("there is no label {}", quoted(name)))
                .help(self.suggest(name, visible).unwrap_or_else(define))
        })
    }

    /// The commit, and the pieces that it leads to.
    fn commit(&mut self, index: usize) -> (Commit, Vec<usize>) {
        let piece = &self.pieces.list[index];
        let code = self.code(piece);
        let written = piece.transfer.as_ref().map(|(keyword, targets)| {
            if matches!(keyword.kind, Kind::Goto | Kind::Branch)
                && (code.quits() || code.jump.is_some())
            {
                let warning =
                    Diagnostic::warning("this never runs, since the instructions before it leave");
                self.sources.report(*keyword, warning.help("remove it, or put a label before it"));
            }
            targets.iter().filter_map(|&target| self.target(piece, target)).collect()
        });
        let targets = match code.jump {
            _ if code.quits() => Vec::new(),
            Some((_, target)) => target.into_iter().collect(),
            None => {
                written.unwrap_or_else(|| (index + 1..self.pieces.list.len()).take(1).collect())
            }
        };
        let word_at = |byte: usize| code.words.partition_point(|word| word.span.start < byte);
        let lines = piece.lines.iter().map(|(byte, line)| (word_at(*byte), line.clone())).collect();
        let commit = Commit {
            lines,
            origin: code.origin,
            code: code.text,
            words: code.words.into(),
            labels: piece.labels.clone(),
            comment: piece.comments.join("\n").trim_matches(is_space).to_owned(),
            next: Next::End,
            source: piece.first.map(|first| self.sources.quotation(first)),
            jump: code.jump.map(|(span, _)| span).filter(|_| !targets.is_empty()),
        };
        (commit, targets)
    }

    fn code(&mut self, piece: &Piece) -> Code<usize> {
        let origin = piece.first.map_or(Origin::Line(1, None), |first| self.sources.origin(first));
        let mut code = Code::new(origin, &piece.code, false);
        if let Some(cause) = &piece.abort {
            let instruction = Instruction::Abort(format!("{cause} in {}", code.origin).into());
            code.words.push(Word { instruction, span: 0..piece.code.len() });
            return code;
        }
        code.read(|name, byte| self.label((piece.procedure, piece.token_at(byte).1.scope), name));
        for (span, mut finding) in std::mem::take(&mut code.findings) {
            let (start, token) = piece.token_at(span.start);
            let word = self.sources.text(token);
            // Beside variables, a lone letter is far more likely a mistake than a character.
            if self.declarations.has_storage()
                && word.len() == 1
                && finding.weight == Weight::Warning
            {
                let diagnostic = Diagnostic::error(format!("unknown word {}", quoted(word)));
                finding = Finding { weight: Weight::Error, diagnostic };
                finding.diagnostic.help = self.help_for_unknown(piece, token);
            } else if finding.weight == Weight::Deferrable && jump_name(word).is_none() {
                finding.diagnostic.help =
                    self.help_for_unknown(piece, token).or(finding.diagnostic.help);
            } else if finding.weight == Weight::Warning
                && let Some(name) = self.in_other_case(piece, token)
            {
                finding.diagnostic.help = Some(format!("did you mean `{name}`? {CASE_MATTERS}"));
            }
            // A part of a word is underlined alone, unless the word stands for something else.
            let is_verbatim =
                piece.code[start..].starts_with(word) && span.end - start <= word.len();
            let (start, end) = (token.start + span.start - start, token.start + span.end - start);
            self.sources
                .report(if is_verbatim { Token { start, end, ..token } } else { token }, finding);
        }
        code
    }

    fn names_at(&self, piece: &Piece, token: Token) -> impl Iterator<Item = &str> {
        let locals = self.declarations.local_names(piece.procedure);
        locals.chain(self.definitions.names_at(self.sources, token))
    }

    /// The program's own name that `token` would be if case did not matter.
    fn in_other_case(&self, piece: &Piece, token: Token) -> Option<&str> {
        let (word, names) = (self.sources.text(token), self.names_at(piece, token));
        let may_be_name = word.starts_with(char::is_alphabetic) && self.sources.may_suggest();
        may_be_name.then(|| names.filter(|name| name.eq_ignore_ascii_case(word)).min())?
    }

    fn help_for_unknown(&self, piece: &Piece, token: Token) -> Option<String> {
        let word = self.sources.text(token);
        if let Some(name) = self.in_other_case(piece, token) {
            return Some(format!("did you mean `{name}`? {CASE_MATTERS}"));
        }
        if self.label_in((piece.procedure, token.scope), word).is_some() {
            return Some(format!("it is a label: write `goto {word}` to continue there"));
        }
        if let Some((array, index)) = word.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            return Some(format!(
                "an index goes in round brackets: `{}({})`",
                printable(array),
                printable(index)
            ));
        }
        if word.starts_with(|first: char| first.is_ascii_digit()) {
            return Some("a number is decimal, or hexadecimal as in `0x1f`".to_owned());
        }
        if self.sources.word_before(token, 2) == Some("var") {
            return Some("commas separate the names after `var`: `var a, b`".to_owned());
        }
        let mut procedures = self.declarations.procedures.iter();
        if self.sources.may_suggest()
            && let Some(owner) = procedures.find(|procedure| procedure.by_name.contains_key(word))
        {
            let owner = self.sources.text(owner.name);
            return Some(format!(
                "it is local to `{owner}`: declare it outside, with `var {word}`"
            ));
        }
        let names = self
            .names_at(piece, token)
            .chain(Instruction::NAMED.map(|(name, _)| name))
            .chain(KEYWORDS);
        let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        // Any letter is near to any other.
        let typo = || self.suggest(word, names).filter(|_| is_name && word.len() > 1);
        let may_be_variable = is_name && self.declarations.has_storage();
        let declare = || may_be_variable.then(|| format!("declare a variable with `var {word}`"));
        habits::in_text(word).map(str::to_owned).or_else(typo).or_else(declare)
    }

    fn target(&mut self, piece: &Piece, target: Target) -> Option<usize> {
        let Target::Named(token) = target else { return self.pieces.find(target) };
        let found = self.label((piece.procedure, token.scope), self.sources.text(token));
        found.map_err(|error| self.sources.report(token, error)).ok()
    }
}
