//! Writes a [`Program`] out in other forms than code.

#[cfg(feature = "tools")]
pub(crate) mod bundle;
mod history;
pub(crate) mod listing;
mod names;
mod objects;
#[cfg(feature = "tools")]
pub(crate) mod picture;
pub(crate) mod repository;
pub(crate) mod script;
mod seal;
pub(crate) mod text;

use crate::program::{Instruction, Program};

/// How `program` will behave differently once it is written in plain legit, if it will.
pub fn caveat(program: &Program) -> Option<&'static str> {
    let mut words = program.commits.iter().flat_map(|commit| &*commit.words);
    words.any(|word| word.instruction == Instruction::InputEnded).then_some(
        "plain legit cannot tell a zero byte from the end of input, so `--eof` will apply to both",
    )
}
