//! Expands the uses of variables and arrays.
//!
//! ```text
//! a(i)                          =>      i, check below 8, element of a
//! g(y, x), with 5 columns       =>      y, check below 3, times 5, x, check below 5, add, element of g
//! ```

use super::cursor::{MacroArgument, Sequel};
use super::expander::Expander;
use super::named::{COMPUTED_CELL_WORDS, VARIABLE_WORDS};
use crate::text::listing::StepKind;
use crate::text::reporter::{TOP_LEVEL, Token};
use crate::text::resolve::constant::evaluate;
use crate::text::resolve::names::{
    Access, DeclaredVariable, Meaning, ProcedureInstance, VariableKind,
};
use crate::text::syntax::lex::is_name;
use crate::text::syntax::tree::NodeId;
use legit_core::program::Instruction::{Add, Dup};
use legit_core::program::stack_code::{Operation, Table, VariableId};

/// What is passed where an array is wanted.
enum ArrayArgument {
    Array(VariableId),
    Text(Vec<i64>),
}

impl Expander<'_, '_> {
    fn mention(&mut self, id: VariableId) {
        let variable = &mut self.storage.variables[id];
        if !std::mem::replace(&mut variable.is_mentioned, true) {
            self.cursor.spend(variable.initial.as_ref().map_or(0, |table| 3 * table.values.len()));
        }
    }

    /// Whether `name` stands for `array` as a parameter, and so may be any array in another call.
    fn is_passed(&self, name: Token, array: VariableId) -> bool {
        let procedure = self.procedure();
        let is_own_name =
            self.names.global(self.flow.reporter.text(name)) == Some(Meaning::Variable(array));
        let is_local = |it: &ProcedureInstance| {
            self.names.declared[&it.declaration].by_name.contains_key(self.flow.reporter.text(name))
        };
        !is_own_name || procedure.is_some_and(is_local)
    }

    /// Expands the name of a variable or an array, with any indices that follow it.
    pub(super) fn variable(&mut self, name: Token, id: VariableId, access: Access) {
        let is_for_library =
            self.next_bracket().is_some_and(|open| self.flow.reporter.is_library(open));
        let Some(indices) = self.bracketed(name) else { return };
        self.mention(id);
        self.cursor.spend(VARIABLE_WORDS);
        let (variable, text) = (&mut self.storage.variables[id], self.flow.reporter.text(name));
        variable.is_written |= access == Access::Write;
        let (dimensions, kind, is_local) =
            (variable.sizes.len(), variable.kind, variable.owner.is_some());
        if kind == VariableKind::Text && access == Access::Write {
            let help =
                "a string cannot change: copy it with `array name = \"text\"`, and pass that";
            let word = self.flow.reporter.outside_library(name);
            return self.error(word, "{} would change a string that is passed as an array", help);
        }
        let are_filled = match (&indices[..], dimensions) {
            ([], 0) => {
                return self.push(
                    name,
                    StepKind::Do(access.choose(Operation::Get(id), Operation::Set(id))),
                );
            }
            ([index], 1..) if dimensions == 1 || is_for_library || self.is_passed(name, id) => {
                self.after_argument(name, index, Sequel::Element(access, id))
            }
            ([row, column], 2) => {
                self.after_argument(name, column, Sequel::Column(access, id))
                    && self.after_argument(name, row, Sequel::Row(id))
            }
            _ => false,
        };
        let (message, help) = match dimensions {
            _ if are_filled => return,
            0 if is_for_library => {
                ("{} is not an array", format!("`array {text}(SIZE)` declares one"))
            }
            0 if is_local && self.names.global(text).is_some() => (
                "{} is a local variable here, and takes no brackets",
                "rename it: it hides the other of that name".to_owned(),
            ),
            0 if is_local && kind == VariableKind::Declared => (
                "{} is a variable, and takes no index",
                format!("a parameter that is an array is written `array {text}`"),
            ),
            0 => (
                "{} is a variable, and takes no index",
                format!("`array {text}(SIZE)` declares an array"),
            ),
            2 if !self.is_passed(name, id) => {
                ("{} is an array, and takes two indices", format!("write `{text}(row, column)`"))
            }
            _ => ("{} is an array, and takes one index", format!("write `{text}(i)`")),
        };
        self.error(name, message, help);
    }

    /// Checks the index on the stack against `size`. Returns it if it is a constant below that.
    fn check_index(&mut self, name: Token, array: VariableId, size: i64) -> Option<i64> {
        let constant = self.constants.top();
        let within = constant.filter(|index| (0..size).contains(index));
        // The access may never run, so a bad index is only a warning.
        if let (Some(index), None, TOP_LEVEL) = (constant, within, name.scope)
            && !self.is_passed(name, array)
        {
            let message = format!("{} has no index {index}", self.flow.reporter.quoted(name));
            self.flow.reporter.warn(
                name,
                message,
                format!("its indices go from 0 to {}", size - 1),
            );
        }
        if within.is_none() {
            self.cursor.spend(COMPUTED_CELL_WORDS);
            self.push(name, StepKind::CheckIndex(array, size));
        }
        within
    }

