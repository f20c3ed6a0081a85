//! Makes the runtime's tables for the bulk kernels.
//!
//! Generated code makes them from literals, so the runtime requires `'static` texts. Those are
//! leaked here, and are small compared with the machine code, which is never freed either.

use legit_ir::{self as ir, Action};
use legit_rt::native::Request;
use legit_rt::{Automaton, Filter, Rule, Transition};
use std::ops::RangeInclusive;

pub(super) fn filter(filter: &ir::Filter) -> Request {
    let rules: Vec<Rule> = filter.rules.iter().map(rule).collect();
    Request::Filter(Box::new(Filter::new(&rules)))
}

pub(super) fn automaton(automaton: &ir::Automaton) -> Request {
    let transition =
        |one: &ir::Transition| rule(&one.rule).then(one.next, one.counts.clone().leak());
    let states: Vec<Vec<Transition>> =
        automaton.states.iter().map(|state| state.iter().map(transition).collect()).collect();
    let states: Vec<&[Transition]> = states.iter().map(Vec::as_slice).collect();
    Request::Follow(Box::new(Automaton::new(&states)))
}

fn rule((bytes, action): &(RangeInclusive<u8>, Action)) -> Rule {
    match action {
        Action::Shift(shift) => Rule::shift(bytes.clone(), *shift),
        Action::Replace(text) => Rule::replace(bytes.clone(), text.clone().leak()),
    }
}
