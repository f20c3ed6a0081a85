//! Translates a program word for word: a block for each commit, with the head as its parameter.
//!
//! ```text
//! 1 add write    =>    b1(v0): push 1
//!                              v1 = pop, v2 = pop, v3 = sum v2, v1, push v3
//!                              v4 = pop, store [v0], v4
//! ```

use crate::{Arithmetic, Block, BlockId, Case, Edge, Exit, Function, Initial, Inst, Op, Operand};
use legit_core::Overflow;
use legit_core::index::Index;
use legit_core::program::partition::Partition;
use legit_core::program::preloaded::Tables;
use legit_core::program::{CommitId, Instruction, Program};

pub fn lower(program: &Program) -> Function {
    lower_with(program, |builder, id| builder.words(program, id))
}

/// `words` adds the instructions of a commit, and gives the exit if they have one of their own.
pub(super) fn lower_with(
    program: &Program,
    words: impl Fn(&mut Builder<'_>, CommitId) -> Option<Exit>,
) -> Function {
    let Tables { stack, cells, .. } = program.tables();
    let include = |(least, most): (i64, i64), &value: &i64| (least.min(value), most.max(value));
    let initial = Initial {
        stack: stack.iter().fold((0, 0), include),
        tape: cells.iter().map(|(_, value)| value).fold((0, 0), include),
    };
    let mut function =
        Function { initial, cell_names: program.sources.cell_names.clone(), ..Function::default() };
    let block_of = |commit: CommitId| BlockId::new(commit.index() + 1);
    let start = Edge {
        target: block_of(Program::ENTRY),
        args: vec![Operand::ZERO],
        origin: Program::ENTRY,
    };
    function.blocks.push(Block::new(Exit::Jump(start), Program::ENTRY));
    program.commits.ids().for_each(|id| add_commit(&mut function, program, id, block_of, &words));
    function.sort();
    function.renumber_values();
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

    let mut function = Function { is_unit: true, ..Function::default() };
    let (origin, mut insts) = (unit.commits[0], Vec::new());
    let [selector, head] = [Op::Entry, Op::Head].map(|op| function.append(&mut insts, op, origin));
    let case = |(value, &commit): (i64, &CommitId)| Case {
        values: vec![value],
        edge: Edge { target: block_of(commit), args: vec![head], origin },
    };
    let exit = exit_by(unit.entries.clone().zip(&unit.commits).map(case).collect(), || selector);
    function.blocks.push(Block { insts, ..Block::new(exit, origin) });
    let words = |builder: &mut Builder<'_>, id| builder.words(program, id);
    unit.commits.iter().for_each(|&id| add_commit(&mut function, program, id, block_of, words));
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
            ..Block::new(Exit::Return, origin)
        });
    }
    function.sort();
    function.renumber_values();
    function
}

