//! Division, which in the IR has a result even where the processor's instruction would fault.

use super::translator::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use legit_ir::{Builtin, Operand};

impl Translator<'_, '_> {
    /// Emits a division or a remainder. `values` are the `operands`, converted to a common type.
    pub fn division(
        &mut self,
        builtin: Builtin,
        operands: [Operand; 2],
        values: [Value; 2],
    ) -> Value {
        let is_signed = matches!(builtin, Builtin::Quotient | Builtin::Remainder);
        let is_quotient = matches!(builtin, Builtin::Quotient | Builtin::Divide);
        let [dividend, divisor] = values;
        // Cranelift would divide a second time for the remainder.
        if !is_quotient && let Some(&quotient) = self.quotients.get(&(is_signed, operands)) {
            let covered = self.builder.ins().imul(quotient, divisor);
            return self.builder.ins().isub(dividend, covered);
        }
        let result = match operands[1].as_constant() {
            Some(power) if builtin == Builtin::Divide && power.count_ones() == 1 => {
                self.builder.ins().ushr_imm_u(dividend, i64::from(power.trailing_zeros()))
            }
            Some(..-1 | 1..) => self.instruction(builtin, values),
            _ => self.guarded(builtin, is_signed, is_quotient, values),
        };
        if is_quotient {
            self.quotients.insert((is_signed, operands), result);
        }
        result
    }

    fn instruction(&mut self, builtin: Builtin, [dividend, divisor]: [Value; 2]) -> Value {
        match builtin {
            Builtin::Divide => self.builder.ins().udiv(dividend, divisor),
            Builtin::Modulo => self.builder.ins().urem(dividend, divisor),
            Builtin::Quotient => self.builder.ins().sdiv(dividend, divisor),
            _ => self.builder.ins().srem(dividend, divisor),
        }
    }

    /// Emits a division with a separate path for a divisor of 0, or of -1 if it is signed.
    fn guarded(
        &mut self,
        builtin: Builtin,
        is_signed: bool,
        is_quotient: bool,
        values: [Value; 2],
    ) -> Value {
        let [dividend, divisor] = values;
        let (usual, special, join) =
            (self.builder.create_block(), self.cold_block(), self.builder.create_block());
        let result = self.builder.append_block_param(join, self.type_of(dividend));
        let moved = self.plus(divisor, is_signed.into());
        let is_usual =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, moved, i64::from(is_signed));
        self.builder.ins().brif(is_usual, usual, &[], special, &[]);

        self.builder.switch_to_block(usual);
        let answer = self.instruction(builtin, values);
        self.builder.ins().jump(join, &[answer.into()]);

        self.builder.switch_to_block(special);
        let quotient = self.builder.ins().imul(dividend, divisor);
        let answer =
            if is_quotient { quotient } else { self.builder.ins().iadd(dividend, quotient) };
        self.builder.ins().jump(join, &[answer.into()]);
        self.builder.switch_to_block(join);
        result
    }
}
