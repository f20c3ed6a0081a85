//! Writes a [`Program`] out in other forms than code.

pub mod bundle;
mod history;
pub mod listing;
mod names;
pub(crate) mod objects;
pub mod repository;
pub mod script;
mod seal;
pub mod text;
mod tree;
pub mod update;
mod work_tree;

pub use history::Assembly;

use legit_core::program::{Instruction, Program};

/// How `program` will behave differently once it is written in plain legit, if it will.
pub fn caveat(program: &Program) -> Option<&'static str> {
    let mut words = program.commits.iter().flat_map(|commit| &*commit.words);
    words.any(|word| word.instruction == Instruction::InputEnded).then_some(
        "plain legit cannot tell a zero byte from the end of input, so `--eof` will apply to both",
    )
}