pub(super) fn add_commit(
    function: &mut Function,
    program: &Program,
    origin: CommitId,
    block_of: impl Fn(CommitId) -> BlockId,
    words: impl Fn(&mut Builder<'_>, CommitId) -> Option<Exit>,
) {
    let (commit, head) = (&program.commits[origin], function.new_value());
    let mut builder = Builder::new(function, head.into(), origin);
    builder.insts.reserve(3 * commit.words.len() + 1);
    let early_exit = words(&mut builder, origin);
    let targets = commit.next.targets().iter().copied().map(block_of);
    let exit = early_exit.unwrap_or_else(|| builder.branch(targets));
    let label = (!commit.labels.is_empty()).then_some(origin);
    let block =
        Block { params: vec![head], insts: builder.insts, label, ..Block::new(exit, origin) };
    function.blocks.push(block);
}

/// The last of `cases` is the default.
pub(super) fn exit_by(mut cases: Vec<Case>, selector: impl FnOnce() -> Operand) -> Exit {
    match cases.pop() {
        None => Exit::Return,
        Some(only) if cases.is_empty() => Exit::Jump(only.edge),
        Some(last) => Exit::Branch { selector: selector(), cases, default: last.edge },
    }
}

/// Collects the instructions of one block.
pub(super) struct Builder<'a> {
    function: &'a mut Function,
    pub insts: Vec<Inst>,
    pub head: Operand,
    pub origin: CommitId,
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function, head: Operand, origin: CommitId) -> Self {
        Self { function, insts: Vec::new(), head, origin }
    }

    pub fn edge(&self, target: BlockId) -> Edge {
        Edge { target, args: vec![self.head], origin: self.origin }
    }

    /// The exit of a commit with these parents.
    pub fn branch(&mut self, targets: impl Iterator<Item = BlockId>) -> Exit {
        let case = |(target, value)| Case { values: vec![value], edge: self.edge(target) };
        exit_by(targets.zip(0..).map(case).collect(), || self.emit(Op::Pop))
    }

    pub fn emit(&mut self, op: Op) -> Operand {
        self.function.append(&mut self.insts, op, self.origin)
    }

    pub fn push(&mut self, value: Operand) {
        self.emit(Op::Push(value));
    }

    pub fn push_result(&mut self, op: Op) {
        let result = self.emit(op);
        self.push(result);
    }

    pub fn pop_into(&mut self, op: impl FnOnce(Operand) -> Op) -> Operand {
        let value = self.emit(Op::Pop);
        self.emit(op(value))
    }

    /// Adds the words of a commit, up to one that is an exit.
    fn words(&mut self, program: &Program, id: CommitId) -> Option<Exit> {
        let traps = program.overflow == Overflow::Trap;
        program.commits[id].words.iter().find_map(|word| self.add(&word.instruction, traps))
    }

    /// Adds an instruction, or returns the exit that it is. With `traps`, sums are checked.
    pub fn add(&mut self, instruction: &Instruction, traps: bool) -> Option<Exit> {
        let head = self.head;
        match instruction {
            Instruction::Number(value) => self.push(Operand::constant(*value)),
            Instruction::Text(values) => {
                values.iter().for_each(|&value| self.push(Operand::constant(value)))
            }
            Instruction::Get => self.push_result(Op::Get),
            Instruction::InputEnded => self.push_result(Op::InputEnded),
            Instruction::Put => drop(self.pop_into(Op::Put)),
            Instruction::Dup => {
                let value = self.emit(Op::Pop);
                self.push(value);
                self.push(value);
            }
            Instruction::Pop => drop(self.emit(Op::Pop)),
            Instruction::Add => self.arithmetic(Arithmetic::Add, traps),
            Instruction::Sub => self.arithmetic(Arithmetic::Sub, traps),
            Instruction::Cmp => {
                let (b, a) = (self.emit(Op::Pop), self.emit(Op::Pop));
                self.push_result(Op::Greater(a, b));
            }
            Instruction::Read => self.push_result(Op::Load(head)),
            Instruction::Write => drop(self.pop_into(|value| Op::Store(head, value))),
            Instruction::Left => {
                self.head = self.pop_into(|cells| Op::Sum(vec![(1, head), (-1, cells)]))
            }
            Instruction::Right => {
                self.head = self.pop_into(|cells| Op::Sum(vec![(1, head), (1, cells)]))
            }
            Instruction::Quit => return Some(Exit::Return),
            Instruction::Fail(message) | Instruction::Abort(message) => {
                return Some(Exit::Fail(message.clone()));
            }
        }
        None
    }

    pub fn arithmetic(&mut self, arithmetic: Arithmetic, traps: bool) {
        let sign = if arithmetic == Arithmetic::Add { 1 } else { -1 };
        let (b, a) = (self.emit(Op::Pop), self.emit(Op::Pop));
        if traps {
            self.emit(Op::Check(arithmetic, a, b));
        }
        self.push_result(Op::Sum(vec![(1, a), (sign, b)]));
    }
}
