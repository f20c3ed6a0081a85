//! Finds the cell width of a program that is cut into units, which no unit can tell alone.
//!
//! ```text
//! unit 0 stores `get`, and unit 1 stores a cell plus 1, masked with 255      gives      8 bits
//! ```
//!
//! The proof is by induction. If the tape starts narrow, and every unit that starts on narrow cells
//! writes only narrow values, then the cells stay narrow. This file is not in `analysis`, since it
//! has to run passes on each unit first.

use crate::analysis::ranges::Ranges;
use crate::passes::PREPARE;
use legit_core::program::partition::Partition;
use legit_core::program::{Instruction, Program};
use legit_ir::Width;
use legit_ir::lower::lower_unit;

pub(crate) fn of_program(program: &Program, partition: &Partition) -> Width {
    let writes = |index: &usize| {
        let commits = partition.units[*index].commits.iter().map(|&id| &program.commits[id]);
        commits.flat_map(|commit| &*commit.words).any(|word| word.instruction == Instruction::Write)
    };
    let keeps = |index: usize, width: Width| {
        let mut function = lower_unit(program, partition, index);
        PREPARE.into_iter().for_each(|pass| _ = pass.apply(&mut function));
        function.cell_width = width;
        Ranges::new(&function).is_some_and(|ranges| ranges.tape.fits(width.mask()))
    };
    let writing: Vec<usize> = (0..partition.units.len()).filter(writes).collect();
    let holds = |&width: &Width| {
        program.tables().cells.iter().all(|&(_, value)| value & width.mask() == value)
            && writing.iter().all(|&index| keeps(index, width))
    };
    Width::NARROW.into_iter().find(holds).unwrap_or_default()
}
