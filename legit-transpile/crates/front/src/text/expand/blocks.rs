//! Turns choices and loops into the jumps and marks of a listing.
//!
//! ```text
//! if A elif T do B else C end    =>   unless L0, A, jump L2, L0:, T, unless L1, B, jump L2, L1:, C, L2:
//! while A do B end               =>   L0:, A, unless L1, B, jump L0, L1:
//! for i in A .. B do C end       =>   A, B, set limit, set i, L0:, limit > i, unless L2, C,
//!                                     L1:, i + 1, set i, jump L0, L2:
//! ```

use super::expander::Expander;
use crate::text::listing::{JumpLabelId, LabelRole, StepKind};
use crate::text::reporter::Token;
use crate::text::resolve::declare::may_define;
use crate::text::resolve::names::SoftKeyword;
use crate::text::syntax::tree::NodeKind;
use legit_core::program::Instruction::{Add, Cmp, Number};
use legit_core::program::stack_code::{Operation, VariableId};

/// How far a statement has come whose `end` is still to follow.
#[derive(Clone, Copy)]
pub(super) enum OpenBlock {
    /// `end` is there once an earlier arm needs it.
    Arm {
        otherwise: JumpLabelId,
        end: Option<JumpLabelId>,
    },
    ElifTest {
        end: JumpLabelId,
    },
    Else {
        end: JumpLabelId,
    },
    WhileTest,
    /// With the name of the counter, and for the limit the index of its first step.
    From(Token),
    Limit(Token, usize),
    Body,
}

#[derive(Clone, Copy)]
pub(super) struct OpenLoop {
    start: JumpLabelId,
    exit: JumpLabelId,
    /// Where `continue` goes.
    next: JumpLabelId,
    counter: Option<(Token, VariableId)>,
}

impl OpenLoop {
    pub fn counter_name(&self) -> Option<Token> {
        self.counter.map(|(name, _)| name)
    }
}

const FORMS: &str =
    "write `if YES else NO end`, `while TEST do BODY end` or `for i in 0 .. 10 do BODY end`";

impl Expander<'_, '_> {
    pub(super) fn label(&mut self, token: Token, role: LabelRole) -> JumpLabelId {
        self.flow.listing.new_label(token, role)
    }

    /// A keyword of a statement. `elif` comes as a word.
    pub(super) fn keyword(&mut self, keyword: Token, kind: NodeKind) {
        use OpenBlock::*;
        let next = match (kind, self.blocks.last().copied()) {
            (NodeKind::If, _) => {
                let arm = self.arm(keyword, keyword, None);
                return self.blocks.push((keyword, arm));
            }
            (NodeKind::While, _) => {
                self.start_loop(keyword, None);
                return self.blocks.push((keyword, WhileTest));
            }
            (NodeKind::For, _) => return self.counter(keyword),
            (NodeKind::Else | NodeKind::Word, Some((opener, Arm { otherwise, end }))) => {
                let end = end.unwrap_or_else(|| self.label(opener, LabelRole::Join));
                self.push(keyword, StepKind::Jump(end));
                self.push(keyword, StepKind::Mark(otherwise));
                if kind == NodeKind::Else { Else { end } } else { ElifTest { end } }
            }
            (NodeKind::Do, Some((opener, ElifTest { end }))) => {
                self.arm(opener, keyword, Some(end))
            }
            (NodeKind::Do, Some((_, WhileTest))) => self.loop_body(keyword),
            (NodeKind::Dots, Some((opener, From(name)))) => {
                self.push(opener, StepKind::ArgumentEnd);
                self.push(keyword, StepKind::ArgumentStart);
                Limit(name, self.flow.listing.steps.len())
            }
            (NodeKind::Do, Some((opener, Limit(name, first)))) => {
                self.start_counting(opener, name, first);
                self.loop_body(keyword)
            }
            (NodeKind::End, Some(_)) => return self.end_block(Some(keyword)),
            _ => return self.error(keyword, "this {} belongs to nothing", FORMS),
        };
        self.blocks.last_mut().into_iter().for_each(|(_, block)| *block = next);
    }

    fn arm(&mut self, opener: Token, keyword: Token, end: Option<JumpLabelId>) -> OpenBlock {
        let otherwise = self.label(opener, LabelRole::Join);
        self.push(keyword, StepKind::Unless(otherwise));
        OpenBlock::Arm { otherwise, end }
    }

    fn start_loop(&mut self, keyword: Token, counter: Option<(Token, VariableId)>) {
        let exit = self.label(keyword, LabelRole::LoopExit);
        let start = self.flow.mark(keyword, LabelRole::LoopStart { exit });
        let next = counter.map_or(start, |_| self.label(keyword, LabelRole::LoopStep));
        self.loops.push(OpenLoop { start, exit, next, counter });
    }

