//! Reports what the depths of the stack show, at the word that is most likely at fault.
//!
//! ```text
//! a add b                         `add` comes between its operands
//! while i 3 lt do i 1 add end     each iteration leaves a value that nothing takes
//! if 1 2 else 3 end               one arm leaves a value more than the other
//! ```
//!
//! Depths may differ on purpose, as when digits are pushed and then printed. So they pass wherever
//! a later word takes what a loop has left.

use super::depth::Depth;
use super::walk::Depths;
use super::words::{StackWords, WordKind};
use crate::text::listing::{JumpLabelId, LabelRole, StepKind};
use crate::text::reporter::{Reporter, Token};
use crate::text::syntax::tree::NodeKind;
use legit_core::diagnostic::{Diagnostic, Severity};
use legit_core::index::Index;
use legit_core::program::stack_code::Operation;

pub fn report(reporter: &mut Reporter<'_>, words: &StackWords<'_>, depths: &Depths, warns: bool) {
    let mut report = StackReport { reporter, words, depths };
    // In plain legit, the zeros of an empty stack are a way to get a first value.
    let is_plain = !words.names.has_storage()
        && !words.listing.steps.iter().any(|step| step.kind.is_compound());
    let is_taken = taken(words, depths);
    for (id, seen) in depths.observations.iter().enumerate() {
        if words.routines[id].results.is_some() {
            report.declared_results(id);
        } else if warns {
            for &(index, present) in seen.underflows.iter().filter(|_| !is_plain) {
                report.underflow(index, present, Severity::Warning);
            }
            let slips = seen.mismatches.iter().filter(|&(&index, _)| !is_taken[index]);
            slips.for_each(|(&index, &(label, excess))| report.mismatch(index, label, excess));
        }
        if warns {
            report.arguments(id);
        }
    }
}

/// For each word, whether a later one may take extra values that are on the stack there.
fn taken(words: &StackWords<'_>, depths: &Depths) -> Vec<bool> {
    let mut is_taken = vec![false; words.list.len()];
    for &id in words.order.iter().rev() {
        let (routine, seen) = (&words.routines[id], &depths.observations[id]);
        let mut end = seen.last_taker.map_or(routine.words.start, |taker| taker + 1);
        if routine.calls.iter().any(|&(_, call)| is_taken[call]) {
            end = routine.words.end;
        }
        // A jump back makes the words up to it come before the taker too.
        for index in routine.words.clone().filter(|_| seen.last_taker.is_some()) {
            let mut marks = words.targets(index).iter().map(|&label| words.marks[label]);
            end = if marks.any(|mark| (routine.words.start..end).contains(&mark)) {
                end.max(index + 1)
            } else {
                end
            };
        }
        for range in seen.strings.iter().cloned().chain(std::iter::once(routine.words.start..end)) {
            is_taken[range].fill(true);
        }
    }
    is_taken
}

fn values(count: isize) -> String {
    match count {
        0 => "nothing".to_owned(),
        1 => "1 value".to_owned(),
        _ => format!("{count} values"),
    }
}

struct StackReport<'r, 'a, 'l> {
    reporter: &'r mut Reporter<'a>,
    words: &'r StackWords<'l>,
    depths: &'r Depths,
}

