//! The instructions of the register machine that interprets a module.

use legit_core::index::Index;
use legit_core::program::abort::IndexError;
use legit_core::program::{CommitId, Program};
use legit_ir::{Builtin, FunctionId, Inst, Module, Operand};

/// Register 0 always holds 0. These two hold what is worked out on the way to a value.
pub const PRODUCT: u32 = 1;
pub const TOTAL: u32 = 2;
/// The entry that the current unit was called for, the one that it has left for, and the head.
pub const ENTRY: u32 = 3;
pub const NEXT_ENTRY: u32 = 4;
pub const HEAD: u32 = 5;
/// The registers from here on pass arguments and results, and break cycles among an edge's moves.
pub const PASSED: u32 = 6;

/// A register plus a constant.
#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub register: u32,
    pub offset: i64,
}

impl Slot {
    /// For a function whose registers start at `first`.
    pub fn of(operand: Operand, first: u32) -> Self {
        let register = operand.base.map_or(0, |value| first + value.index() as u32);
        Self { register, offset: operand.offset }
    }
}

impl From<u32> for Slot {
    fn from(register: u32) -> Self {
        Self { register, offset: 0 }
    }
}

/// One that has a result names its register first. A jump has the index of its target last.
pub enum Instr<'a> {
    Copy(u32, Slot),
    Add(u32, Slot, Slot),
    Sub(u32, Slot, Slot),
    Greater(u32, Slot, Slot),
    Builtin(Builtin, u32, Slot, Slot),
    Load(u32, Slot),
    Store(Slot, Slot),
    /// One that is rare or slow anyway, with the first register of its function.
    Other(&'a Inst, u32),
    Save(Slot),
    Restore(u32),
    Pop(u32),
    Jump(u32),
    JumpIfZero(Slot, u32),
    JumpUnlessZero(Slot, u32),
    JumpIfGreater(Slot, Slot, u32),
    JumpUnlessGreater(Slot, Slot, u32),
    JumpIfBelow(Slot, Slot, u32),
    JumpUnlessBelow(Slot, Slot, u32),
    /// A jump follows it for each of these values, which are in order, and one for all others.
    Switch(Slot, Box<[i64]>),
    Call(u32),
    /// Hands a call with this many arguments to whoever runs the interpreter.
    Divert(FunctionId, usize),
    Return,
    End,
    Fail(&'a str),
    BadIndex(Slot, &'a IndexError),
}

pub struct RegisterCode<'a> {
    pub(super) instrs: Vec<Instr<'a>>,
    /// Where each function starts. The code that picks a unit follows them, at `start`.
    pub(super) functions: Vec<u32>,
    pub(super) start: usize,
    /// The index at which each stretch of instructions with one origin starts.
    pub(super) origins: Vec<(usize, CommitId)>,
    pub(super) registers: usize,
}

impl<'a> RegisterCode<'a> {
    pub(super) fn function_at(&self, index: usize) -> Option<FunctionId> {
        let after = self.functions.partition_point(|&start| start as usize <= index);
        (index < self.start).then(|| FunctionId::new(after - 1))
    }

    pub(super) fn origin_at(&self, index: usize) -> CommitId {
        let after = self.origins.partition_point(|stretch| stretch.0 <= index);
        after.checked_sub(1).map_or(Program::ENTRY, |last| self.origins[last].1)
    }

    /// How many registers the call that returns to `index` has saved.
    pub(super) fn saved_at(&self, index: usize) -> usize {
        let has_result = matches!(self.instrs[index], Instr::Copy(..));
        let after = self.instrs[index + usize::from(has_result)..].iter();
        after.take_while(|instr| matches!(instr, Instr::Restore(_))).count()
    }

    /// Makes the interpreter pause at each further call of the procedure `id`.
    pub fn divert(&mut self, module: &Module, id: FunctionId) {
        let Some(signature) = module.functions[id].signature() else { return };
        let diversion = self.instrs.len() as u32;
        for instr in &mut self.instrs {
            if matches!(*instr, Instr::Call(target) if target == self.functions[id.index()]) {
                *instr = Instr::Call(diversion);
            }
        }
        self.instrs.push(Instr::Divert(id, signature.params.len()));
        self.instrs.extend((PASSED..PASSED + signature.results as u32).rev().map(Instr::Pop));
        self.instrs.push(Instr::Return);
    }
}
