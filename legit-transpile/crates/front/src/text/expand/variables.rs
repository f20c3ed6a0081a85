//! Expands the uses of variables and arrays into moves of the head and accesses to their cells.
//!
//! ```text
//! x 1 add set x      =>      7 left read 7 right 1 add 7 left write 7 right
//! ```

use super::Expander;
use crate::text::definitions::Definition;
use crate::text::effects::Event;
use crate::text::is_name;
use crate::text::token::{Access, Kind, Token};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::Instruction;
use legit_core::program::module::{Operation, VariableId};
use legit_core::suggest::nearest;

impl Expander<'_> {
    /// The variable of the current procedure that `token` names.
    pub(super) fn local(&self, token: Token) -> Option<VariableId> {
        let procedure = &self.declarations.procedures[self.pieces.procedure?];
        let is_own_word = token.kind == Kind::Word && !self.sources.is_library(token);
        procedure.by_name.get(self.sources.text(token)).copied().filter(|_| is_own_word)
    }

    /// How far left of the head a cell is now.
    pub(super) fn distance(&self, position: i64) -> Kind {
        Kind::Number(self.plan.storage.head_at(self.ordinal) - position)
    }

    /// Reads or writes the cell at `position`.
    pub(super) fn cell(
        &mut self,
        at: Token,
        access: Access,
        position: i64,
    ) -> Result<(), Diagnostic> {
        self.library(at, access.choose("_get", "_put"), &[self.distance(position)])
    }

    /// Reads or writes a variable that is no array.
    pub(super) fn scalar(
        &mut self,
        at: Token,
        id: VariableId,
        access: Access,
    ) -> Result<(), Diagnostic> {
        if self.plan.is_for_module() {
            self.operation(at, access.choose(Operation::Get(id), Operation::Set(id)));
            return Ok(());
        }
        self.cell(at, access, self.plan.storage.position(id))
    }

    /// The name of a variable or an array, with what follows it.
    pub(super) fn variable(
        &mut self,
        name: Token,
        id: VariableId,
        access: Access,
    ) -> Result<(), Diagnostic> {
        let variable = &self.declarations.variables[id];
        let (is_array, is_local) = (variable.length.is_some(), variable.owner.is_some());
        let (shown, indices) = (self.sources.text(name).to_owned(), self.bracketed()?);
        self.pieces.mentions.insert(id);
        match (&indices[..], is_array) {
            ([], false) => {
                self.scalar(name, id, access)?;
                self.pieces.note_access(access, id);
                self.pieces.note(Event::Net(access.choose(1, -1)));
            }
            ([index], true) if index.iter().any(|token| token.kind.runs()) => {
                self.after_arguments(name, &indices, Kind::Element(access, id))
            }
            (_, false) if self.definitions.find(self.sources, name).is_some() && is_local => {
                let message =
                    format!("{} is a local variable here, and takes no brackets", quoted(&shown));
                self.sources.error(name, message, "rename it: it hides the other of that name");
            }
            (_, false) => {
                let message = format!("{} is a variable, and takes no index", quoted(&shown));
                self.sources.error(
                    name,
                    message,
                    format!("`array {shown}(SIZE)` declares an array"),
                );
            }
            (_, true) => {
                let message = format!("{} is an array, and takes one index", quoted(&shown));
                self.sources.error(name, message, format!("write `{shown}(i)`"));
            }
        }
        Ok(())
    }

    /// Reaches the element whose index is on the stack.
    pub(super) fn element(
        &mut self,
        name: Token,
        id: VariableId,
        access: Access,
    ) -> Result<(), Diagnostic> {
        let length = self.declarations.variables[id].length.unwrap_or(1);
        let first = self.plan.storage.position(id);
        self.pieces.note(Event::Net(access.choose(0, -2)));
        let constant = self.constants.last().copied();
        let within = constant.filter(|index| (0..length).contains(index));
        if within.is_none() {
            // It may never run, so it is no error.
            if let Some(index) = constant.filter(|_| !self.sources.is_in_macro(name)) {
                let shown = quoted(self.sources.text(name));
                let warning = Diagnostic::warning(format!("{shown} has no index {index}"))
                    .help(format!("its indices go from 0 to {}", length - 1));
                self.sources.report(name, warning);
            }
            self.library(name, "_within", &[Kind::Number(length - 1), Kind::OutOfRange(id)])?;
        }
        match within {
            _ if self.plan.is_for_module() => {
                self.operation(name, access.choose(Operation::Get(id), Operation::Set(id)));
                Ok(())
            }
            Some(index) => {
                let distances = [self.distance(first), self.distance(first + index)];
                self.library(name, access.choose("_get-at", "_put-at"), &distances)
            }
            None => {
                let distance = self.distance(first);
                self.library(name, access.choose("_get-element", "_put-element"), &[distance])
            }
        }
    }

    pub(super) fn out_of_range(&mut self, at: Token, id: VariableId) {
        let array = &self.declarations.variables[id];
        let (name, last) = (self.sources.text(array.name), array.length.unwrap_or(1) - 1);
        self.pieces.abort(at, format!("index out of range for the array `{name}` (0 to {last})"));
        self.pieces.index_errors.push((self.pieces.list.len() - 1, id));
    }

    /// `set`, and the name after it.
    pub(super) fn set(&mut self, keyword: Token) -> Result<(), Diagnostic> {
        const HELP: &str = "write the value first, and then `set x` or `set a(i)`";
        let Some(name) = self.next_if(Kind::Word) else {
            self.sources.error(keyword, "`set` needs the name of a variable or an array", HELP);
            return Ok(());
        };
        let found = self.local(name).map(Definition::Variable);
        let found = found.as_ref().or_else(|| self.definitions.find(self.sources, name));
        let text = self.sources.text(name);
        let declare = format!("declare it with `var {text}`");
        let (what, help) = match found {
            Some(&Definition::Variable(id)) => return self.variable(name, id, Access::Write),
            Some(Definition::Constant(_)) => ("it is a constant", declare + " instead"),
            Some(Definition::Procedure(_)) => ("it is a procedure", HELP.to_owned()),
            _ if Instruction::NAMED.iter().any(|(word, _)| *word == text) => {
                ("it is an instruction", "give the variable another name".to_owned())
            }
            _ if !is_name(text) || text.starts_with(|first: char| first.is_ascii_digit()) => {
                ("it is no name", HELP.to_owned())
            }
            _ => {
                let names = self.local_names().chain(self.definitions.variable_names());
                let near = self.sources.may_suggest().then(|| nearest(text, names)).flatten();
                let typo = near.map(|name| format!("did you mean `{name}`?"));
                ("there is no such variable", typo.unwrap_or(declare))
            }
        };
        self.sources.error(name, format!("{} cannot be set: {what}", quoted(text)), help);
        self.bracketed().map(drop)
    }

    fn local_names(&self) -> impl Iterator<Item = &str> {
        self.declarations.local_names(self.pieces.procedure)
    }
}
