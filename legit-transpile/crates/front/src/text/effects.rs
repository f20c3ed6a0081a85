//! Warns where the depth of the stack in a procedure depends on the way that a run takes, and
//! where an argument is not one value.
//!
//! ```text
//! if 1 2 else 3 end          one arm leaves a value more than the other
//! while dup do 1 end         each iteration leaves one more
//! ```
//!
//! The expander lists what each written word does, and this adds those up along the `if`s and
//! `while`s. A recursive call counts as never returning at first, which gives the effect of the base
//! cases, and then as having that effect.

use super::declarations::Declarations;
use super::pieces::Pieces;
use super::sources::Sources;
use super::token::{Kind, Token};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::IndexVec;
use legit_core::program::source_map::ProcedureId;

/// Each round settles at least one more link of a chain of calls. Longer chains go unchecked.
const MAX_ROUNDS: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The stack grows by this much.
    Net(isize),
    /// It changes by an amount that depends on the run, or a jump may arrive here.
    Unknown,
    Call(ProcedureId),
    /// `if`, `else`, `while`, `do` or `end`.
    Keyword(Token),
    Break(Token),
    Continue(Token),
    Return(Token),
    ArgumentStart,
    /// With the argument's first word.
    ArgumentEnd(Token),
    /// The run does not go on here.
    Stop,
}

/// What an instruction or a library word does to the depth.
pub(super) fn of_word(word: &str) -> Event {
    match word {
        "get" | "dup" | "read" | "over" | "read-number" => Event::Net(1),
        "swap" | "rot" | "not" | "negate" | "abs" | "divmod" | "peek" => Event::Net(0),
        "put" | "pop" | "write" | "left" | "right" | "print-number" => Event::Net(-1),
        "add" | "sub" | "mul" | "div" | "mod" | "min" | "max" => Event::Net(-1),
        "cmp" | "eq" | "ne" | "lt" | "le" | "gt" | "ge" => Event::Net(-1),
        "and" | "or" | "xor" | "shl" | "shr" => Event::Net(-1),
        "poke" => Event::Net(-2),
        "quit" => Event::Stop,
        _ => Event::Unknown,
    }
}

/// A depth, counted from the event with the index `since`, or from the procedure's start.
#[derive(Clone, Copy, PartialEq)]
struct Depth {
    since: Option<usize>,
    values: isize,
}

/// `None` where no run arrives.
type Arrival = Option<Depth>;

/// An `if` or a `while`.
struct Open {
    keyword: Token,
    start: Arrival,
    /// What else arrives after its `end`.
    past: Arrival,
}

pub(super) fn lint(sources: &mut Sources, declarations: &Declarations, pieces: &Pieces) {
    let walk = |events: &[Event], is_procedure, results: &IndexVec<ProcedureId, Arrival>| {
        let depth = Some(Depth { since: None, values: 0 });
        let mut walk = Walk { depth, is_procedure, ..Walk::default() };
        events.iter().for_each(|&event| walk.event(event, declarations, results));
        walk
    };
    let mut results = IndexVec::filled(None, pieces.events.len());
    for _ in 0..MAX_ROUNDS {
        let before = results.clone();
        pieces
            .events
            .entries()
            .for_each(|(id, events)| results[id] = walk(events, true, &results).result);
        if results == before {
            break;
        }
    }
    let procedures = pieces.events.iter().map(|events| walk(events, true, &results));
    let all = procedures.chain([walk(&pieces.main_events, false, &results)]);
    all.flat_map(|walk| walk.warnings).for_each(|(at, warning)| sources.report(at, warning));
}

#[derive(Default)]
struct Walk {
    depth: Arrival,
    result: Arrival,
    open: Vec<Open>,
    /// The depth at the start of each argument that is open.
    arguments: Vec<Arrival>,
    /// Only a procedure has a caller who counts on the depth.
    is_procedure: bool,
    /// Of the current event.
    index: usize,
    warnings: Vec<(Token, Diagnostic)>,
}

