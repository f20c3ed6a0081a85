//! Puts the choice of a test before the main program, so that one module can run any of them.
//!
//! ```text
//! test "a" A end                    get if A fail(PASSED) end
//! test "b" B end        =>          get if B fail(PASSED) end
//! MAIN                              MAIN
//! ```

use super::expander::Expander;
use crate::text::listing::{LabelRole, StepKind};
use crate::text::reporter::Token;
use legit_core::program::Instruction;
use legit_core::program::abort::Abort;
use legit_core::program::stack_code::TEST_PASSED;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TestMode {
    /// The tests are no part of the program.
    Skip,
    /// Any test may run, or else the main program. This only serves to find mistakes.
    Check,
    /// The main program never runs.
    Run,
}

impl Expander<'_, '_> {
    pub(super) fn choose_test(&mut self, mode: TestMode) {
        let tree = self.flow.reporter.tree;
        let tests = tree.tests().filter(|id| self.names.declared.contains_key(id));
        let mut last = None;
        for test in tests.filter(|_| mode != TestMode::Skip).collect::<Vec<_>>() {
            let at = *last.insert(Token::from(tree.routine(test).name).bookkeeping());
            let (callee, next) =
                (self.instance(at, test, Vec::new()), self.label(at, LabelRole::Join));
            self.plain(at, [Instruction::Get]);
            for step in [StepKind::Unless(next), StepKind::Call(callee), StepKind::Resume] {
                self.push(at, step);
            }
            self.abort(at, Abort::Asked(TEST_PASSED.into()));
            self.push(at, StepKind::Mark(next));
        }
        if let Some(at) = last.filter(|_| mode == TestMode::Run) {
            self.push(at, StepKind::Branch([].into()));
        }
    }
}
