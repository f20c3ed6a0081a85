//! Reads each piece's words and finds its targets, which makes it a commit.

use super::definitions::Definitions;
use super::pieces::{Piece, Pieces, Target};
use super::sources::Sources;
use super::token::{KEYWORDS, Kind, Scope, TOP_LEVEL, Token};
use crate::base::diagnostic::Diagnostic;
use crate::base::index::{Index, IndexVec};
use crate::base::options::ReadOptions;
use crate::base::printable::quoted;
use crate::base::suggest::nearest;
use crate::program::{Commit, CommitId, Instruction, Next, Origin, reach};
use crate::read::findings::Weight;
use crate::read::habits;
use crate::read::words::{Code, is_space, jump_name};

/// Looking for a likely fix takes time, and a report shows only its first errors.
const MAX_SUGGESTIONS: usize = 200;
const CASE_MATTERS: &str = "capital and small letters differ in names";

pub(super) struct Linked<'a> {
    pub commits: IndexVec<CommitId, Commit>,
    /// What each commit was made of.
    pub pieces: IndexVec<CommitId, &'a Piece>,
}

pub(super) fn link<'a>(
    sources: &mut Sources,
    definitions: &Definitions,
    pieces: &'a Pieces,
    options: &ReadOptions,
) -> Result<Linked<'a>, Diagnostic> {
    let mut linker = Linker { sources, definitions, pieces, suggestions: 0.into() };
    let entry = options.entry.as_ref().map_or(Ok(0), |label| linker.label(TOP_LEVEL, label))?;
    let read: Vec<(Commit, Vec<usize>)> =
        (0..pieces.list.len()).map(|index| linker.commit(index)).collect();

    // A piece that only keywords made, and that just leads on, needs no commit.
    let onward = |index: usize| match &read[index] {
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
    let pieces = order.iter().map(|&index| &pieces.list[index]).collect();
    Ok(Linked { commits: commits.collect(), pieces })
}

struct Linker<'a> {
    sources: &'a mut Sources,
    definitions: &'a Definitions,
    pieces: &'a Pieces,
    suggestions: std::cell::Cell<usize>,
}

impl Linker<'_> {
    fn may_suggest(&self) -> bool {
        self.suggestions.replace(self.suggestions.get() + 1) < MAX_SUGGESTIONS
    }

    fn suggest<'n>(&self, name: &str, names: impl Iterator<Item = &'n str>) -> Option<String> {
        let nearest = self.may_suggest().then(|| nearest(name, names))??;
        Some(format!("did you mean `{nearest}`?"))
    }

    /// The piece of a label in `scope`, or else at the top level.
    fn label_in(&self, scope: Scope, name: &str) -> Option<usize> {
        let find = |scope| self.pieces.labels.get(&(scope, name.to_owned()));
        find(scope).or_else(|| find(TOP_LEVEL)).map(|&(piece, _)| piece)
    }

    fn label(&self, scope: Scope, name: &str) -> Result<usize, Diagnostic> {
        let (labels, scopes) = (&self.pieces.labels, [scope, TOP_LEVEL]);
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
            targets.iter().filter_map(|&target| self.target(target)).collect()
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
            source: None,
            jump: code.jump.map(|(span, _)| span).filter(|_| !targets.is_empty()),
        };
        (commit, targets)
    }

    fn code(&mut self, piece: &Piece) -> Code<usize> {
        let origin = piece.first.map_or(Origin::Line(1, None), |first| self.sources.origin(first));
        let mut code = Code::new(origin, &piece.code, false);
        code.read(|name, byte| self.label(piece.token_at(byte).1.scope, name));
        for (span, mut finding) in std::mem::take(&mut code.findings) {
            let (start, token) = piece.token_at(span.start);
            let word = self.sources.text(token);
            if finding.weight == Weight::Deferrable && jump_name(word).is_none() {
                finding.diagnostic.help = self.help_for_unknown(token).or(finding.diagnostic.help);
            } else if finding.weight == Weight::Warning
                && let Some(name) = self.in_other_case(token)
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

    /// The program's own name that `token` would be if case did not matter.
    fn in_other_case(&self, token: Token) -> Option<&str> {
        let word = self.sources.text(token);
        let names = self.definitions.names_at(self.sources, token);
        let may_be_name = word.starts_with(char::is_alphabetic) && self.may_suggest();
        may_be_name.then(|| names.filter(|name| name.eq_ignore_ascii_case(word)).min())?
    }

    fn help_for_unknown(&self, token: Token) -> Option<String> {
        let word = self.sources.text(token);
        if let Some(name) = self.in_other_case(token) {
            return Some(format!("did you mean `{name}`? {CASE_MATTERS}"));
        }
        if self.label_in(token.scope, word).is_some() {
            return Some(format!("it is a label: write `goto {word}` to continue there"));
        }
        let names = self.definitions.names_at(self.sources, token);
        let names = names.chain(Instruction::NAMED.map(|(name, _)| name)).chain(KEYWORDS);
        let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        let typo = || self.suggest(word, names).filter(|_| is_name);
        habits::in_text(word).map(str::to_owned).or_else(typo)
    }

    fn target(&mut self, target: Target) -> Option<usize> {
        match target {
            Target::Piece(index) => Some(index),
            Target::Named(token) => {
                let found = self.label(token.scope, self.sources.text(token));
                found.map_err(|error| self.sources.report(token, error)).ok()
            }
        }
    }
}

/// What a macro does with its arguments depends on the use, so only the top level is judged.
pub(super) fn lint(sources: &mut Sources, Linked { commits, pieces }: &Linked<'_>) {
    let mut follows_warning = false;
    for ((commit, &selector), piece) in
        commits.iter().zip(reach::selectors(commits).iter()).zip(pieces.iter())
    {
        follows_warning &= selector.is_none();
        match (selector, &piece.transfer, piece.tokens.first()) {
            (Some(selector), Some((keyword, targets)), _)
                if keyword.kind == Kind::Branch && keyword.scope == TOP_LEVEL =>
            {
                if let Some((index, help)) = selector.unselected(commit.next.targets())
                    && let Target::Named(label) = targets[index]
                {
                    sources.report(
                        label,
                        Diagnostic::warning("no value can select this label").help(help),
                    );
                }
            }
            (None, _, Some(&(_, first))) if first.scope == TOP_LEVEL && !follows_warning => {
                follows_warning = true;
                sources.report(
                    first,
                    Diagnostic::warning("this code is unreachable")
                        .help("no jump or branch that runs leads here"),
                );
            }
            _ => {}
        }
    }
}
