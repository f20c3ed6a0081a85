//! Warns of an `and` or an `or` that is written as if it were logical.
//!
//! ```text
//! i 4 lt a(i) 0 eq and        both sides always run, so the first does not guard the index
//! ch 10 ne ch and             1 and 2 have no bit in common, though both count as true
//! ```
//!
//! It follows values within straight-line code, and learns from each `set` what a variable holds.

use super::walk::Depths;
use super::words::{StackWords, WordKind};
use crate::text::listing::StepKind;
use crate::text::reporter::{Reporter, Token};
use crate::text::resolve::names::Access;
use legit_core::index::{Index, IndexVec};
use legit_core::program::Instruction;
use legit_core::program::stack_code::{Intrinsic, Operation, VariableId};

/// Each round carries what is known through one more assignment.
const ROUNDS: usize = 3;
const MAX_VARIABLES: usize = 4;

/// A variable is of the greatest kind that it is set to.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum ValueKind {
    /// The constant 0 or 1.
    Bit,
    Truth,
    #[default]
    Unknown,
    /// It may well be other than 0 and 1.
    Number,
}

#[derive(Clone, Default)]
struct Slot {
    kind: ValueKind,
    constant: Option<i64>,
    /// The variables that it is a sum of, or for a comparison, those that it bounds.
    variables: Vec<VariableId>,
    /// The variables in the indices that it has taken to compute it.
    indices: Vec<VariableId>,
}

fn union(mut ours: Vec<VariableId>, theirs: &[VariableId]) -> Vec<VariableId> {
    ours.extend(theirs.iter().filter(|&id| !ours.contains(id)).collect::<Vec<_>>());
    ours.truncate(MAX_VARIABLES);
    ours
}

fn kind_of(value: i64) -> ValueKind {
    if (0..=1).contains(&value) { ValueKind::Bit } else { ValueKind::Number }
}

pub fn lint(reporter: &mut Reporter<'_>, words: &StackWords<'_>, depths: &Depths) {
    let initial = words.names.variables.iter().map(|variable| {
        let bounds = variable.initial.as_ref().map_or((0, 0), |table| table.bounds);
        kind_of(bounds.0).max(kind_of(bounds.1))
    });
    let mut lint = LogicLint {
        reporter,
        words,
        depths,
        kinds: initial.collect(),
        stack: Vec::new(),
        warns: false,
    };
    for round in 1..=ROUNDS {
        lint.warns = round == ROUNDS;
        (0..words.list.len()).for_each(|index| lint.word(index));
    }
}

struct LogicLint<'r, 'a, 'l> {
    reporter: &'r mut Reporter<'a>,
    words: &'r StackWords<'l>,
    depths: &'r Depths,
    kinds: IndexVec<VariableId, ValueKind>,
    stack: Vec<Slot>,
    warns: bool,
}

