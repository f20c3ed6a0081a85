//! Arithmetic. Each value is held in the narrowest type that it fits, and widened where it is used.
//!
//! ```text
//! v1 = load [v0]                      load.i8, iadd.i8, store.i8
//! v2 = sum v1+3 & 255        =>       which the processor does in one instruction
//! store [v0], v2
//! ```

use super::translator::{Translator, type_for};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Type, Value};
use legit_core::modular::inverse;
use legit_ir::linear::Linear;
use legit_ir::{Builtin, Operand};
use std::cmp::Ordering;

fn mask_of(kind: Type) -> i64 {
    (u64::MAX >> (64 - kind.bits())) as i64
}

impl Translator<'_, '_> {
    pub fn constant(&mut self, number: i64, kind: Type) -> Value {
        self.builder.ins().iconst(kind, number & mask_of(kind))
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    fn base(&self, operand: Operand) -> Option<Value> {
        operand.base.map(|base| self.values[base].expect("definitions come first"))
    }

    /// A type that `operand` fits.
    fn fitting(&self, operand: Operand) -> Type {
        match self.base(operand) {
            None => type_for(operand.offset),
            Some(base) if operand.offset == 0 => self.type_of(base),
            Some(_) => I64,
        }
    }

    fn convert(&mut self, value: Value, kind: Type) -> Value {
        match self.type_of(value).bits().cmp(&kind.bits()) {
            Ordering::Less => self.builder.ins().uextend(kind, value),
            Ordering::Equal => value,
            Ordering::Greater => self.builder.ins().ireduce(kind, value),
        }
    }

    pub fn plus(&mut self, value: Value, amount: i64) -> Value {
        let kind = self.type_of(value);
        if amount & mask_of(kind) == 0 {
            return value;
        }
        let amount = self.constant(amount, kind);
        self.builder.ins().iadd(value, amount)
    }

    pub fn times(&mut self, value: Value, factor: i64) -> Value {
        match factor {
            1 => value,
            2.. if factor.count_ones() == 1 && factor.ilog2() < self.type_of(value).bits() => {
                self.builder.ins().ishl_imm_u(value, i64::from(factor.ilog2()))
            }
            _ => {
                let factor = self.constant(factor, self.type_of(value));
                self.builder.ins().imul(value, factor)
            }
        }
    }

    pub fn low_bits(&mut self, operand: Operand, kind: Type) -> Value {
        let Some(base) = self.base(operand) else { return self.constant(operand.offset, kind) };
        let base = self.convert(base, kind);
        self.plus(base, operand.offset)
    }

    pub fn wide(&mut self, operand: Operand) -> Value {
        self.low_bits(operand, I64)
    }

    /// A value that is zero exactly if `operand` is.
    pub fn nonzero(&mut self, operand: Operand) -> Value {
        let (base, wanted) = (Operand { offset: 0, ..operand }, operand.offset.wrapping_neg());
        if wanted == 0 {
            return self.low_bits(base, self.fitting(base));
        }
        let [a, b] = self.alike(base, Operand::constant(wanted), I8);
        self.builder.ins().icmp(IntCC::NotEqual, a, b)
    }

    /// A value that is zero exactly if `operand` is not.
    pub fn zero(&mut self, operand: Operand) -> Value {
        let nonzero = self.nonzero(operand);
        let dfg = &self.builder.func.dfg;
        match dfg.value_def(nonzero).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().icmp(cond.complement(), a, b)
            }
            _ => self.builder.ins().icmp_imm_u(IntCC::Equal, nonzero, 0),
        }
    }

    /// Converts `a` and `b` to a common type that is no narrower than `least`.
    fn alike(&mut self, a: Operand, b: Operand, least: Type) -> [Value; 2] {
        let kinds = [self.fitting(a), self.fitting(b), least];
        let kind = kinds.into_iter().max_by_key(|kind| kind.bits()).unwrap_or(I64);
        [a, b].map(|operand| self.low_bits(operand, kind))
    }

    /// Returns the factors and values of a sum, and its constant. A scan's steps times its stride
    /// are replaced by its end minus its start, since that start usually cancels.
    fn summands(&self, terms: &[(i64, Operand)]) -> (Vec<(i64, Value)>, i64) {
        let (mut sum, mut summands) = (Linear::sum(terms, |_| None), Vec::new());
        while let Some((value, factor)) = sum.terms.pop() {
            match self.scans.get(&value) {
                Some(scan) if factor.checked_rem(scan.stride) == Some(0) => {
                    let times = factor / scan.stride;
                    summands.push((times, scan.end));
                    sum.add(times.wrapping_neg(), &Linear::sum(&[(1, scan.start)], |_| None));
                }
                _ => summands.extend(self.base(value.into()).map(|value| (factor, value))),
            }
        }
        // Positive terms come first, so that nothing needs to be negated.
        summands.reverse();
        summands.sort_by_key(|&(factor, _)| factor < 0);
        (summands, sum.constant)
    }

    /// Divides an exact `multiple` of `divisor` by a shift and a multiplication by the inverse.
    pub fn exact_quotient(&mut self, multiple: Value, divisor: i64) -> Value {
        let twos = divisor.trailing_zeros();
        let odd = self.builder.ins().sshr_imm_u(multiple, i64::from(twos));
        self.times(odd, inverse(divisor >> twos))
    }

    pub fn sum(&mut self, terms: &[(i64, Operand)], mask: i64) -> Value {
        // A narrow type is used only if it makes the mask free, or if the mask needs 32 bits.
        let kind = Some(type_for(mask)).filter(|&kind| kind == I32 || mask == mask_of(kind));
        let kind = kind.unwrap_or(I64);
        // Narrow products tie up a particular register on x86.
        let multiplies =
            terms.iter().any(|&(factor, term)| term.base.is_some() && factor.unsigned_abs() != 1);
        let working = if multiplies && kind != I64 { I32 } else { kind };
        let (mut total, (summands, constant)) = (None, self.summands(terms));
        for (factor, base) in summands {
            let base = self.convert(base, working);
            let product = self.times(base, if factor < 0 { factor.wrapping_neg() } else { factor });
            total = Some(match (total, factor < 0) {
                (None, false) => product,
                (None, true) => self.builder.ins().ineg(product),
                (Some(total), false) => self.builder.ins().iadd(total, product),
                (Some(total), true) => self.builder.ins().isub(total, product),
            });
        }
        let Some(total) = total else { return self.constant(constant & mask, kind) };
        let total = self.plus(total, constant);
        let total = self.convert(total, kind);
        if mask == mask_of(kind) { total } else { self.builder.ins().band_imm_u(total, mask) }
    }

    pub fn greater(&mut self, a: Operand, b: Operand) -> Value {
        let [a, b] = self.alike(a, b, I8);
        let is_full = self.type_of(a) == I64;
        let order = if is_full { IntCC::SignedGreaterThan } else { IntCC::UnsignedGreaterThan };
        self.builder.ins().icmp(order, a, b)
    }

    pub fn builtin(&mut self, builtin: Builtin, arguments: &[Operand]) -> Value {
        let (first, second) = (arguments[0], arguments[1]);
        let least = match builtin {
            Builtin::Select => return self.select(first, second, arguments[2]),
            Builtin::Divide | Builtin::Modulo | Builtin::UnsignedMin | Builtin::Below => I32,
            Builtin::And | Builtin::Or | Builtin::Xor => I32,
            _ => I64,
        };
        let [a, b] = self.alike(first, second, least);
        match builtin {
            Builtin::Multiply => self.builder.ins().imul(a, b),
            Builtin::And => self.builder.ins().band(a, b),
            Builtin::Or => self.builder.ins().bor(a, b),
            Builtin::Xor => self.builder.ins().bxor(a, b),
            Builtin::ShiftLeft => self.builder.ins().ishl(a, b),
            Builtin::ShiftRight => self.builder.ins().sshr(a, b),
            Builtin::Max => self.builder.ins().smax(a, b),
            Builtin::UnsignedMin => self.builder.ins().umin(a, b),
            Builtin::Below => self.builder.ins().icmp(IntCC::UnsignedLessThan, a, b),
            Builtin::StaysSmall => {
                let iterations = self.wide(arguments[2]);
                let (start, distance) = (self.builder.ins().iabs(a), self.distance(iterations, b));
                let larger = self.builder.ins().umax(start, distance);
                self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, larger, 1 << 60)
            }
            Builtin::ProductFits => {
                let distance = self.distance(a, b);
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, distance, 0)
            }
            _ => self.division(builtin, [first, second], [a, b]),
        }
    }

    fn select(&mut self, selector: Operand, then: Operand, otherwise: Operand) -> Value {
        let (selector, [then, otherwise]) =
            (self.nonzero(selector), self.alike(then, otherwise, I32));
        self.builder.ins().select(selector, then, otherwise)
    }

    /// Multiplies an unsigned `count` by the magnitude of `step`, with saturation.
    fn distance(&mut self, count: Value, step: Value) -> Value {
        let (size, most) = (self.builder.ins().iabs(step), self.constant(-1, I64));
        let (distance, overflows) = self.builder.ins().umul_overflow(size, count);
        self.builder.ins().select(overflows, most, distance)
    }
}
