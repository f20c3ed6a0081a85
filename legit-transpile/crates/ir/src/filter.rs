//! What a bulk kernel writes for each input byte.

use std::ops::RangeInclusive;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Writes the byte plus this much.
    Shift(i8),
    Replace(Vec<u8>),
}

/// Rules for ranges of bytes, in rising order. The kernel stops at any other byte.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    pub rules: Vec<(RangeInclusive<u8>, Action)>,
}

impl Filter {
    /// Compresses a table of the output for each of the 256 bytes into few rules.
    pub fn new(outputs: &[Option<Vec<u8>>]) -> Self {
        let mut rules = Vec::new();
        let mut first = 0;
        while first < outputs.len() {
            let Some(text) = &outputs[first] else {
                first += 1;
                continue;
            };
            let reach = |action: &Action| {
                let follows = |&byte: &usize| outputs[byte] == Some(action.output(byte as u8));
                (first..outputs.len()).take_while(follows).count()
            };
            let mut action = Action::Replace(text.clone());
            if let &[only] = text.as_slice() {
                let shift = Action::Shift(only.wrapping_sub(first as u8) as i8);
                if reach(&shift) > 1 || shift == Action::Shift(0) {
                    action = shift;
                }
            }
            let end = first + reach(&action);
            rules.push((first as u8..=(end - 1) as u8, action));
            first = end;
        }
        Self { rules }
    }

    /// What the kernel writes for `byte`, unless it stops there.
    pub fn output(&self, byte: u8) -> Option<Vec<u8>> {
        let (_, action) = self.rules.iter().find(|(bytes, _)| bytes.contains(&byte))?;
        Some(action.output(byte))
    }
}

impl Action {
    pub fn output(&self, byte: u8) -> Vec<u8> {
        match self {
            Self::Shift(shift) => vec![byte.wrapping_add_signed(*shift)],
            Self::Replace(text) => text.clone(),
        }
    }
}

/// A finite-state transducer with counters, called tallies. The kernel starts and ends in the first
/// state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub states: Vec<Vec<Transition>>,
}

/// What some bytes do in one state. The kernel does not get past a byte that has none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub rule: (RangeInclusive<u8>, Action),
    pub next: usize,
    /// What it adds to each tally.
    pub counts: Vec<u8>,
}

impl Automaton {
    pub fn transition(&self, state: usize, byte: u8) -> Option<&Transition> {
        self.states[state].iter().find(|transition| transition.rule.0.contains(&byte))
    }
}
