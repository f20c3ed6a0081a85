//! Translates a program word for word: a block for each commit, with the head as its parameter.

use super::{Arithmetic, Block, BlockId, Case, Edge, Exit, Function, Inst, Op, Operand};
use crate::index::Index;
use crate::options::Overflow;
use crate::program::{CommitId, Instruction, Next, Program};

pub(crate) fn lower(program: &Program) -> Function {
    let mut function = Function::default();
    let start = edge(Program::ENTRY, Operand::ZERO, Program::ENTRY);
    function.blocks.push(Block::new(Exit::Jump(start), Program::ENTRY));
    for (origin, commit) in program.commits.entries() {
        let head = function.new_value();
        let mut builder = Builder {
            function: &mut function,
            insts: Vec::new(),
            head: head.into(),
            origin,
            overflow: program.overflow,
        };
        let early_exit = commit.words.iter().find_map(|word| builder.add(&word.instruction));
        let exit = early_exit.unwrap_or_else(|| builder.exit(&commit.next));
        let label = (!commit.labels.is_empty()).then_some(origin);
        let block =
            Block { params: vec![head], insts: builder.insts, label, ..Block::new(exit, origin) };
        function.blocks.push(block);
    }
    function.sort();
    function.renumber_values();
    function
}

fn edge(target: CommitId, head: Operand, origin: CommitId) -> Edge {
    Edge { target: BlockId::new(target.index() + 1), args: vec![head], origin }
}

struct Builder<'a> {
    function: &'a mut Function,
    insts: Vec<Inst>,
    head: Operand,
    origin: CommitId,
    overflow: Overflow,
}

impl Builder<'_> {
    fn emit(&mut self, op: Op) -> Operand {
        self.function.append(&mut self.insts, op, self.origin)
    }

    fn push(&mut self, value: Operand) {
        self.emit(Op::Push(value));
    }

    fn push_result(&mut self, op: Op) {
        let result = self.emit(op);
        self.push(result);
    }

    fn pop_into(&mut self, op: impl FnOnce(Operand) -> Op) -> Operand {
        let value = self.emit(Op::Pop);
        self.emit(op(value))
    }

    /// Adds an instruction, or returns the exit that it is.
    fn add(&mut self, instruction: &Instruction) -> Option<Exit> {
        let head = self.head;
        match instruction {
            Instruction::Number(value) => self.push(Operand::constant(*value)),
            Instruction::Text(values) => {
                values.iter().for_each(|&value| self.push(Operand::constant(value)))
            }
            Instruction::Get => self.push_result(Op::Get),
            Instruction::Put => drop(self.pop_into(Op::Put)),
            Instruction::Dup => {
                let value = self.emit(Op::Pop);
                self.push(value);
                self.push(value);
            }
            Instruction::Pop => drop(self.emit(Op::Pop)),
            Instruction::Add => self.arithmetic(Arithmetic::Add, 1),
            Instruction::Sub => self.arithmetic(Arithmetic::Sub, -1),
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
            Instruction::Fail(message) => return Some(Exit::Fail(message.clone())),
        }
        None
    }

    fn arithmetic(&mut self, arithmetic: Arithmetic, sign: i64) {
        let (b, a) = (self.emit(Op::Pop), self.emit(Op::Pop));
        if self.overflow == Overflow::Trap {
            self.emit(Op::Check(arithmetic, a, b));
        }
        self.push_result(Op::Sum(vec![(1, a), (sign, b)]));
    }

    fn exit(&mut self, next: &Next) -> Exit {
        let (head, origin) = (self.head, self.origin);
        let Some((&last, others)) = next.targets().split_last() else { return Exit::Return };
        if others.is_empty() {
            return Exit::Jump(edge(last, head, origin));
        }
        let case =
            |(&target, value)| Case { values: vec![value], edge: edge(target, head, origin) };
        let cases = others.iter().zip(0..).map(case).collect();
        Exit::Branch { selector: self.emit(Op::Pop), cases, default: edge(last, head, origin) }
    }
}
