//! Follows the constants on top of the stack, so that an index or an offset can be known early.
//!
//! ```text
//! get 2 3 add         leaves 5 on top, and nothing known below it
//! ```

use crate::text::listing::StepKind;
use legit_core::program::Instruction;
use legit_core::program::stack_code::Operation;

/// What the latest steps are certain to have left on top of the stack.
#[derive(Default)]
pub struct StackConstants(Vec<i64>);

impl StackConstants {
    pub fn top(&self) -> Option<i64> {
        self.0.last().copied()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn follow(&mut self, step: &StepKind) {
        use StepKind::*;
        match step {
            Comment | LineStart | LineEnd | ArgumentStart | ArgumentEnd | AsLength(_) => {}
            Do(Operation::Plain(Instruction::Text(values))) => self.0.extend(values),
            Do(Operation::Plain(instruction)) => match self.evaluate(instruction) {
                Some(value) => self.0.push(value),
                None => self.clear(),
            },
            _ => self.clear(),
        }
    }

    /// Pops the operands, and returns what the instruction pushes if that is known.
    fn evaluate(&mut self, instruction: &Instruction) -> Option<i64> {
        match instruction {
            Instruction::Number(value) => Some(*value),
            Instruction::Add => self.0.pop()?.checked_add(self.0.pop()?),
            Instruction::Sub => self.0.pop().and_then(|b| self.0.pop()?.checked_sub(b)),
            Instruction::Dup => self.top(),
            _ => None,
        }
    }
}
