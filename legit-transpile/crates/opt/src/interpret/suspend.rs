//! Translates the state of a run that has stopped at an instruction back to terms of the IR.

use super::Interpreter;
use super::code::{Instr, RegisterCode, Slot};
use legit_core::index::Index;
use legit_ir::{FunctionId, Module, Operand, Point, Renaming, Value};

/// A call in progress.
pub struct Activation {
    pub function: FunctionId,
    /// Its next instruction, which is a call unless it is the innermost.
    pub at: Point,
    /// Only those that are still to be read are right.
    pub values: Renaming,
}

impl Interpreter<'_, '_, '_> {
    /// Takes the calls in progress off a run whose input has failed, innermost first.
    pub fn unwind(
        &mut self,
        module: &Module,
        code: &RegisterCode<'_>,
    ) -> impl Iterator<Item = Activation> {
        let mut is_innermost = true;
        std::iter::from_fn(move || {
            if !std::mem::take(&mut is_innermost) {
                self.leave_call(&code.instrs)?;
            }
            let site = code.sites.binary_search_by_key(&self.next, |site| site.next);
            let site = &code.sites[site.expect("each call and each read is a site")];
            let mut values = Renaming::default();
            for value in (0..module.functions[site.function].value_count()).map(Value::new) {
                let register = Slot::of(value.into(), site.first_register).register;
                values.insert(value, Operand::constant(self.registers[register as usize]));
            }
            Some(Activation { function: site.function, at: site.at, values })
        })
    }

    /// Goes back to the caller, and gives it the registers that it has saved.
    fn leave_call(&mut self, instrs: &[Instr<'_>]) -> Option<()> {
        self.next = (self.frames.depth() > 0).then(|| self.frames.pop() as usize)?;
        let takes_result = matches!(instrs[self.next], Instr::Copy(..));
        for instr in &instrs[self.next + usize::from(takes_result)..] {
            let Instr::Restore(register) = *instr else { break };
            self.registers[register as usize] = self.frames.pop();
        }
        Some(())
    }
}