impl Walk {
    fn event(
        &mut self,
        event: Event,
        declarations: &Declarations,
        results: &IndexVec<ProcedureId, Arrival>,
    ) {
        self.index += 1;
        match event {
            Event::Net(values) => self.grow(values),
            Event::Unknown => self.depth = self.unknown(),
            Event::Stop => self.depth = None,
            Event::Call(callee) => match results[callee] {
                None => self.depth = None,
                Some(Depth { since: Some(_), .. }) => self.depth = self.depth.and(self.unknown()),
                Some(Depth { values, .. }) => self.grow(
                    values.saturating_sub_unsigned(declarations.procedures[callee].param_count),
                ),
            },
            Event::ArgumentStart => self.arguments.push(self.depth),
            Event::ArgumentEnd(first) => self.end_argument(first),
            Event::Keyword(keyword) => self.keyword(keyword),
            Event::Return(at) => {
                let (result, depth) = (self.result, self.depth.take());
                // The first way out stays the effect, so that a recursive call shows a mistake.
                let joined = self.join(result, depth, at, "the ways out of this procedure leave");
                let are_comparable = result.zip(depth).is_some_and(|(a, b)| a.since == b.since);
                self.result = if are_comparable { result } else { joined };
            }
            Event::Break(at) | Event::Continue(at) => {
                let is_loop = |open: &Open| open.keyword.kind == Kind::While;
                let Some(index) = self.open.iter().rposition(is_loop) else { return };
                let (Open { start, past, .. }, depth) = (&self.open[index], self.depth.take());
                match event {
                    Event::Break(_) => {
                        self.open[index].past =
                            self.join(*past, depth, at, "the ways out of this loop leave")
                    }
                    _ => self.go_round(*start, depth, at),
                }
            }
        }
    }

    fn end_argument(&mut self, first: Token) {
        let Some((start, end)) = self.arguments.pop().flatten().zip(self.depth) else { return };
        let values = end.values.saturating_sub(start.values);
        if start.since == end.since && values != 1 {
            let warning = Diagnostic::warning(format!(
                "this argument adds {values} values to the stack, and not one"
            ));
            self.warnings.push((
                first,
                warning.help("commas separate arguments, and each pushes one value"),
            ));
        }
    }

    fn grow(&mut self, values: isize) {
        self.depth.iter_mut().for_each(|depth| depth.values = depth.values.saturating_add(values));
    }

    fn unknown(&self) -> Arrival {
        Some(Depth { since: Some(self.index), values: 0 })
    }

    fn keyword(&mut self, keyword: Token) {
        self.grow(-isize::from(matches!(keyword.kind, Kind::If | Kind::Do)));
        let depth = self.depth;
        match (keyword.kind, self.open.last_mut()) {
            (Kind::If, _) => self.open.push(Open { keyword, start: depth, past: depth }),
            (Kind::While, _) => self.open.push(Open { keyword, start: depth, past: None }),
            (Kind::Else, Some(open)) => std::mem::swap(&mut open.past, &mut self.depth),
            (Kind::Do, Some(open)) => open.past = depth,
            _ => match self.open.pop() {
                Some(Open { keyword, past, .. }) if keyword.kind == Kind::If => {
                    self.depth = self.join(past, depth, keyword, "the arms of this `if` leave");
                }
                Some(Open { keyword, start, past }) => {
                    self.go_round(start, depth, keyword);
                    let is_steady = depth.is_none() || depth == start;
                    self.depth = if is_steady { past } else { past.and(self.unknown()) };
                }
                None => {}
            },
        }
    }

    fn go_round(&mut self, start: Arrival, depth: Arrival, at: Token) {
        self.join(start, depth, at, "the iterations of this loop leave");
    }

    /// Warns at `at` if the two are known to differ. `subject` starts the message.
    fn join(&mut self, a: Arrival, b: Arrival, at: Token, subject: &str) -> Arrival {
        let Some((first, second)) = a.zip(b).filter(|(a, b)| a != b) else { return a.or(b) };
        if first.since == second.since && self.is_procedure {
            let difference = first.values.abs_diff(second.values);
            let help = format!(
                "they differ by {difference}: `pop` what is not needed, or push what is missing"
            );
            let warning = Diagnostic::warning(format!("{subject} different stack depths"));
            self.warnings.push((at, warning.help(help)));
        }
        self.unknown()
    }
}
