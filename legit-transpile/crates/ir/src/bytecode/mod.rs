//! Bytecode: the form in which code runs until it is compiled, or in place of being compiled.
//!
//! Bytecode takes one quick walk to make, so even a huge program starts at once. The runtime
//! interprets it, and each *region* of it can be lowered to the IR by itself.

mod assembler;
mod condense;
mod regions;
mod split;
mod trial;

pub use legit_rt::bytecode::{Op, Opcode};
pub use regions::{Region, Regions};
pub use split::{Plan, Split};

use legit_core::program::CommitId;
use legit_core::program::preloaded::Tables;
use legit_rt::bytecode::Bytecode;
use legit_rt::native::{Machine, TapeCell};
use legit_rt::{Error, Streams};

/// Calls the generic `function` with the cell type whose width matches `mask`.
#[macro_export]
macro_rules! with_cells {
    ($mask:expr, $function:ident($($argument:expr),*)) => {
        match $mask {
            0xff => $function::<u8>($($argument),*),
            0xffff => $function::<u16>($($argument),*),
            0xffff_ffff => $function::<u32>($($argument),*),
            _ => $function::<i64>($($argument),*),
        }
    };
}
pub use with_cells;

/// A program's bytecode, with what the compiler must know of it.
pub struct Condensed {
    pub ops: Vec<Op>,
    /// The commit that each operation comes from.
    pub origins: Vec<CommitId>,
    pub messages: Vec<String>,
    /// Every value on the tape fits this mask, and the operations rely on cells of exactly this
    /// width.
    pub cell_mask: i64,
}

impl Condensed {
    /// A copy for the interpreter.
    pub fn runnable(&self) -> Bytecode<&String> {
        Bytecode { ops: self.ops.clone(), messages: self.messages.iter().collect() }
    }

    /// Whether over a quarter of the operations work on the stack. Code with narrow cells never
    /// counts, since it does no arithmetic there.
    pub fn is_stack_code(&self) -> bool {
        self.cell_mask == -1
            && 4 * self.ops.iter().filter(|op| uses_stack(op)).count() > self.ops.len()
    }
}

/// A machine with a program's preloaded tables in place.
pub fn machine<'s, 'a, C: TapeCell, S: TapeCell>(
    streams: &'s mut Streams<'a>,
    tables: &Tables,
) -> Result<Machine<'s, 'a, C, S>, Error> {
    let mut machine = Machine::new(streams);
    machine.io.print(&tables.output)?;
    tables.stack.iter().try_for_each(|&value| machine.stack.push(value))?;
    tables.cells.iter().try_for_each(|&(position, value)| machine.tape.set(position, value))?;
    Ok(machine)
}

/// Makes `ops` hand over to the unit `number` at its `entries`.
pub fn hand_over(ops: &mut [Op], entries: &[usize], number: usize) {
    entries.iter().for_each(|&entry| ops[entry] = op(Opcode::Leave, 0, number as i64));
}

fn uses_stack(op: &Op) -> bool {
    op.code.letter().is_ascii_uppercase()
}

fn is_jump(op: &Op) -> bool {
    use Opcode::*;
    matches!(op.code, Jump | JumpIfZero | JumpUnlessZero | PopJumpIfZero | PopJumpUnlessZero)
}

/// Where the operation at `index` may go, other than on to the next.
pub fn targets(ops: &[Op], index: usize) -> std::ops::Range<usize> {
    let op = &ops[index];
    let target = index.wrapping_add(op.value as usize);
    match op.code {
        Opcode::Switch => index + 1..target + 2,
        _ if is_jump(op) => target..target + 1,
        _ => 0..0,
    }
}

pub fn falls_through(op: &Op) -> bool {
    use Opcode::*;
    !matches!(op.code, Jump | Switch | End | Fail | Leave)
}

fn op(code: Opcode, at: i32, value: i64) -> Op {
    Op { code, factor: 0, at, value }
}
