//! Expands the words that are not macros: calls, `set`, and those built in.

use super::cursor::{MacroArgument, Occurrence, Sequel};
use super::expander::Expander;
use crate::habits;
use crate::text::listing::StepKind;
use crate::text::reporter::Token;
use crate::text::resolve::constant::evaluate;
use crate::text::resolve::names::{Access, Meaning, SoftKeyword};
use crate::text::syntax::lex::is_name;
use crate::text::syntax::tree::{DeclarationId, NodeKind};
use legit_core::program::Instruction;

/// In plain legit, a longer text is printed by a loop.
const MAX_PUTS: usize = 8;
/// Estimated sizes in words of plain legit, which count against the limit on expansion.
pub(super) const VARIABLE_WORDS: usize = 5;
pub(super) const COMPUTED_CELL_WORDS: usize = 30;

impl Expander<'_, '_> {
    fn first_word(&mut self, argument: &MacroArgument) -> Option<Token> {
        let first = self.cursor.look_into(self.flow.reporter, argument, NodeKind::runs, 1);
        first.first().map(|first| first.token)
    }

    /// Makes `argument` run next, and then `sequel`. Returns whether it has words.
    pub(super) fn after_argument(
        &mut self,
        name: Token,
        argument: &MacroArgument,
        sequel: Sequel,
    ) -> bool {
        self.cursor.push_sequel(name, sequel);
        self.run_next(argument)
    }

    fn run_next(&mut self, argument: &MacroArgument) -> bool {
        let Some(first) = self.first_word(argument) else { return false };
        self.cursor.push_sequel(first, Sequel::ArgumentEnd);
        self.cursor.push_argument(argument);
        self.cursor.push_sequel(first, Sequel::ArgumentStart);
        true
    }

    pub(super) fn sequel(&mut self, name: Token, sequel: Sequel) {
        match sequel {
            Sequel::ArgumentStart => self.push(name, StepKind::ArgumentStart),
            Sequel::ArgumentEnd => self.push(name, StepKind::ArgumentEnd),
            Sequel::Element(access, array) => self.element(name, access, array),
            Sequel::Row(array) => self.row(name, array),
            Sequel::Column(access, array) => self.column(name, access, array),
            Sequel::Decide(junction, decided) => self.decide(name, junction, decided),
            Sequel::Conclude(junction, decided) => self.conclude(name, junction, decided),
            Sequel::Assert => self.stop_unless(name),
            Sequel::Call(callee) => {
                self.cursor.spend(VARIABLE_WORDS);
                self.push(name, StepKind::Call(callee));
                self.push(name.bookkeeping(), StepKind::Resume);
            }
            Sequel::Cell(access) => match self.constants.top() {
                Some(offset) => {
                    self.cursor.spend(4);
                    let instruction = access.choose(Instruction::Read, Instruction::Write);
                    self.plain(name, [Instruction::Right, instruction]);
                    self.number(name, offset);
                    self.plain(name, [Instruction::Left]);
                }
                None => {
                    self.cursor.spend(COMPUTED_CELL_WORDS);
                    self.push(name, StepKind::ComputedCell(access));
                }
            },
        }
    }

    pub(super) fn call(&mut self, name: Token, declaration: DeclarationId) {
        let params = &self.flow.reporter.tree.routine(declaration).params;
        let Some(arguments) = self.arguments(name, params.len()) else { return };
        let (arrays, values): (Vec<_>, Vec<_>) =
            params.iter().zip(&arguments).partition(|(param, _)| param.is_array);
        let arrays = arrays
            .into_iter()
            .map(|(param, argument)| self.array_argument(name, param.name, argument));
        let Some(arrays) = arrays.collect() else { return };
        let callee = self.instance(name, declaration, arrays);
        self.cursor.push_sequel(name, Sequel::Call(callee));
        if !values.into_iter().rev().all(|(_, argument)| self.run_next(argument)) {
            let help = "each argument is words that push one value";
            self.error(name, "an argument of {} is empty", help);
        }
    }

    pub(super) fn unknown_call(&mut self, name: Token) {
        self.bracketed(name);
        let text = self.flow.reporter.text(name);
        let typo = self.flow.reporter.suggest(text, self.names.global_names());
        let help = typo.unwrap_or_else(|| habits::for_call(text).to_owned());
        self.error(name, "there is no macro, procedure or array {}", help);
    }