impl StackReport<'_, '_, '_> {
    fn token(&self, index: usize) -> Token {
        self.words.list[index].token
    }

    fn declared_results(&mut self, id: usize) {
        let (Some(procedure), Some(declared)) =
            (self.words.procedure(id), self.words.routines[id].results)
        else {
            return;
        };
        let (seen, name) = (
            &self.depths.observations[id],
            self.reporter.quoted(self.words.names.procedures[procedure].name),
        );
        let wrong = seen.exits.iter().filter(|(_, depth)| depth.exact() != Some(declared as isize));
        if !seen.underflows.is_empty() {
            for &(index, present) in &seen.underflows {
                self.underflow(index, present, Severity::Error);
            }
        } else if let Some(&index) = seen.overdrafts.first() {
            let word = self.reporter.quoted(self.token(index));
            let message =
                format!("{word} may take a value from the stack that is not {name}'s own");
            let help = "a procedure with `->` takes only its parameters: each path here must leave as much";
            self.reporter.error(self.token(index), message, help);
        } else {
            for &(index, depth) in wrong {
                let left = match (depth.exact(), depth.most) {
                    (Some(count), _) => values(count),
                    (None, Some(most)) => format!("{} to {most} values", depth.least),
                    (None, None) => "a number of values that depends on the run".to_owned(),
                };
                let message = format!("{name} declares `-> {declared}`, but here it leaves {left}");
                let help = "every `return` and the `end` must leave that many values on the stack";
                self.reporter.error(self.token(index), message, help);
            }
        }
    }

    fn underflow(&mut self, index: usize, present: isize, severity: Severity) {
        let (token, step) = (self.token(index), self.words.step(index));
        let text = self.reporter.text(token);
        let is_set = self.reporter.tree.text(token.node - 1) == "set";
        let word = if is_set { format!("`set {text}`") } else { self.reporter.quoted(token) };
        let empty_call = self.words.step(index.wrapping_sub(1)).and_then(|before| match *before {
            StepKind::Call(callee) => {
                self.depths.effects[callee.index()].filter(|it| it.leaves == (0, Some(0)))
            }
            _ => None,
        });
        let (at, message, help) = match self.late_operand(index) {
            _ if empty_call.is_some() => {
                let callee = self.reporter.quoted(self.token(index - 1));
                let help = format!("make {callee} push its result, and declare that with `-> 1`");
                (
                    self.token(index - 1),
                    format!("{callee} leaves nothing on the stack for {word}"),
                    help,
                )
            }
            Some(operand) if is_set => {
                let help = format!("the value comes first: write `{operand} set {text}`");
                (token, format!("{word} finds no value on the stack"), help)
            }
            Some(operand) if self.words.list[index].takes == 2 && present == 1 => {
                let help =
                    format!("an operator follows both of its operands: write `{operand} {text}`");
                (token, format!("{word} comes before its second operand"), help)
            }
            Some(operand) if matches!(step, Some(StepKind::Unless(_))) => {
                let help = format!("the test comes before `{text}`: write `{operand} ... {text}`");
                (token, format!("{word} finds no value on the stack"), help)
            }
            _ => {
                let message =
                    format!("{word} lacks an operand: the stack has {} here", values(present));
                (token, message, "push its operands before it; an empty stack gives 0".to_owned())
            }
        };
        self.reporter.report(at, Diagnostic { severity, ..Diagnostic::error(message).help(help) });
    }

    /// The word after the one at `index`, if it is on the same line and only pushes a value.
    fn late_operand(&self, index: usize) -> Option<String> {
        let is_code =
            |&next: &usize| !matches!(self.words.step(next), Some(StepKind::ArgumentStart));
        let next = self.words.list.get((index + 1..).find(is_code)?)?;
        let tree = self.reporter.tree;
        let word = self.token(index).node;
        let node = if tree[word].kind == NodeKind::Word { tree[word].last } else { word } + 1;
        let text = &tree.line(node).text[tree.span(node).start..];
        let length = tree.span(tree[node].last).end.checked_sub(tree.span(node).start)?;
        let is_written =
            tree[node].kind == NodeKind::Word && tree[tree[node].last].line == tree[node].line;
        (is_written && (next.takes, next.leaves) == (0, 1)).then(|| text[..length].to_owned())
    }

    fn mismatch(&mut self, index: usize, label: JumpLabelId, excess: isize) {
        let (label, at) = (self.words.listing.labels[label], self.token(index));
        let (at, subject) = match label.role {
            _ if self.reporter.is_library(label.token) => return,
            LabelRole::LoopStart { .. } => return self.leak(index, excess),
            LabelRole::LoopStep => (at, "the iterations of this loop"),
            LabelRole::LoopExit => (at, "the ways out of this loop"),
            LabelRole::ProcedureEnd => (at, "the ways out of this procedure"),
            LabelRole::Join => (label.token, "the arms of this `if`"),
            _ => return,
        };
        let help = format!(
            "they differ by {}: `pop` what is not needed, or push what is missing",
            excess.abs()
        );
        self.reporter.warn(at, format!("{subject} leave different stack depths"), help);
    }

    /// Warns of a loop that ends at the jump `index`, at the word that pushes the lowest value left.
    fn leak(&mut self, index: usize, excess: isize) {
        let (words, Some(end)) = (self.words, self.depths.before[index]) else { return };
        let start = words.targets(index).first().map_or(index, |&label| words.marks[label]);
        let reaches_bottom = |&word: &usize| {
            let before = self.depths.before[word].and_then(|before: Depth| before.excess(end));
            let after = self.depths.before[word + 1].and_then(|after| after.excess(end));
            let is_call = matches!(words.step(word), Some(StepKind::Call(_)));
            let lowest = if is_call {
                after.map(|it| it - 1)
            } else {
                before.map(|it| it - words.list[word].takes as isize)
            };
            (is_call || words.list[word].leaves > 0)
                && lowest.is_some_and(|lowest| lowest <= -excess)
        };
        let Some(culprit) = (start..index).rev().find(reaches_bottom).filter(|_| excess > 0) else {
            return;
        };
        let statement = (start..=culprit).rev().take_while(|&word| {
            self.depths.before[word + 1].is_some_and(|it| it.excess(end) > Some(-excess))
        });
        let variable = statement.last().filter(|&first| {
            first < culprit && matches!(words.step(first), Some(StepKind::Do(Operation::Get(_))))
        });
        let help = match variable.map(|first| self.reporter.text(self.token(first))) {
            Some(name) => format!("store the result with `set {name}`, or `pop` it"),
            None => "use the value, or `pop` it".to_owned(),
        };
        let message = format!(
            "each iteration of the loop leaves {} on the stack that nothing takes",
            values(excess)
        );
        self.reporter.warn(self.token(culprit), message, help);
    }

    fn arguments(&mut self, id: usize) {
        let mut open = Vec::new();
        for index in self.words.routines[id].words.clone() {
            match self.words.list[index].kind {
                WordKind::Step(StepKind::ArgumentStart) => open.push(index),
                WordKind::Step(StepKind::ArgumentEnd) => {
                    let Some(start) = open.pop() else { continue };
                    let depths = self.depths.before[index].zip(self.depths.before[start]);
                    let added = depths.and_then(|(end, start)| end.excess(start));
                    if let Some(count) = added.filter(|&count| count != 1) {
                        let message =
                            format!("this argument adds {count} values to the stack, and not one");
                        self.reporter.warn(
                            self.token(start),
                            message,
                            "commas separate arguments, and each pushes one value",
                        );
                    }
                }
                _ => {}
            }
        }
    }
}
