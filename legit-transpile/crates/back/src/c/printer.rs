//! The state of the C printer. The other files add its methods for each kind of syntax.

use super::types::CType;
use crate::structure::{DefinitionKind, FunctionTree, Role, Var};
use legit_core::index::IndexVec;
use std::fmt::Write;

pub(super) struct CPrinter<'a> {
    pub code: &'a FunctionTree,
    pub kind: &'a DefinitionKind,
    pub types: IndexVec<Var, CType>,
    /// The prefix that makes a pointer of `io`, `stack` or `tape`. It is empty in a procedure.
    pub address_of: &'static str,
    /// The prefix of the runtime's functions for I/O, which says whether they are inlined.
    pub io_prefix: &'static str,
    /// Like `io_prefix`, for the functions of the stack and the tape.
    pub prefix: &'static str,
    /// It is freestanding or a library. So it has no static state, and returns after a failure.
    pub is_embedded: bool,
    pub is_freestanding: bool,
    pub text: String,
    pub indent: usize,
}

impl CPrinter<'_> {
    pub fn line(&mut self, line: impl AsRef<str>) {
        _ = writeln!(self.text, "{:width$}{}", "", line.as_ref(), width = 4 * self.indent);
    }

    pub fn is_lone_cell(&self, window: Var) -> bool {
        self.code.variables[window].role == Role::Window(1)
    }

    /// The pointers to the cursors of the streams, to the stack and to the tape.
    pub fn pointers(&self) -> [String; 3] {
        ["io", "stack", "tape"].map(|name| format!("{}{name}", self.address_of))
    }

    pub fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 1;
        print(self);
        self.indent -= 1;
    }
}
