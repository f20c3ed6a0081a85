//! Translates a program word for word: a block for each commit, with the head as its parameter.
//!
//! ```text
//! 1 add write    =>    b1(v0): push 1
//!                              v1 = pop, v2 = pop, v3 = sum v2, v1, push v3
//!                              v4 = pop, store [v0], v4
//! ```

use super::builder::BlockBuilder;
use crate::{Block, BlockId, Case, Edge, Exit, Function, FunctionKind, Initial, Inst, Op, Operand};
use legit_core::Overflow;
use legit_core::index::Index;
use legit_core::program::partition::Partition;
use legit_core::program::{CommitId, Program};

pub fn lower_commits(program: &Program) -> Function {
    let initial = Initial::of(program.tables());
    let mut function =
        Function { initial, cell_names: program.sources.cell_names.clone(), ..Function::default() };
    let block_of = |commit: CommitId| BlockId::new(commit.index() + 1);
    let start = Edge {
        target: block_of(Program::ENTRY),
        args: vec![Operand::ZERO],
        origin: Program::ENTRY,
    };
    function.blocks.push(Block::new(Exit::Jump(start), Program::ENTRY));
    program.commits.ids().for_each(|id| add_commit(&mut function, program, id, block_of));
    function.normalize();
    function
}

/// The function starts by branching on its entry, and has a block for each way out.
pub fn lower_unit(program: &Program, partition: &Partition, index: usize) -> Function {
    let unit = &partition.units[index];
    let outside = unit.commits.iter().flat_map(|&id| program.commits[id].next.targets());
    let mut outside: Vec<CommitId> =
        outside.copied().filter(|&id| partition.places[id].0 != index).collect();
    outside.sort_unstable();
    outside.dedup();
    let block_of = |commit: CommitId| match outside.binary_search(&commit) {
        Ok(exit) => BlockId::new(1 + unit.commits.len() + exit),
        Err(_) => BlockId::new(1 + partition.places[commit].1),
    };

    let mut function =
        Function { kind: FunctionKind::Unit(unit.entries.clone()), ..Function::default() };
    let (origin, mut insts) = (unit.commits[0], Vec::new());
    let [selector, head] = [Op::Entry, Op::Head].map(|op| function.append(&mut insts, op, origin));
    let case = |(value, &commit): (i64, &CommitId)| Case {
        values: vec![value],
        edge: Edge { target: block_of(commit), args: vec![head], origin },
    };
    let exit =
        Exit::by_cases(unit.entries.clone().zip(&unit.commits).map(case).collect(), || selector);
    function.blocks.push(Block { insts, ..Block::new(exit, origin) });
    unit.commits.iter().for_each(|&id| add_commit(&mut function, program, id, block_of));
    for &origin in &outside {
        let head = function.new_value();
        let insts = vec![Inst {
            result: None,
            op: Op::Leave(partition.entry(origin), head.into()),
            origin,
        }];
        function.blocks.push(Block {
            params: vec![head],
            insts,
            ..Block::new(Exit::default(), origin)
        });
    }
    function.normalize();
    function
}

fn add_commit(
    function: &mut Function,
    program: &Program,
    origin: CommitId,
    block_of: impl Fn(CommitId) -> BlockId,
) {
    let (commit, head) = (&program.commits[origin], function.new_value());
    let mut builder = BlockBuilder::new(function, head.into(), origin);
    builder.insts.reserve(3 * commit.words.len() + 1);
    let traps = program.overflow == Overflow::Trap;
    let early_exit = commit.words.iter().find_map(|word| builder.add(&word.instruction, traps));
    let targets = commit.next.targets().iter().copied().map(block_of);
    let exit = early_exit.unwrap_or_else(|| builder.branch(targets));
    let label = (!commit.labels.is_empty()).then_some(origin);
    let block =
        Block { params: vec![head], insts: builder.insts, label, ..Block::new(exit, origin) };
    function.blocks.push(block);
}
