//! Loop acceleration: lets a loop with branches in it skip the iterations that all take the same
//! path.
//!
//! ```text
//! while a != 0:                  while a != 0:
//!     a -= 1               =>        n = unsigned_min a, b
//!     if b != 0: b -= 1              a -= n, b -= n
//!                                    the body as before, if a != 0
//! ```
//!
//! Counting two numbers down together becomes a minimum. Counting one down while another keeps
//! starting over becomes a division. Guards establish that the path is taken that often, so each
//! acceleration ends in a state that the loop would have reached. The loop itself stays, and takes
//! each iteration that differs.

mod acceleration;
mod rounds;

use crate::analysis::bits::Bits;
use crate::analysis::definitions::ValueDefinitions;
use crate::analysis::loops::Loops;
use crate::analysis::traces::{SymbolicTape, Tracer};
use crate::formula::Formula;
use crate::thresholds::skip_iterations::{MAX_ACCELERATIONS, MAX_CELLS};
use acceleration::Acceleration;
use legit_ir::linear::Linear;
use legit_ir::{Block, BlockId, Builtin, Cfg, Function, Op, Operand, Renaming, Value};
use rounds::{LoopPath, rounds};

pub(crate) fn run(function: &mut Function) {
    let symbols = function.new_values(MAX_CELLS);
    let cfg = Cfg::new(function);
    let (loops, bits) = (Loops::new(function, &cfg), Bits::new(function));
    // Sums are not expanded, since the head must stay a single value to be the base of the places.
    let definitions = ValueDefinitions::with_max_terms(function, &cfg, 0);
    let is_new =
        |&header: &BlockId| !function.blocks[header].is_fallback && !cfg.is_irreducible(header);
    let search = |header: BlockId| {
        let mut tape = SymbolicTape { symbols: &symbols, places: Vec::new() };
        let (rounds, mask) = rounds(Tracer::new(&definitions, &loops), &bits, header, &mut tape)?;
        Some((header, accelerations(&rounds, mask), tape, mask))
    };
    let found: Vec<_> = loops.headers().filter(is_new).filter_map(search).collect();
    for (header, accelerations, tape, mask) in found.into_iter().filter(|one| !one.1.is_empty()) {
        let old = function.take_block(header);
        let (params, origin, label) = (old.params.clone(), old.origin, old.label);
        let mut first = Block { label: None, ..old };
        for acceleration in accelerations.iter().rev() {
            let (onward, known) = (function.blocks.push(first), Renaming::default());
            let shortcut =
                Shortcut { formula: Formula::new(function, origin), tape: &tape, mask, known };
            first = shortcut.build(acceleration, &params, onward);
        }
        function.blocks[header] = Block { is_fallback: true, label, ..first };
    }
}

fn accelerations(rounds: &[LoopPath], mask: i64) -> Vec<Acceleration> {
    let mut pairs = rounds.iter().flat_map(|usual| rounds.iter().map(move |carry| (usual, carry)));
    let periods = pairs.find_map(|(usual, carry)| {
        Some(vec![
            Acceleration::over_periods(usual, carry, mask)?,
            Acceleration::along(usual, mask)?,
        ])
    });
    let singles = rounds.iter().filter_map(|round| Acceleration::along(round, mask));
    periods.unwrap_or_else(|| singles.take(MAX_ACCELERATIONS).collect())
}

/// The code for one acceleration.
struct Shortcut<'a> {
    formula: Formula<'a>,
    tape: &'a SymbolicTape<'a>,
    mask: i64,
    /// The current value of each variable. A cell is loaded when it is first needed.
    known: Renaming,
}

impl Shortcut<'_> {
    /// Returns the first block of code that applies `acceleration` if it can, and jumps to
    /// `onward`.
    fn build(mut self, acceleration: &Acceleration, variables: &[Value], onward: BlockId) -> Block {
        let params = self.formula.function.new_values_like(variables);
        self.formula.fallback_args = params.iter().map(|&param| param.into()).collect();
        self.known.bind(variables, &self.formula.fallback_args);
        let can_pass = acceleration.guards.iter().all(|guard| {
            let selector = self.sum(guard.sums()[0]);
            self.formula.guard(selector, guard.holds).is_some()
        });
        if can_pass {
            self.advance(acceleration);
        }
        let args = variables.iter().map(|&variable| self.known.get(variable.into())).collect();
        Block { params, ..self.formula.finish(onward, args, onward) }
    }

    fn advance(&mut self, acceleration: &Acceleration) {
        let limits: Vec<Operand> =
            acceleration.limits.iter().map(|limit| self.sum(limit)).collect();
        let least = |a, b| self.formula.call(Builtin::UnsignedMin, [a, b]);
        let mut count = limits.into_iter().reduce(least).expect("an acceleration has a limit");
        if let Some(period) = &acceleration.period {
            let length = self.sum(period).plus(1);
            count = self.formula.call(Builtin::Divide, [count, length]);
        }
        let advanced = |(&variable, step): (&Value, &Linear)| {
            let step = step.as_constant().map_or_else(|| self.sum(step), Operand::constant);
            let start = self.variable(variable);
            (variable, self.formula.advance(start, count, step, self.mask))
        };
        for (variable, value) in acceleration.steps.iter().map(advanced).collect::<Vec<_>>() {
            match self.place_of(variable) {
                Some(place) => _ = self.formula.emit(Op::Store(place, value)),
                None => self.known.insert(variable, value),
            }
        }
    }

    fn place_of(&self, variable: Value) -> Option<Operand> {
        let index = self.tape.symbols.iter().position(|&symbol| symbol == variable)?;
        Some(self.known.get(self.tape.places[index]))
    }

    fn variable(&mut self, variable: Value) -> Operand {
        let is_loaded = self.known.get(variable.into()) != variable.into();
        if let Some(place) = self.place_of(variable).filter(|_| !is_loaded) {
            let content = self.formula.emit(Op::Load(place));
            self.known.insert(variable, content);
        }
        self.known.get(variable.into())
    }

    fn sum(&mut self, sum: &Linear) -> Operand {
        let terms = sum.terms.iter().map(|&(variable, factor)| (factor, self.variable(variable)));
        let terms: Vec<_> = terms.chain([(1, Operand::constant(sum.constant))]).collect();
        self.formula.masked_sum(terms, self.mask)
    }
}