    pub(super) fn soft_keyword(&mut self, token: Token, keyword: SoftKeyword) {
        match keyword {
            SoftKeyword::Set => return self.set(token),
            SoftKeyword::Declare => {
                self.error(token, "{} cannot be inside a macro or in brackets", "move it out");
                self.take_if(|kind| kind == NodeKind::Word);
                self.bracketed(token);
            }
            // It has been handled before its line starts.
            SoftKeyword::Elif => {}
            _ => self.leave(token, keyword),
        }
        self.constants.clear();
    }

    /// Expands `set` and the name after it.
    fn set(&mut self, keyword: Token) {
        const HELP: &str = "write the value first, and then `set x` or `set a(i)`";
        let Some(Occurrence { token, meaning, .. }) = self.take_if(|kind| kind == NodeKind::Word)
        else {
            return self.error(keyword, "`set` needs the name of a variable or an array", HELP);
        };
        let text = self.flow.reporter.text(token);
        let declare = || format!("declare it with `var {text}`");
        let (what, help) = match meaning {
            Meaning::Variable(id) => return self.variable(token, id, Access::Write),
            Meaning::Refused => return drop(self.bracketed(token)),
            Meaning::Constant(_) if self.names.global(text).is_some() => {
                ("it is a constant", declare() + " instead")
            }
            Meaning::Procedure(_) => ("it is a procedure", HELP.to_owned()),
            _ if Instruction::NAMED.iter().any(|(word, _)| *word == text) => {
                ("it is an instruction", "give the variable another name".to_owned())
            }
            _ if !is_name(text) || text.starts_with(|first: char| first.is_ascii_digit()) => {
                ("it is no name", HELP.to_owned())
            }
            _ => {
                let globals = self.names.own_names(|it| matches!(it, Meaning::Variable(_)));
                let names = self
                    .names
                    .local_names(self.procedure().map(|it| it.declaration))
                    .chain(globals);
                (
                    "there is no such variable",
                    self.flow.reporter.suggest(text, names).unwrap_or_else(declare),
                )
            }
        };
        self.error(token, &format!("{{}} cannot be set: {what}"), help);
        self.bracketed(token);
    }

    /// The code of `argument`, with the meaning of each word.
    pub(super) fn words_of(&mut self, argument: &MacroArgument) -> Vec<(Token, Meaning)> {
        let is_code = |kind| !matches!(kind, NodeKind::LineEnd | NodeKind::Comment);
        let words = self.cursor.look_into(self.flow.reporter, argument, is_code, usize::MAX);
        words.into_iter().map(|it| (it.token, self.meaning_here(it))).collect()
    }

    /// The values of the one argument of `name`. `None` after a mistake.
    pub(super) fn constant_argument(&mut self, name: Token) -> Option<Vec<i64>> {
        let arguments = self.arguments(name, 1)?;
        let words = self.words_of(&arguments[0]);
        if let Some(&(word, Meaning::Variable(id))) =
            words.iter().find(|word| matches!(word.1, Meaning::Variable(_)))
        {
            let (name, text) = (self.flow.reporter.quoted(name), self.flow.reporter.text(word));
            let help = match self.storage.variables[id].length() {
                None => format!("{name} takes a text: write `{text} print-number` for a variable"),
                Some(_) => format!(
                    "{name} takes a text: write `for i in 0 .. length({text}) do {text}(i) put end`"
                ),
            };
            self.error(word, "{} is not constant", help);
            return None;
        }
        Some(evaluate(self.flow.reporter, self.names, words.into_iter())?.values)
    }

    pub(super) fn print(&mut self, name: Token) {
        let Some(mut values) = self.constant_argument(name) else { return };
        values.reverse();
        if values.len() > MAX_PUTS && !values.contains(&0) {
            self.cursor.spend(values.len());
            self.push(name, StepKind::Print(values.into()));
        } else {
            self.put_each(name, &values);
        }
    }

    /// Prints `values` from last to first, with no loop.
    pub fn put_each(&mut self, at: Token, values: &[i64]) {
        self.values(at, values, true);
        self.plain(at, std::iter::repeat_n(Instruction::Put, values.len()));
    }
}
