//! Expands procedures and their calls. Arguments and results stay on the stack.
//!
//! ```text
//! f(3)      =>      3, note that this is call 1, goto f
//! proc f(n) ... end      =>      f: set n, ..., branch to what follows call 0, call 1, ...
//! ```
//!
//! Each variable of a procedure has a cell of its own, and so has the number of its call. A
//! recursive call first saves the caller's variables and its own number in a *frame*. The frames lie
//! in an array that fills from its end, and a cell holds the index of the latest. A call from outside
//! the recursion makes a frame with just a 0, which sends the return on to the numbers in the cell.

use super::Expander;
use crate::text::calls::Call;
use crate::text::effects::Event;
use crate::text::pieces::Target;
use crate::text::storage::FRAME_CELLS;
use crate::text::token::{Access, Kind, Token};
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::module::Operation;
use legit_core::program::source_map::ProcedureId;

/// Compilers make a table of a branch with more targets, and processors predict the returns of a
/// recursion badly through a table. So up to `MAX_COMPARED` targets are told apart by comparisons.
const NARROW_BRANCH: usize = 3;
const MAX_COMPARED: usize = 12;

/// Where a procedure can return to. Each is the index of the piece after a call.
#[derive(Clone, Default)]
pub(super) struct Returns {
    /// After its recursive calls.
    inner: Vec<usize>,
    /// After the other calls to any procedure of the group that it stands for.
    outer: Vec<usize>,
}

/// The token for code that nobody wrote, on behalf of `token`.
fn bookkeeping(token: Token) -> Token {
    Token { kind: Kind::Bookkeeping, starts_line: false, ..token }
}

