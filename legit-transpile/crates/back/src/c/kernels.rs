//! The tables of the bulk kernels, in C.

use super::literal::{character, string};
use super::printer::CPrinter;
use crate::structure::{DefinitionKind, KernelNames};
use crate::{AUTOMATON_NOTE, FILTER_NOTE};
use legit_ir::{Action, Transition};
use std::ops::RangeInclusive;

impl CPrinter<'_> {
    pub(super) fn kernels(&mut self) {
        let code = self.code;
        for (filter, names) in code.filters.iter().zip(&code.temporaries.filters) {
            let rows = filter.rules.iter().map(rule).collect();
            self.table(FILTER_NOTE, ["filter", "rule"], names, rows);
        }
        for (automaton, names) in code.automata.iter().zip(&code.temporaries.automata) {
            let rows = automaton.states.iter().enumerate().flat_map(|(state, transitions)| {
                transitions.iter().map(move |one| transition(state, one))
            });
            self.table(AUTOMATON_NOTE, ["automaton", "transition"], names, rows.collect());
        }
    }

    fn table(
        &mut self,
        note: &str,
        [kind, row]: [&str; 2],
        names: &KernelNames,
        rows: Vec<String>,
    ) {
        let KernelNames { kernel, rows: table, is_ready } = names;
        self.text.push('\n');
        self.line(format!("// {note}"));
        self.line(format!("static const legit_{row} {table}[] = {{"));
        self.indented(|this| rows.iter().for_each(|row| this.line(format!("{row},"))));
        self.line("};");
        self.line(format!("static legit_{kind} {kernel};"));
        let init = format!("legit_{kind}_init(&{kernel}, {table}, {});", rows.len());
        if let DefinitionKind::Procedure(_) = self.kind {
            self.line(format!("static int {is_ready};"));
            self.line(format!("if (!{is_ready}) {init}"));
            self.line(format!("{is_ready} = 1;"));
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
