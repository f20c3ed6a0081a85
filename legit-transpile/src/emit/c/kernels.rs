//! The tables of the bulk kernels, in C.

use super::Printer;
use super::literal::{character, string};
use crate::emit::{AUTOMATON_NOTE, FILTER_NOTE, numbered};
use crate::ir::{Action, Transition};
use crate::structure::Kind;
use std::ops::RangeInclusive;

impl Printer<'_> {
    pub(super) fn filter_name(&self, index: usize) -> String {
        numbered("filter", index, self.code.filters.len())
    }

    pub(super) fn automaton_name(&self, index: usize) -> String {
        numbered("automaton", index, self.code.automata.len())
    }

    pub(super) fn kernels(&mut self) {
        for (index, filter) in self.code.filters.iter().enumerate() {
            let rows = filter.rules.iter().map(rule).collect();
            self.table(FILTER_NOTE, ["filter", "rule"], &self.filter_name(index), rows);
        }
        for (index, automaton) in self.code.automata.iter().enumerate() {
            let rows = automaton.states.iter().enumerate().flat_map(|(state, transitions)| {
                transitions.iter().map(move |one| transition(state, one))
            });
            let name = self.automaton_name(index);
            self.table(AUTOMATON_NOTE, ["automaton", "transition"], &name, rows.collect());
        }
    }

    fn table(&mut self, note: &str, [kind, row]: [&str; 2], name: &str, rows: Vec<String>) {
        self.text.push('\n');
        self.line(format!("// {note}"));
        self.line(format!("static const legit_{row} {name}_{row}s[] = {{"));
        self.indented(|this| rows.iter().for_each(|row| this.line(format!("{row},"))));
        self.line("};");
        self.line(format!("static legit_{kind} {name};"));
        let init = format!("legit_{kind}_init(&{name}, {name}_{row}s, {});", rows.len());
        if let Kind::Procedure(_) = self.kind {
            self.line(format!("static int {name}_is_ready;"));
            self.line(format!("if (!{name}_is_ready) {init}"));
            self.line(format!("{name}_is_ready = 1;"));
        } else {
            self.line(init);
        }
    }
}

fn rule((bytes, action): &(RangeInclusive<u8>, Action)) -> String {
    let bytes = format!("{}, {}", character(*bytes.start()), character(*bytes.end()));
    match action {
        Action::Shift(0) => format!("LEGIT_COPY({bytes})"),
        Action::Shift(shift) => format!("LEGIT_SHIFT({bytes}, {shift})"),
        Action::Replace(text) => format!("LEGIT_REPLACE({bytes}, {})", string(text)),
    }
}

fn transition(state: usize, transition: &Transition) -> String {
    let counts: Vec<String> = transition.counts.iter().map(u8::to_string).collect();
    let counts = if counts.is_empty() { "0".to_owned() } else { counts.join(", ") };
    format!("{{{state}, {}, {}, {{{counts}}}}}", rule(&transition.rule), transition.next)
}
