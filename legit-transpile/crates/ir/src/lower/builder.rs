//! Builds one basic block from the instructions of legit.

use crate::{
    Arithmetic, Block, BlockId, Case, Edge, Exit, Function, GlobalId, Inst, Op, Operand, Renaming,
    Width,
};
use legit_core::program::abort::Abort;
use legit_core::program::{CommitId, Instruction};

/// Collects the instructions of one block.
pub(super) struct BlockBuilder<'a> {
    pub function: &'a mut Function,
    pub insts: Vec<Inst>,
    pub head: Operand,
    pub origin: CommitId,
    /// `None` translates word for word.
    pub held: Option<Held>,
}

/// How a text is translated: pushes and pops cancel, constants fold, and the tape is a global.
pub(super) struct Held {
    /// The top of the stack, bottom first.
    pub slots: Vec<Operand>,
    /// There is no real stack below those.
    pub is_whole: bool,
    /// `None` if the text addresses no cell itself.
    pub tape: Option<GlobalId>,
}

impl<'a> BlockBuilder<'a> {
    pub fn new(function: &'a mut Function, head: Operand, origin: CommitId) -> Self {
        Self { function, insts: Vec::new(), head, origin, held: None }
    }

    pub fn edge(&self, target: BlockId) -> Edge {
        Edge { target, args: vec![self.head], origin: self.origin }
    }

    /// The exit of a commit with these parents.
    pub fn branch(&mut self, targets: impl Iterator<Item = BlockId>) -> Exit {
        let case = |(target, value)| Case { values: vec![value], edge: self.edge(target) };
        Exit::by_cases(targets.zip(0..).map(case).collect(), || self.emit(Op::Pop))
    }

    pub fn emit(&mut self, op: Op) -> Operand {
        let op = match (&mut self.held, op) {
            (None, op) => op,
            (Some(held), Op::Push(value)) => return *held.slots.push_mut(value),
            (Some(held), Op::Pop) if held.is_whole || !held.slots.is_empty() => {
                return held.slots.pop().unwrap_or(Operand::ZERO);
            }
            (Some(Held { tape: Some(tape), .. }), Op::Load(place)) => {
                Op::LoadGlobal(*tape, Width::Full, Some(place))
            }
            (Some(Held { tape: Some(tape), .. }), Op::Store(place, value)) => {
                Op::StoreGlobal(*tape, Width::Full, Some(place), value)
            }
            (Some(_), op) if let Some(result) = op.simplify(&Renaming::default()) => return result,
            (Some(_), op) => op,
        };
        self.function.append(&mut self.insts, op, self.origin)
    }

    pub fn held_slots(&self) -> &[Operand] {
        self.held.as_ref().map_or(&[], |held| &held.slots)
    }

    /// Puts the held slots on the real stack, if there is one.
    pub fn spill(&mut self) {
        for held in self.held.iter_mut().filter(|held| !held.is_whole) {
            for value in held.slots.drain(..) {
                self.function.append(&mut self.insts, Op::Push(value), self.origin);
            }
        }
    }

    /// The top `count` values, bottom first.
    pub fn pop_all(&mut self, count: usize) -> Vec<Operand> {
        let mut values: Vec<Operand> = (0..count).map(|_| self.emit(Op::Pop)).collect();
        values.reverse();
        values
    }

    /// Adds a block that is still to be filled.
    pub fn new_block(&mut self) -> BlockId {
        self.function.blocks.push(Block::new(Exit::default(), self.origin))
    }

    /// Gives block `id` the instructions so far, and `exit`.
    pub fn finish(&mut self, id: BlockId, exit: Exit) {
        let block = &mut self.function.blocks[id];
        block.is_cold = exit.fails();
        (block.insts, block.exit, block.origin) =
            (std::mem::take(&mut self.insts), exit, self.origin);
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
            Instruction::Quit => return Some(Exit::default()),
            Instruction::Fail(message) => return Some(Exit::Fail(message.clone())),
            Instruction::Abort(abort) => {
                return Some(match &**abort {
                    Abort::BadIndex(error) => Exit::BadIndex(
                        [self.emit(Op::Pop), Operand::constant(error.length)],
                        error.clone(),
                    ),
                    Abort::Limit(message) | Abort::Asked(message) => Exit::Fail(message.clone()),
                });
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