impl Expander<'_> {
    /// The name of a procedure, with its arguments.
    pub(super) fn use_procedure(&mut self, name: Token, id: ProcedureId) -> Result<(), Diagnostic> {
        let procedure = &self.declarations.procedures[id];
        let Some(arguments) = self.arguments(name, procedure.param_count)? else { return Ok(()) };
        let is_empty = |argument: &Vec<Token>| !argument.iter().any(|token| token.kind.runs());
        if procedure.param_count > 0 && arguments.iter().any(is_empty) {
            let message = format!("an argument of {} is empty", quoted(self.sources.text(name)));
            self.sources.error(name, message, "each argument is words that push one value");
        }
        self.after_arguments(name, &arguments, Kind::Call(id));
        Ok(())
    }

    /// Calls `callee`, whose arguments are on the stack.
    pub(super) fn call(&mut self, name: Token, callee: ProcedureId) -> Result<(), Diagnostic> {
        if self.plan.is_function(callee) {
            self.operation(name, Operation::Call(callee));
            let (caller, piece) = (self.pieces.procedure, self.pieces.list.len());
            self.pieces.calls.push(Call { caller, callee, piece });
            // The words after it keep the ordinals that they have in plain legit.
            self.ordinal += 1;
            return Ok(());
        }
        let (calls, storage) = (&self.plan.calls, &self.plan.storage);
        let (caller, group) = (self.pieces.procedure, calls.group(callee));
        let saved = calls.saved_by(self.pieces.calls.len());
        let cells: Vec<i64> = saved.into_iter().flatten().map(|&id| storage.position(id)).collect();
        if caller.is_none() && calls.has_recursion() {
            self.library(
                name,
                "_set-to",
                &[Kind::Number(FRAME_CELLS), self.distance(storage.top)],
            )?;
        }
        if saved.is_some() {
            self.push_frame(name, callee, &cells, self.returns[callee].inner.len() + 1)?;
        } else {
            if calls.has_several_callers(group) {
                let number = Kind::Number(self.returns[group].outer.len() as i64);
                let cell = self.distance(storage.return_cell(group));
                self.library(name, "_set-to", &[number, cell])?;
            }
            if calls.is_recursive(group) {
                self.push_frame(name, callee, &[], 0)?;
            }
        }
        let piece = self.pieces.call(name, callee);
        self.pieces.calls.push(Call { caller, callee, piece });
        self.pieces.note(Event::Call(callee));
        self.constants.clear();

        // The procedure may have moved the head.
        self.ordinal += 1;
        if saved.is_none() {
            self.returns[group].outer.push(piece + 1);
            return Ok(());
        }
        self.returns[callee].inner.push(piece + 1);
        self.pop_frame(bookkeeping(name), &cells)
    }

    /// The frame has `number`, and then the values of `cells`.
    fn push_frame(
        &mut self,
        at: Token,
        callee: ProcedureId,
        cells: &[i64],
        number: usize,
    ) -> Result<(), Diagnostic> {
        let storage = &self.plan.storage;
        let (top, size) = (self.distance(storage.top), cells.len() as i64 + 1);
        let last = Kind::Number(FRAME_CELLS - 1);
        self.library(at, "_open-frame", &[top, Kind::Number(size), last, Kind::TooDeep(callee)])?;
        cells.iter().rev().try_for_each(|&cell| self.cell(at, Access::Read, cell))?;
        let first = self.distance(storage.frames);
        self.library(at, "_enter-frame", &[Kind::Number(number as i64), top, first])?;
        cells.iter().try_for_each(|_| self.library(at, "_save", &[]))?;
        self.library(at, "_leave-frame", &[self.distance(storage.frames + size - 1)])
    }

    /// Takes the index of the frame from the stack.
    fn pop_frame(&mut self, at: Token, cells: &[i64]) -> Result<(), Diagnostic> {
        let storage = &self.plan.storage;
        for (&cell, index) in cells.iter().zip(1..) {
            let distances = [self.distance(storage.frames + index), self.distance(cell)];
            self.library(at, "_restore", &distances)?;
        }
        let size = Kind::Number(cells.len() as i64 + 1);
        self.library(at, "_close-frame", &[size, self.distance(storage.top)])
    }

    /// Expands each procedure after the rest of the program, and then the ways back from them.
    pub(super) fn procedures(&mut self) -> Result<(), Diagnostic> {
        let procedures = &self.declarations.procedures;
        let Some(first) = procedures.iter().next() else { return Ok(()) };
        self.pieces.end_main(self.sources, bookkeeping(first.name));
        procedures.ids().try_for_each(|id| self.procedure(id))?;
        procedures.ids().try_for_each(|id| self.return_from(id))
    }

    fn procedure(&mut self, id: ProcedureId) -> Result<(), Diagnostic> {
        let procedure = &self.declarations.procedures[id];
        let at = bookkeeping(procedure.name);
        let is_comment = |token: &&Token| matches!(token.kind, Kind::Comment | Kind::LineEnd);
        let heading =
            procedure.body.iter().take_while(is_comment).filter(|token| token.line <= at.line);
        let (heading, body) = procedure.body.split_at(heading.count());
        self.pieces.begin_procedure(id, at, self.sources.text(at));
        self.run(heading)?;
        let param_count = procedure.param_count.min(procedure.locals.len());
        for (index, &local) in procedure.locals.iter().enumerate().rev() {
            self.ordinal += 1;
            let cell = self.distance(self.plan.storage.position(local));
            match index < param_count {
                true => self.scalar(at, local, Access::Write)?,
                false if self.plan.is_for_module() => {
                    self.pieces.word(at, "0");
                    self.scalar(at, local, Access::Write)?;
                }
                false => self.library(at, "_set-to", &[Kind::Number(0), cell])?,
            }
            self.pieces.note_access(Access::Write, local);
        }
        self.pieces.end_line();
        self.constants.clear();
        self.run(body)?;
        self.pieces.end_procedure(self.sources, procedure.end);
        Ok(())
    }

    fn return_from(&mut self, id: ProcedureId) -> Result<(), Diagnostic> {
        let (calls, storage) = (&self.plan.calls, &self.plan.storage);
        let (at, group) = (bookkeeping(self.declarations.procedures[id].end), calls.group(id));
        self.ordinal += 1;
        self.pieces.mark(Target::Return(id), at);
        if self.plan.is_function(id) {
            self.pieces.procedure = Some(id);
            self.operation(at, Operation::Return);
            self.pieces.branch(at, Vec::new());
            self.pieces.procedure = None;
            return Ok(());
        }
        if calls.is_recursive(group) {
            let (top, last) = (self.distance(storage.top), Kind::Number(FRAME_CELLS - 1));
            let first = self.distance(storage.frames);
            self.library(at, "_find-frame", &[top, last, Kind::TooDeep(id), first])?;
            self.return_by_frame(at, id)?;
            self.pop_frame(at, &[])?;
        }
        if calls.has_several_callers(group) {
            self.cell(at, Access::Read, storage.return_cell(group))?;
        }
        // The whole group leaves by one branch, so that the optimizer sees one way out.
        if group == id {
            self.pieces.mark(Target::Outside(group), at);
            let targets = self.returns[group].outer.iter().copied().map(Target::Piece);
            self.pieces.branch(at, targets.collect());
        } else {
            self.pieces.branch(at, vec![Target::Outside(group)]);
        }
        Ok(())
    }

    /// Goes on after the recursive call whose number is on the stack, or for 0, with the next piece.
    fn return_by_frame(&mut self, at: Token, id: ProcedureId) -> Result<(), Diagnostic> {
        let mut targets: Vec<Target> =
            self.returns[id].inner.iter().copied().map(Target::Piece).collect();
        while targets.len() >= NARROW_BRANCH && targets.len() <= MAX_COMPARED {
            let last = targets.split_off(targets.len() - (NARROW_BRANCH - 1));
            let first = Kind::Number(targets.len() as i64 + 1);
            self.library(at, "_at-least", &[first])?;
            let next = self.pieces.after_next_branch();
            self.pieces.branch(at, vec![Target::Piece(next + 1), Target::Piece(next)]);
            self.library(at, "_count-from", &[first])?;
            self.pieces.branch(at, last);
        }
        targets.insert(0, Target::Piece(self.pieces.after_next_branch()));
        self.pieces.branch(at, targets);
        Ok(())
    }

    pub(super) fn too_deep(&mut self, at: Token, id: ProcedureId) {
        let name = self.sources.text(self.declarations.procedures[id].name);
        self.pieces.abort(at, format!("the recursion of `{name}` is too deep"));
    }
}