impl LogicLint<'_, '_, '_> {
    fn pop(&mut self, count: usize) -> Vec<Slot> {
        let mut slots: Vec<Slot> =
            (0..count).map(|_| self.stack.pop().unwrap_or_default()).collect();
        slots.reverse();
        slots
    }

    fn word(&mut self, index: usize) {
        use {Instruction::*, Operation::Plain, StepKind::Do};
        let word = &self.words.list[index];
        let taken = self.pop(word.takes);
        let [first, second] = [0, 1].map(|index| taken.get(index).cloned().unwrap_or_default());
        let indices = union(first.indices.clone(), &second.indices);
        let sum = union(first.variables.clone(), &second.variables);
        let of =
            |kind, variables| Slot { kind, constant: None, variables, indices: indices.clone() };
        let result = match word.kind {
            WordKind::Library("lt" | "le" | "gt" | "ge" | "not")
            | WordKind::Step(Do(Plain(Cmp))) => of(ValueKind::Truth, sum),
            // Whether two variables are equal says nothing of their bounds.
            WordKind::Library("eq" | "ne") if second.constant.is_some() => {
                of(ValueKind::Truth, sum)
            }
            WordKind::Library("eq" | "ne") => of(ValueKind::Truth, Vec::new()),
            WordKind::Library("mod") if second.constant == Some(2) => {
                of(ValueKind::Unknown, Vec::new())
            }
            WordKind::Library("mod") => of(ValueKind::Number, Vec::new()),
            WordKind::Library(_) => of(ValueKind::Unknown, Vec::new()),
            WordKind::Step(step) => match *step {
                Do(Plain(Number(value))) => {
                    Slot { constant: Some(value), ..of(kind_of(value), sum) }
                }
                Do(Plain(Text(ref text))) if let [value] = **text => {
                    Slot { constant: Some(value), ..of(kind_of(value), sum) }
                }
                Do(Plain(Dup)) => return self.stack.extend([first.clone(), first]),
                Do(Operation::Intrinsic(Intrinsic::Swap)) => {
                    return self.stack.extend([second, first]);
                }
                Do(Plain(Sub)) if first.constant == Some(1) => of(ValueKind::Unknown, sum),
                Do(Plain(Add | Sub | Get) | Operation::Intrinsic(Intrinsic::ReadNumber)) => {
                    of(ValueKind::Number, sum)
                }
                Do(Operation::Intrinsic(logical @ (Intrinsic::And | Intrinsic::Or))) => {
                    self.judge(word.token, logical, &first, &second);
                    let are_truths =
                        first.kind == ValueKind::Truth && second.kind == ValueKind::Truth;
                    if are_truths {
                        of(ValueKind::Truth, sum)
                    } else {
                        of(ValueKind::Unknown, Vec::new())
                    }
                }
                Do(Operation::Get(id)) => of(self.kinds[id], vec![id]),
                Do(Operation::Set(id)) | StepKind::Element(Access::Write, id, _) => {
                    return self.kinds[id] = self.kinds[id].max(first.kind);
                }
                StepKind::Element(Access::Read, id, _) => {
                    Slot { indices: union(indices.clone(), &sum), ..of(self.kinds[id], Vec::new()) }
                }
                StepKind::Call(callee) => return self.call(callee.index()),
                StepKind::Mark(_)
                | StepKind::Jump(_)
                | StepKind::Unless(_)
                | StepKind::Branch(_) => return self.stack.clear(),
                _ => of(ValueKind::Unknown, Vec::new()),
            },
        };
        self.stack.extend(std::iter::repeat_n(result, word.leaves.min(MAX_VARIABLES)));
    }

    fn call(&mut self, callee: usize) {
        let arguments = self.pop(self.words.routines[callee].params);
        let params = self.words.procedure(callee).map(|id| &self.words.names.procedures[id].locals);
        for (&param, argument) in params.into_iter().flatten().zip(&arguments) {
            self.kinds[param] = self.kinds[param].max(argument.kind);
        }
        let indices =
            arguments.iter().fold(Vec::new(), |all, argument| union(all, &argument.indices));
        match self.depths.effects[callee].map(|effect| (effect.borrows, effect.leaves)) {
            Some((0, (1, Some(1)))) => self.stack.push(Slot { indices, ..Slot::default() }),
            _ => self.stack.clear(),
        }
    }

    fn judge(&mut self, at: Token, logical: Intrinsic, first: &Slot, second: &Slot) {
        let (word, remedy) = if logical == Intrinsic::And { ("and", "all") } else { ("or", "any") };
        let guarded = first.variables.iter().find(|&id| second.indices.contains(id));
        let is_number = |slot: &Slot, test: &Slot| {
            let is_compared = slot.kind == ValueKind::Unknown
                && !slot.variables.is_empty()
                && slot.variables == test.variables;
            test.kind == ValueKind::Truth && (slot.kind == ValueKind::Number || is_compared)
        };
        if !self.warns {
            return;
        }
        if let Some(&id) = guarded.filter(|_| first.kind == ValueKind::Truth) {
            let name = &self.words.names.variables[id].title;
            let message = format!(
                "`{word}` runs both sides, so the test of `{name}` does not guard the index"
            );
            self.reporter.warn(
                at,
                message,
                format!("write `{remedy}(TEST, USE)`, which goes no further than needed"),
            );
        } else if logical == Intrinsic::And
            && (is_number(first, second) || is_number(second, first))
        {
            let message =
                "`and` is bitwise, so beside a comparison it sees only the lowest bit of a number";
            self.reporter.warn(at, message, "write `all(A, B)`, or compare the number with `0 ne`");
        }
    }
}
