//! What each word of the text form's library comes to.

use super::builder::BlockBuilder;
use crate::{Arithmetic, Builtin, Function, Op, Operand, parse};
use legit_core::Overflow;
use legit_core::program::stack_code::Intrinsic;

impl BlockBuilder<'_> {
    fn builtin(&mut self, builtin: Builtin, arguments: &[Operand]) -> Operand {
        self.emit(Op::Builtin(builtin, arguments.to_vec()))
    }

    /// With `traps`, it stops wherever the word's plain legit would overflow.
    pub fn intrinsic(&mut self, intrinsic: Intrinsic, traps: bool) {
        use Builtin::*;
        let taken = self.pop_all(intrinsic.arity().0);
        let [a, b, c] = [0, 1, 2].map(|index| taken.get(index).copied().unwrap_or(Operand::ZERO));
        if traps {
            self.check(intrinsic, a, b);
        }
        let results = match intrinsic {
            Intrinsic::Swap => vec![b, a],
            Intrinsic::Over => vec![a, b, a],
            Intrinsic::Rot => vec![b, c, a],
            Intrinsic::Negate => vec![self.emit(Op::Sum(vec![(-1, a)]))],
            Intrinsic::Min => {
                let is_greater = self.emit(Op::Greater(a, b));
                vec![self.builtin(Select, &[is_greater, b, a])]
            }
            Intrinsic::Max => vec![self.builtin(Max, &taken)],
            Intrinsic::Mul => vec![self.builtin(Multiply, &taken)],
            Intrinsic::DivMod => {
                [Quotient, Remainder].map(|part| self.builtin(part, &taken)).into()
            }
            Intrinsic::And => vec![self.builtin(And, &taken)],
            Intrinsic::Or => vec![self.builtin(Or, &taken)],
            Intrinsic::Xor => vec![self.builtin(Xor, &taken)],
            // A count that is not from 0 to 63 shifts all bits out.
            Intrinsic::Shl => {
                let is_count = self.builtin(Below, &[b, Operand::constant(64)]);
                let shifted = self.builtin(ShiftLeft, &taken);
                vec![self.builtin(Select, &[is_count, shifted, Operand::ZERO])]
            }
            Intrinsic::Shr => {
                let count = self.builtin(UnsignedMin, &[b, Operand::constant(63)]);
                vec![self.builtin(ShiftRight, &[a, count])]
            }
            Intrinsic::ReadNumber => vec![self.emit(Op::ReadNumber)],
            Intrinsic::PrintNumber => {
                self.emit(Op::PrintNumber(a));
                Vec::new()
            }
            Intrinsic::IsIndex => vec![self.builtin(Below, &[a, b])],
            Intrinsic::Fetch => {
                let place = self.emit(Op::Sum(vec![(1, self.head), (1, a)]));
                vec![self.emit(Op::Load(place))]
            }
            Intrinsic::Deposit => {
                let place = self.emit(Op::Sum(vec![(1, self.head), (1, b)]));
                self.emit(Op::Store(place, a));
                Vec::new()
            }
        };
        results.into_iter().for_each(|result| self.push(result));
    }

    fn check(&mut self, intrinsic: Intrinsic, a: Operand, b: Operand) {
        let check = match intrinsic {
            Intrinsic::Mul => Op::CheckProduct(a, b),
            Intrinsic::Negate => Op::Check(Arithmetic::Sub, Operand::ZERO, a),
            // Only a division by -1 can overflow, and that one negates.
            Intrinsic::DivMod => {
                let negated = self.builtin(Builtin::Select, &[b.plus(1), Operand::ZERO, a]);
                Op::Check(Arithmetic::Sub, Operand::ZERO, negated)
            }
            _ => return,
        };
        self.emit(check);
    }
}

/// It gathers the number as a negative one, since the most negative has no positive counterpart.
const READ_NUMBER: &str = "
    b0(): ; Skips white space.
        jump b1()
    b1():
        v0 = get
        v1 = below v0-1, 32
        branch v1: [0] b2(), else b1()
    b2():
        branch v0: [45] b3(), else b4(v0, 0)
    b3():
        v2 = get
        jump b4(v2, 0)
    b4(v3, v4): ; Takes a byte and the number so far.
        v5 = below v3-48, 10
        branch v5: [0] b6(), else b5()
    b5():
        check-product v4, 10
        v6 = sum 10*(v4)
        check-sub v6, v3-48
        v7 = sum v6, -1*(v3-48)
        v8 = get
        jump b4(v8, v7)
    b6():
        branch v0: [45] b7(), else b8()
    b7():
        return v4
    b8():
        check-sub 0, v4
        v9 = sum -1*(v4)
        return v9
";

/// Spells out each `read-number`, so that a run can stop at any digit.
pub fn spell_read_numbers(function: &mut Function, overflow: Overflow) {
    let mut body = None;
    for id in function.blocks.ids() {
        while let Some(index) =
            function.blocks[id].insts.iter().rposition(|inst| inst.op == Op::ReadNumber)
        {
            let body = body.get_or_insert_with(|| parse(READ_NUMBER).expect("it is valid IR"));
            for block in body.blocks.iter_mut() {
                block.set_origin(function.blocks[id].insts[index].origin);
                block.insts.retain(|inst| overflow == Overflow::Trap || !inst.op.is_check());
            }
            function.inline(id, index, body);
        }
    }
    if body.is_some() {
        function.normalize();
    }
}
