//! Makes a unit of a program's commits that leaves where its input ends, so that compiled code can
//! do the work of `--preload`.
//!
//! ```text
//! 1 get add      =>      1 get input-ended  branch: [0] add, else pop and leave
//! ```
//!
//! A unit that leaves has all of its state on the stack and the tape, whatever the passes have done.

use crate::library::start_at_origin;
use crate::memory::cell_width;
use legit_core::index::IndexVec;
use legit_core::interpret::{Halt, Paused, Position};
use legit_core::program::partition::{Partition, Unit};
use legit_core::program::{Commit, CommitId, Instruction, Next, Program};
use legit_ir::lower::lower_unit;
use legit_ir::{Module, Op};

pub struct PausingUnit {
    /// It has the origins of the code.
    pub program: Program,
    pub module: Module,
    /// The `get` that the unit has left at, by the entry that it has left for: -1, -2 and so on.
    pauses: Vec<Position>,
}

impl PausingUnit {
    pub fn new(original: &Program) -> Self {
        let (mut program, mut pauses, mut exits) = (original.clone(), Vec::new(), Vec::new());
        for (id, commit) in original.commits.entries() {
            let words = commit.words.iter().map(|word| word.instruction.clone());
            let (mut words, mut next): (Vec<_>, _) = (words.collect(), commit.next.clone());
            let spelled = |words: Vec<_>, next| Commit::spelled(commit.origin.clone(), words, next);
            let mut end = words.len();
            while let Some(word) = words[..end].iter().rposition(|it| *it == Instruction::Get) {
                let onward = program.commits.push(spelled(words.split_off(word + 1), next));
                let exit = program.commits.push(spelled(Vec::new(), Next::End));
                let pause = program.commits.push(spelled(vec![Instruction::Pop], Next::Goto(exit)));
                words.push(Instruction::InputEnded);
                (next, end) = (Next::to([onward, pause].into()), word);
                pauses.push(Position { commit: id, word });
                exits.push(exit);
            }
            program.commits[id] = spelled(words, next);
        }

        let partition = apart(&program, exits);
        let mut function = lower_unit(&program, &partition, 0);
        // Its one entry is the program's start, and no unit has those that it leaves for.
        start_at_origin(&mut function);
        for op in function.ops_mut() {
            if let Op::Leave(entry, _) = op {
                *entry = 1 - *entry;
            }
        }
        function.cell_width = cell_width::of_program(&program, &partition);
        Self { program, module: Module::of(function), pauses }
    }

    /// Translates the way in which the unit has halted to terms of the original program.
    pub fn locate(&self, halt: Halt<i64>) -> Halt {
        match halt {
            Halt::Ended => Halt::Ended,
            Halt::OutOfSteps => Halt::OutOfSteps,
            Halt::Paused(Paused { position, stack, tape, head }) => {
                let position = self.pauses[(-1 - position) as usize];
                Halt::Paused(Paused { position, stack, tape, head })
            }
        }
    }
}

/// Puts the `exits`, which are in order, into a second unit.
fn apart(program: &Program, exits: Vec<CommitId>) -> Partition {
    let own = program.commits.ids().filter(|id| exits.binary_search(id).is_err()).collect();
    let last = 1 + exits.len() as i64;
    let units = [(own, 1..=1), (exits, 2..=last)].map(|(commits, entries)| Unit {
        commits,
        entries,
        has_whole_loop: true,
        has_choices: true,
    });
    let mut places = IndexVec::filled((0, 0), program.commits.len());
    for (number, unit) in units.iter().enumerate() {
        unit.commits.iter().enumerate().for_each(|(index, &id)| places[id] = (number, index));
    }
    Partition { units: units.into(), places }
}