    pub(super) fn element(&mut self, name: Token, access: Access, array: VariableId) {
        let length = self.storage.variables[array].length().unwrap_or(1);
        let constant = self.check_index(name, array, length);
        self.push(name, StepKind::Element(access, array, constant));
    }

    /// Turns the number of a row into the index of its first cell. Doubling takes far fewer steps
    /// in plain legit than `mul` does.
    pub(super) fn row(&mut self, name: Token, array: VariableId) {
        let &[rows, columns] = &*self.storage.variables[array].sizes else { return };
        self.check_index(name, array, rows);
        for bit in 0..columns.ilog2() {
            let copies = if columns >> bit & 1 == 1 { 2 } else { 1 };
            self.plain(name, std::iter::repeat_n(Dup, copies).chain([Add]));
        }
        self.plain(name, std::iter::repeat_n(Add, columns.count_ones() as usize - 1));
        self.cursor.spend(3 * columns.ilog2() as usize);
    }

    pub(super) fn column(&mut self, name: Token, access: Access, array: VariableId) {
        self.check_index(name, array, self.storage.variables[array].sizes[1]);
        self.plain(name, [Add]);
        self.push(name, StepKind::Element(access, array, self.constants.top()));
    }

    pub(super) fn length(&mut self, name: Token) {
        let argument = self.arguments(name, 1).and_then(|it| self.array_or_text(name, &it[0]));
        match argument {
            Some(ArrayArgument::Array(id)) => {
                self.number(name, self.storage.variables[id].length().unwrap_or(1));
                self.push(name, StepKind::AsLength(id));
            }
            Some(ArrayArgument::Text(values)) => self.number(name, values.len() as i64),
            None => self.number(name, 0),
        }
    }

    /// The array that `argument` passes for the parameter `param`. `None` after a mistake.
    pub(super) fn array_argument(
        &mut self,
        call: Token,
        param: NodeId,
        argument: &MacroArgument,
    ) -> Option<VariableId> {
        let values = match self.array_or_text(call, argument)? {
            ArrayArgument::Array(id) => return Some(id),
            ArrayArgument::Text(values) => values,
        };
        let (variables, place) =
            (&mut self.storage.variables, self.flow.reporter.outside_library(call).node);
        let id = *self.storage.texts.entry(values).or_insert_with_key(|values| {
            let title: String =
                values.iter().take(24).map(|&value| char::from(value as u8)).collect();
            let title = if title.trim_start().starts_with(|first: char| first.is_ascii_alphabetic())
            {
                &title
            } else {
                "text"
            };
            let cells = if values.is_empty() { &[0] } else { &values[..] };
            let initial = Some(Table::new(title.to_owned(), cells.into()).into());
            let text = DeclaredVariable::new(param, title, VariableKind::Text);
            variables.push(DeclaredVariable {
                sizes: vec![values.len() as i64],
                initial,
                place,
                ..text
            })
        });
        self.mention(id);
        Some(id)
    }

    fn array_or_text(&mut self, call: Token, argument: &MacroArgument) -> Option<ArrayArgument> {
        let words = self.words_of(argument);
        let is_storage = |word: &(Token, Meaning)| {
            matches!(word.1, Meaning::Variable(_) | Meaning::Procedure(_))
        };
        match *words {
            [(_, Meaning::Refused)] => return None,
            [(_, Meaning::Variable(id))] if self.storage.variables[id].length().is_some() => {
                self.mention(id);
                return Some(ArrayArgument::Array(id));
            }
            [(word, Meaning::Doubtful(_))] if is_name(self.flow.reporter.text(word)) => {
                let text = self.flow.reporter.text(word);
                let typo = self
                    .flow
                    .reporter
                    .suggest(text, self.names.own_names(|it| matches!(it, Meaning::Variable(_))));
                self.error(
                    word,
                    "there is no array {}",
                    typo.unwrap_or(format!("declare it with `array {text}(SIZE)`")),
                );
                return None;
            }
            _ if words.is_empty() || words.iter().any(is_storage) => {}
            _ => {
                let constant = evaluate(self.flow.reporter, self.names, words.iter().copied())?;
                if constant.is_text || constant.values.len() > 1 {
                    return Some(ArrayArgument::Text(constant.values));
                }
            }
        }
        let callee = self.flow.reporter.quoted(self.flow.reporter.outside_library(call));
        let (at, message) =
            (words.first().map_or(call, |word| word.0), format!("{callee} takes an array here"));
        self.flow.reporter.error(at, message, "pass the name of an array alone, or a string");
        None
    }
}
