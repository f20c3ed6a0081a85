//! Reports unknown and doubtful words, and code that follows a `quit` or a `[name]` in its commit.

use crate::findings::{Finding, Gravity};
use crate::habits;
use crate::text::expand::flow::NamedLabels;
use crate::text::listing::{LabelRole, Listing, ListingStep, StepKind};
use crate::text::pieces::Pieces;
use crate::text::reporter::{Reporter, TOP_LEVEL, Token};
use crate::text::resolve::names::{DeclaredVariable, Meaning, Resolution, VariableKind};
use crate::text::syntax::lex::KEYWORDS;
use crate::text::syntax::tree::NodeKind;
use crate::words::{follows_jump, follows_quit, jump_name, read_word};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::{printable, quoted};
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::Operation;

pub fn check_words(
    reporter: &mut Reporter<'_>,
    names: &Resolution,
    labels: &NamedLabels<'_>,
    listing: &mut Listing,
    pieces: &Pieces,
) {
    for piece in pieces.list.iter() {
        let mut checker = WordChecker { reporter, names, labels, procedure: piece.procedure };
        let (mut has_jumped, mut has_quit, mut last_jump) = (false, false, None);
        let mut ignored = None;
        let steps = listing.steps[piece.steps.clone()].iter_mut();
        for ListingStep { token, kind, is_verbatim } in steps.filter(|step| step.kind.is_word()) {
            if has_quit {
                let is_invalid =
                    matches!(kind, StepKind::Do(Operation::Plain(Instruction::Fail(_))));
                ignored = ignored.or(is_invalid.then_some(*token));
                continue;
            }
            if let Some(jump) = last_jump.take() {
                checker.reporter.report(jump, follows_jump(checker.reporter.text(jump)));
            }
            if let StepKind::TagJump(label) = *kind {
                (has_jumped, last_jump) = (true, Some(*token));
                if listing.labels[label].role == LabelRole::Reference(None) {
                    checker.missing_tag(*token);
                }
            } else if *is_verbatim && matches!(names.meaning(token.node), Meaning::Doubtful(_)) {
                *kind = StepKind::plain(checker.doubtful(*token));
            }
            has_quit = kind.is_quit();
        }
        ignored
            .into_iter()
            .for_each(|word| reporter.report(word, follows_quit(reporter.text(word))));
        if let (Some((_, keyword)), Some(StepKind::Branch(_))) =
            (piece.transfer, piece.transfer_kind(listing))
            && (has_quit || has_jumped)
        {
            let message = "this never runs, since the instructions before it leave";
            reporter.warn(keyword, message, "remove it, or put a label before it");
        }
    }
}

struct WordChecker<'r, 'a> {
    reporter: &'r mut Reporter<'a>,
    names: &'r Resolution,
    labels: &'r NamedLabels<'r>,
    procedure: Option<ProcedureId>,
}

impl WordChecker<'_, '_> {
    fn missing_tag(&mut self, token: Token) {
        let name = jump_name(self.reporter.text(token)).unwrap_or_default();
        let diagnostic = self.labels.missing(self.reporter, (self.procedure, token.scope), name);
        self.reporter.report(token, Finding { gravity: Gravity::Deferrable, diagnostic });
    }

    /// Reports what is wrong with a word, and returns what it does if that is tolerated.
    fn doubtful(&mut self, token: Token) -> Instruction {
        let (word, start) = (self.reporter.text(token), self.reporter.tree.span(token.node).start);
        let (instruction, findings) = read_word(word, self.reporter.origin(token));
        for (span, mut finding) in findings {
            // Beside variables, a lone letter is far more likely a mistake than a character.
            if self.names.has_storage() && word.len() == 1 && finding.gravity == Gravity::Warning {
                finding = Diagnostic::error(format!("unknown word {}", quoted(word))).into();
            }
            let help = match finding.gravity {
                Gravity::Deferrable | Gravity::Error => self.help_for_unknown(token),
                Gravity::Warning => self.help_for_case(token),
                Gravity::Mendable => None,
            };
            finding.diagnostic.help = help.or(finding.diagnostic.help);
            self.reporter.report_part(token, start + span.start..start + span.end, finding);
        }
        instruction
    }

    fn names_at(&self, token: Token) -> impl Iterator<Item = &str> {
        let params = self.reporter.macro_around(token).into_iter().flat_map(|it| &it.params);
        let params = params.map(|param| self.reporter.tree.text(param.name));
        let procedure = self.procedure.map(|id| self.names.procedures[id].declaration);
        self.names.local_names(procedure).chain(params).chain(self.names.global_names())
    }

    /// For a word that would be a name if case did not matter.
    fn help_for_case(&self, token: Token) -> Option<String> {
        let word = self.reporter.text(token);
        if !word.starts_with(char::is_alphabetic) || !self.reporter.may_suggest() {
            return None;
        }
        let name = self.names_at(token).filter(|name| name.eq_ignore_ascii_case(word)).min()?;
        Some(format!("did you mean `{name}`? capital and small letters differ in names"))
    }

    fn help_for_unknown(&self, token: Token) -> Option<String> {
        let (tree, word) = (self.reporter.tree, self.reporter.text(token));
        if let Some(help) = self.help_for_case(token) {
            return Some(help);
        }
        if self.labels.find((self.procedure, token.scope), word).is_some() {
            return Some(format!("it is a label: write `goto {word}` to continue there"));
        }
        if let Some((array, index)) = word.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            let (array, index) = (printable(array), printable(index));
            return Some(format!("an index goes in round brackets: `{array}({index})`"));
        }
        if word.starts_with(|first: char| first.is_ascii_digit()) {
            return Some("a number is decimal, or hexadecimal as in `0x1f`".to_owned());
        }
        if tree.text(token.node - 2) == "var" && tree[token.node - 1].kind == NodeKind::Word {
            return Some("commas separate the names after `var`: `var a, b`".to_owned());
        }
        if self.reporter.may_suggest()
            && let Some(owner) = self.names.procedures.iter().find(|it| {
                it.name.scope == TOP_LEVEL
                    && self.names.declared[&it.declaration].by_name.contains_key(word)
            })
        {
            let owner = self.reporter.text(owner.name);
            return Some(format!(
                "it is local to `{owner}`: declare it outside, with `var {word}`"
            ));
        }
        let is_implied =
            |it: &DeclaredVariable| it.kind == VariableKind::Implied && it.title == word;
        if self.reporter.may_suggest() && self.names.variables.iter().any(is_implied) {
            return Some(format!(
                "it belongs to its `for` loop or its macro: declare another with `var {word}`"
            ));
        }
        let reserved = Instruction::NAMED.map(|it| it.0).into_iter().chain(KEYWORDS.map(|it| it.0));
        let names = self.names_at(token).chain(reserved.map(|name| -> &str { name }));
        let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        // Any letter is near to any other.
        let typo = || self.reporter.suggest(word, names).filter(|_| is_name && word.len() > 1);
        let may_be_variable = is_name && self.names.has_storage();
        let declare = || may_be_variable.then(|| format!("declare a variable with `var {word}`"));
        habits::in_text(word).map(str::to_owned).or_else(typo).or_else(declare)
    }
}
