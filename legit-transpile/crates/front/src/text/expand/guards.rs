//! Expands `all`, `any`, `assert` and `fail`.
//!
//! ```text
//! all(A, B)      =>      A, unless L0, B, unless L0, 1, jump L1, L0:, 0, L1:
//! assert(A)      =>      A, unless L0, jump L1, L0:, abort, L1:
//! ```

use super::cursor::Sequel;
use super::expander::Expander;
use crate::carried::file_name;
use crate::text::listing::{JumpLabelId, LabelRole, StepKind};
use crate::text::reporter::Token;
use crate::text::resolve::names::Junction;
use legit_core::printable::printable;
use legit_core::program::abort::Abort;
use legit_core::program::{Instruction, Origin};
use std::path::Path;

impl Expander<'_, '_> {
    pub(super) fn junction(&mut self, name: Token, junction: Junction) {
        let Some(arguments) = self.bracketed(name) else { return };
        let decided = self.label(name, LabelRole::Internal);
        self.cursor.push_sequel(name, Sequel::Conclude(junction, decided));
        let decide = Sequel::Decide(junction, decided);
        let are_filled =
            arguments.iter().rev().all(|argument| self.after_argument(name, argument, decide));
        if arguments.is_empty() || !are_filled {
            let help = format!(
                "write `{}(A, B)`, with words that push one value each",
                self.flow.reporter.text(name)
            );
            self.error(name, "{} takes conditions in brackets", help);
        }
    }

    /// Pops a value, and goes to `decided` if it settles the junction.
    pub(super) fn decide(&mut self, name: Token, junction: Junction, decided: JumpLabelId) {
        if junction == Junction::All {
            return self.push(name, StepKind::Unless(decided));
        }
        let next = self.label(name, LabelRole::Internal);
        self.push(name, StepKind::Unless(next));
        self.push(name, StepKind::Jump(decided));
        self.push(name, StepKind::Mark(next));
    }

    pub(super) fn conclude(&mut self, name: Token, junction: Junction, decided: JumpLabelId) {
        let (at, end) = (name.bookkeeping(), self.label(name, LabelRole::Internal));
        self.number(at, (junction == Junction::All).into());
        self.push(at, StepKind::Jump(end));
        self.push(at, StepKind::Mark(decided));
        self.number(at, (junction == Junction::Any).into());
        self.push(at, StepKind::Mark(end));
    }

    pub(super) fn assert(&mut self, name: Token) {
        if let Some(arguments) = self.arguments(name, 1)
            && !self.after_argument(name, &arguments[0], Sequel::Assert)
        {
            self.error(name, "{} takes a condition", "write `assert(n 0 gt)`");
        }
    }

    /// Pops a value, and stops the run if it is 0.
    pub(super) fn stop_unless(&mut self, name: Token) {
        let holds = self.label(name, LabelRole::Internal);
        self.decide(name, Junction::Any, holds);
        self.stop(name.bookkeeping(), "an assertion failed");
        self.push(name, StepKind::Mark(holds));
    }

    pub(super) fn fail_with_text(&mut self, name: Token) {
        let Some(values) = self.constant_argument(name) else { return };
        let bytes: Vec<u8> = values.iter().map(|&value| value as u8).collect();
        self.stop(name, &printable(String::from_utf8_lossy(&bytes).trim_end()));
    }

    fn stop(&mut self, at: Token, cause: &str) {
        // The message ends up in a repository, which must not tell of the author's folders.
        let place = match self.flow.reporter.origin(at) {
            Origin::Line(line, Some(file)) if Path::new(&*file).has_root() => {
                Origin::Line(line, Some(file_name(Path::new(&*file)).into()))
            }
            place => place,
        };
        self.cursor.spend(cause.len());
        self.abort(at, Abort::Asked(format!("{cause} in {place}").into()));
    }

    pub(super) fn abort(&mut self, at: Token, abort: Abort) {
        self.plain(at, [Instruction::Abort(abort.into())]);
        self.push(at, StepKind::Branch([].into()));
    }
}
