//! Finds how wide the cells of a program in parts are, which no part can tell alone.
//!
//! If every part that starts on narrow cells writes only narrow ones, they stay so for good.

use super::ranges::Ranges;
use super::schedule::prepare;
use crate::ir::{Width, lower_part};
use crate::program::parts::Parts;
use crate::program::{Instruction, Program};

pub(super) fn cell_width(program: &Program, parts: &Parts) -> Width {
    let writes = |index: &usize| {
        let commits = parts.list[*index].commits.iter().map(|&id| &program.commits[id]);
        commits.flat_map(|commit| &commit.words).any(|word| word.instruction == Instruction::Write)
    };
    let keeps = |index: usize, width: Width| {
        let mut function = lower_part(program, parts, index);
        prepare(&mut function);
        function.cell_width = width;
        Ranges::new(&function).is_some_and(|ranges| ranges.tape.fits(width.mask()))
    };
    let writing: Vec<usize> = (0..parts.list.len()).filter(writes).collect();
    let holds = |&width: &Width| {
        program.tables().cells.iter().all(|&(_, value)| value & width.mask() == value)
            && writing.iter().all(|&index| keeps(index, width))
    };
    Width::NARROW.into_iter().find(holds).unwrap_or_default()
}
