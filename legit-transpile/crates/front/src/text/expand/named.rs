//! Expands the words that are not macros: variables, arrays, procedures, and those built in.

use super::cursor::{MacroArgument, Occurrence, Sequel};
use super::expander::Expander;
use crate::habits;
use crate::text::listing::StepKind;
use crate::text::reporter::{TOP_LEVEL, Token};
use crate::text::resolve::constant::evaluate;
use crate::text::resolve::names::{Access, Meaning, SoftKeyword};
use crate::text::syntax::lex::is_name;
use crate::text::syntax::tree::NodeKind;
use legit_core::program::Instruction;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Operation, VariableId};

/// In plain legit, a longer text is printed by a loop.
const MAX_PUTS: usize = 8;
/// Estimated sizes in words of plain legit, which count against the limit on expansion.
const VARIABLE_WORDS: usize = 5;
const COMPUTED_CELL_WORDS: usize = 30;

impl Expander<'_, '_> {
    fn first_word(&mut self, argument: &MacroArgument) -> Option<Token> {
        let first = self.cursor.look_into(self.flow.reporter, argument, NodeKind::runs, 1);
        first.first().map(|first| first.token)
    }

    /// Makes `arguments` run next, and then `sequel`. Returns whether each of them has words.
    fn after_arguments(
        &mut self,
        name: Token,
        arguments: &[MacroArgument],
        sequel: Sequel,
    ) -> bool {
        self.cursor.push_sequel(name, sequel);
        let mut are_filled = true;
        for argument in arguments.iter().rev() {
            let Some(first) = self.first_word(argument) else {
                are_filled = false;
                continue;
            };
            self.cursor.push_sequel(first, Sequel::ArgumentEnd);
            self.cursor.push_argument(argument);
            self.cursor.push_sequel(first, Sequel::ArgumentStart);
        }
        are_filled
    }

    pub(super) fn sequel(&mut self, name: Token, sequel: Sequel) {
        match sequel {
            Sequel::ArgumentStart => self.push(name, StepKind::ArgumentStart),
            Sequel::ArgumentEnd => self.push(name, StepKind::ArgumentEnd),
            Sequel::Element(access, array) => self.element(name, access, array),
            Sequel::Call(callee) => {
                self.cursor.spend(VARIABLE_WORDS);
                self.push(name, StepKind::Call(callee));
                self.push(name.bookkeeping(), StepKind::Resume);
            }
            Sequel::Cell(access) => match self.constants.last() {
                Some(&offset) => {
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

    pub(super) fn call(&mut self, name: Token, callee: ProcedureId) {
        if let Some(arguments) = self.arguments(name, self.names.procedures[callee].param_count)
            && !self.after_arguments(name, &arguments, Sequel::Call(callee))
        {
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

    /// Expands the name of a variable or an array, with any index that follows it.
    pub(super) fn variable(&mut self, name: Token, id: VariableId, access: Access) {
        let Some(indices) = self.bracketed(name) else { return };
        let (variable, text) = (&self.names.variables[id], self.flow.reporter.text(name));
        self.cursor.spend(VARIABLE_WORDS);
        match (&indices[..], variable.length) {
            ([], None) => {
                self.push(name, StepKind::Do(access.choose(Operation::Get(id), Operation::Set(id))))
            }
            ([index], Some(_)) if self.first_word(index).is_some() => {
                self.after_arguments(name, &indices, Sequel::Element(access, id));
            }
            (_, None) if variable.owner.is_some() && self.names.global(text).is_some() => {
                let help = "rename it: it hides the other of that name";
                self.error(name, "{} is a local variable here, and takes no brackets", help);
            }
            (_, None) => {
                let help = format!("`array {text}(SIZE)` declares an array");
                self.error(name, "{} is a variable, and takes no index", help);
            }
            _ => self.error(
                name,
                "{} is an array, and takes one index",
                format!("write `{text}(i)`"),
            ),
        }
    }

    /// Reaches the element whose index is on the stack.
    fn element(&mut self, name: Token, access: Access, array: VariableId) {
        let length = self.names.variables[array].length.unwrap_or(1);
        let constant = self.constants.last().copied();
        let within = constant.filter(|index| (0..length).contains(index));
        // The access may never run, so a bad index is only a warning.
        if let (Some(index), None, TOP_LEVEL) = (constant, within, name.scope) {
            let message = format!("{} has no index {index}", self.flow.reporter.quoted(name));
            self.flow.reporter.warn(
                name,
                message,
                format!("its indices go from 0 to {}", length - 1),
            );
        }
        self.cursor.spend(within.map_or(COMPUTED_CELL_WORDS, |_| 0));
        self.push(name, StepKind::Element(access, array, within));
    }

    pub(super) fn soft_keyword(&mut self, token: Token, keyword: SoftKeyword) {
        match keyword {
            SoftKeyword::Set => return self.set(token),
            SoftKeyword::Declare => {
                self.error(token, "{} cannot be inside a macro or in brackets", "move it out");
                self.take_if(|kind| kind == NodeKind::Word);
                self.bracketed(token);
            }
            _ => self.flow.leave(token, keyword),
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
                let names = self.names.local_names(self.flow.procedure_id()).chain(globals);
                (
                    "there is no such variable",
                    self.flow.reporter.suggest(text, names).unwrap_or_else(declare),
                )
            }
        };
        self.error(token, &format!("{{}} cannot be set: {what}"), help);
        self.bracketed(token);
    }

    pub(super) fn print(&mut self, name: Token) {
        let Some(arguments) = self.arguments(name, 1) else { return };
        let is_code = |kind| !matches!(kind, NodeKind::LineEnd | NodeKind::Comment);
        let words = self.cursor.look_into(self.flow.reporter, &arguments[0], is_code, usize::MAX);
        let words: Vec<_> = words.into_iter().map(|it| (it.token, self.meaning_here(it))).collect();
        let is_local =
            |it| matches!(it, Meaning::Variable(id) if self.names.variables[id].owner.is_some());
        if let Some(&(local, _)) = words.iter().find(|word| is_local(word.1)) {
            let text = self.flow.reporter.text(local);
            let help = format!("`print` takes a text: write `{text} print-number` for a variable");
            return self.error(local, "{} is not constant", help);
        }
        let constant = evaluate(self.flow.reporter, self.names, words.into_iter());
        let mut values = constant.unwrap_or_default().values;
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