    fn loop_body(&mut self, keyword: Token) -> OpenBlock {
        let exit = self.loops.last().map(|open| StepKind::Unless(open.exit));
        exit.into_iter().for_each(|step| self.push(keyword, step));
        OpenBlock::Body
    }

    /// Takes `NAME in`.
    fn counter(&mut self, keyword: Token) {
        let name = self.cursor.take_if(self.flow.reporter, |_| true).map_or(keyword, |it| it.token);
        self.references.iter_mut().for_each(|it| _ = it.counters.insert(name.node));
        if self.take_if(|kind| kind == NodeKind::In).is_some() {
            may_define(self.flow.reporter, self.names, name, true);
        }
        self.push(keyword, StepKind::ArgumentStart);
        self.blocks.push((keyword, OpenBlock::From(name)));
    }

    /// Pops the bounds, of which the limit has the steps from `first` on, and tests the counter.
    fn start_counting(&mut self, keyword: Token, name: Token, first: usize) {
        self.cursor.spend(40);
        // A limit that is a number needs no variable.
        let is_number = matches!(&self.flow.listing.steps[first..], [only] if matches!(only.kind, StepKind::Do(Operation::Plain(Number(_)))));
        let limit = if is_number {
            // The step before starts the argument.
            self.flow.listing.steps.drain(first - 1..).next_back().map(|step| step.kind)
        } else {
            let limit = self.loop_variable(name, "-limit");
            self.push(keyword, StepKind::ArgumentEnd);
            self.push(keyword, StepKind::Do(Operation::Set(limit)));
            Some(StepKind::Do(Operation::Get(limit)))
        };
        let counter = self.loop_variable(name, "");
        self.push(keyword, StepKind::Do(Operation::Set(counter)));
        self.bind(name, counter);
        self.start_loop(keyword, Some((name, counter)));
        limit.into_iter().for_each(|limit| self.push(keyword, limit));
        self.push(keyword, StepKind::Do(Operation::Get(counter)));
        self.plain(keyword, [Cmp]);
    }

    /// Closes the innermost block. `end` is `None` if that is missing.
    fn end_block(&mut self, end: Option<Token>) {
        use OpenBlock::*;
        let Some((opener, block)) = self.blocks.pop() else { return };
        let keyword = end.unwrap_or(opener);
        match block {
            ElifTest { .. } => {
                self.error(opener, "an `elif` of this {} has no `do`", "write `elif TEST do BODY`")
            }
            _ if end.is_none() => {
                self.flow.reporter.lacks_ends = true;
                self.error(opener, "this {} has no `end`", "add one");
            }
            WhileTest | From(_) | Limit(..) => {
                self.flow.reporter.error(keyword, "this loop has no `do`", FORMS)
            }
            _ => {}
        }
        let labels = match block {
            Arm { otherwise, end } => [Some(otherwise), end],
            ElifTest { end } | Else { end } => [None, Some(end)],
            WhileTest | Body => [None, self.loops.pop().map(|open| self.repeat(keyword, open))],
            From(_) | Limit(..) => [None, None],
        };
        labels.into_iter().flatten().for_each(|label| self.push(keyword, StepKind::Mark(label)));
    }

    /// Goes on to the next iteration, and returns the exit.
    fn repeat(
        &mut self,
        end: Token,
        OpenLoop { start, exit, next, counter }: OpenLoop,
    ) -> JumpLabelId {
        if let Some((name, counter)) = counter {
            let step = end.bookkeeping();
            self.push(step, StepKind::Mark(next));
            self.push(step, StepKind::Do(Operation::Get(counter)));
            self.plain(step, [Number(1), Add]);
            self.push(step, StepKind::Do(Operation::Set(counter)));
            self.unbind(name);
        }
        self.push(end, StepKind::Jump(start));
        exit
    }

    /// `break`, `continue` or `return`.
    pub(super) fn leave(&mut self, token: Token, keyword: SoftKeyword) {
        let label = match (keyword, self.loops.last(), self.flow.procedure) {
            (SoftKeyword::Return, _, Some((_, end))) => end,
            (SoftKeyword::Return, _, None) => {
                return self.error(token, "{} is outside any procedure", "`quit` ends the program");
            }
            (SoftKeyword::Break, Some(open), _) => open.exit,
            (_, Some(open), _) => open.next,
            (_, None, procedure) => {
                let other =
                    procedure.map_or("`quit` ends the program", |_| "`return` leaves a procedure");
                let help = format!("it belongs between `while` or `for` and its `end`; {other}");
                return self.error(token, "{} is outside any loop", help);
            }
        };
        self.push(token, StepKind::Jump(label));
    }

    /// Ends the main program or a procedure.
    pub(super) fn close_blocks(&mut self) {
        while !self.blocks.is_empty() {
            self.end_block(None);
        }
    }
}
