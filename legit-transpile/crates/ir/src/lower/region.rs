//! Translates a region of bytecode to a unit. Entries are numbered as in the bytecode, from 1.
//!
//! ```text
//! Increase 3 at 1           =>    b1(v0): v1 = load [v0+1]
//! JumpUnlessZero -1 at 2                  v2 = sum v1+3 & 255, store [v0+1], v2
//!                                         v3 = load [v0+2]
//!                                         branch v3: [0] b2(v0+2), else b1(v0+2)
//! ```

use super::builder::BlockBuilder;
use crate::bytecode::{self, Condensed, Opcode, falls_through, targets};
use crate::{
    Arithmetic, Block, BlockId, Case, Edge, Exit, Function, FunctionKind, Op, Operand, Width,
};
use legit_core::index::Index;
use std::ops::Range;

pub fn lower_region(code: &Condensed, ops: Range<usize>, entries: &[usize]) -> Function {
    // Where blocks start. Those outside the region only leave.
    let mut starts: Vec<usize> = entries.iter().copied().chain([ops.start]).collect();
    for index in ops.clone() {
        let (targets, goes_on) = (targets(&code.ops, index), falls_through(&code.ops[index]));
        let is_last = index + 1 == ops.end;
        if if is_last { goes_on } else { !goes_on || !targets.is_empty() } {
            starts.push(index + 1);
        }
        starts.extend(targets);
    }
    starts.sort_unstable();
    starts.dedup();
    let block_of = |index: usize| BlockId::new(1 + starts.partition_point(|&start| start < index));

    let cell_width = Width::of_mask(code.cell_mask);
    let kind = FunctionKind::Unit(ops.start as i64 + 1..=ops.end as i64);
    let mut function = Function { kind, cell_width, ..Function::default() };
    let (origin, mut insts) = (code.origins[ops.start], Vec::new());
    let [selector, head] = [Op::Entry, Op::Head].map(|op| function.append(&mut insts, op, origin));
    let case = |&entry: &usize| Case {
        values: vec![entry as i64 + 1],
        edge: Edge { target: block_of(entry), args: vec![head], origin },
    };
    let exit = Exit::by_cases(entries.iter().map(case).collect(), || selector);
    function.blocks.push(Block { insts, ..Block::new(exit, origin) });

    for (number, &start) in starts.iter().enumerate() {
        let head = function.new_value();
        let mut builder = BlockBuilder::new(&mut function, head.into(), code.origins[start]);
        let exit = if ops.contains(&start) {
            let end = starts.get(number + 1).map_or(ops.end, |&next| next.min(ops.end));
            let mut exits = (start..end).map(|index| builder.add_op(code, index, block_of));
            let exit = exits.find_map(|exit| exit);
            exit.unwrap_or_else(|| Exit::Jump(builder.edge(block_of(end))))
        } else {
            builder.emit(Op::Leave(start as i64 + 1, head.into()));
            Exit::default()
        };
        let BlockBuilder { insts, origin, .. } = builder;
        function.blocks.push(Block { params: vec![head], insts, ..Block::new(exit, origin) });
    }
    function.normalize();
    function
}

impl BlockBuilder<'_> {
    /// Adds the operation at `index`, or returns the exit that it is.
    fn add_op(
        &mut self,
        code: &Condensed,
        index: usize,
        block_of: impl Fn(usize) -> BlockId,
    ) -> Option<Exit> {
        use legit_core::program::Instruction as Word;
        let bytecode::Op { code: opcode, factor, at, value } = code.ops[index];
        let (cell, constant) = (self.head.plus(at.into()), Operand::constant(value));
        let (targets, mask) = (targets(&code.ops, index), code.cell_mask);
        self.origin = code.origins[index];
        let test = |this: &Self, selector: Operand, jumps_if_zero: bool| {
            let [taken, onward] = [targets.start, index + 1].map(|to| this.edge(block_of(to)));
            Some(Exit::on_zero(selector, jumps_if_zero, taken, onward))
        };
        match opcode {
            Opcode::Push => self.push(constant),
            Opcode::AddNumber => {
                let top = self.emit(Op::Pop);
                self.push(top.plus(value));
            }
            Opcode::Dup => return self.add(&Word::Dup, false),
            Opcode::Pop => return self.add(&Word::Pop, false),
            Opcode::Cmp => return self.add(&Word::Cmp, false),
            Opcode::Left => return self.add(&Word::Left, false),
            Opcode::Right => return self.add(&Word::Right, false),
            Opcode::Get => return self.add(&Word::Get, false),
            Opcode::InputEnded => return self.add(&Word::InputEnded, false),
            Opcode::Put => return self.add(&Word::Put, false),
            Opcode::Add | Opcode::CheckedAdd => {
                self.arithmetic(Arithmetic::Add, opcode == Opcode::CheckedAdd)
            }
            Opcode::Sub | Opcode::CheckedSub => {
                self.arithmetic(Arithmetic::Sub, opcode == Opcode::CheckedSub)
            }
            Opcode::Load => self.push_result(Op::Load(cell)),
            Opcode::Store => drop(self.pop_into(|top| Op::Store(cell, top))),
            Opcode::Move => self.head = self.head.plus(value),
            Opcode::Set => drop(self.emit(Op::Store(cell, constant))),
            Opcode::Increase => self.increase(cell, (1, constant), mask),
            Opcode::AddProduct | Opcode::Transfer => {
                let source = self.head.plus(value);
                let multiplicand = self.emit(Op::Load(source));
                self.increase(cell, (factor.into(), multiplicand), mask);
                if opcode == Opcode::Transfer {
                    self.emit(Op::Store(source, Operand::ZERO));
                }
            }
            Opcode::PutCell => {
                let content = self.emit(Op::Load(cell));
                self.emit(Op::Put(content));
            }
            Opcode::Scan => {
                let start = self.head.plus(value);
                let steps = self.emit(Op::Scan { start, stride: value, target: 0 });
                self.head = self.emit(Op::Sum(vec![(1, start), (value, steps)]));
            }
            Opcode::Jump => {
                self.head = cell;
                return Some(Exit::Jump(self.edge(block_of(targets.start))));
            }
            Opcode::JumpIfZero | Opcode::JumpUnlessZero => {
                self.head = cell;
                let content = self.emit(Op::Load(cell));
                return test(self, content, opcode == Opcode::JumpIfZero);
            }
            Opcode::PopJumpIfZero | Opcode::PopJumpUnlessZero => {
                let top = self.emit(Op::Pop);
                return test(self, top, opcode == Opcode::PopJumpIfZero);
            }
            Opcode::Switch => return Some(self.branch(targets.map(block_of))),
            Opcode::End => return Some(Exit::default()),
            Opcode::Fail => return Some(Exit::Fail(code.messages[value as usize].as_str().into())),
            Opcode::Leave => unreachable!("only a copy of the bytecode hands over to units"),
        }
        None
    }

    fn increase(&mut self, cell: Operand, term: (i64, Operand), mask: i64) {
        let old = self.emit(Op::Load(cell));
        let new = self.emit(Op::masked_sum(vec![(1, old), term], mask));
        self.emit(Op::Store(cell, new));
    }
}
