//! Checks what the analyses claim against the values of actual runs. A false claim seldom reaches
//! the output, so comparing outputs alone would miss most faults of an analysis.
//!
//! ```text
//! b1(v0):        `bits` says that v0 is a byte; a run that comes here with 1000 fails the test
//! ```
//!
//! Each analysis has a *checker*, which the machine calls before every instruction and exit.

mod loops;
mod memory;
mod values;

use legit_ir::linear::Linear;
use legit_ir::{Block, Cfg, Edge, Evaluator, Function, Inst, Operand, Value};
use legit_opt::analysis::definitions::ValueDefinitions;
use legit_opt::analysis::loops::Loops;
use std::cell::Cell;
use std::collections::BTreeMap;

type Checker<'a> = Box<dyn FnMut(&Step<'_>) + 'a>;
/// Runs an analysis. It gives no checker for a function that the analysis is not meant for.
type Analysis = for<'a> fn(&'a Subject<'a>) -> Option<Checker<'a>>;

pub(super) const ANALYSES: &[(&str, Analysis)] = &[
    ("known bits", values::known_bits),
    ("ranges", values::ranges),
    ("sums", values::sums),
    ("conditions", values::conditions),
    ("signs", values::signs),
    ("liveness", values::liveness),
    ("widths", memory::widths),
    ("known cells", memory::known_cells),
    ("positions", memory::positions),
    ("stack depth", memory::stack_depth),
    ("steps", memory::steps),
    ("tape usage", loops::tape_usage),
    ("settled recurrences", loops::settled_recurrences),
    ("hot recurrences", loops::hot_recurrences),
];

/// How many claims of each analysis have been checked.
pub(super) type Counts = BTreeMap<&'static str, usize>;

/// A function, with what several analyses build on.
pub(super) struct Subject<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    loops: Loops,
    definitions: ValueDefinitions<'a>,
}

pub(super) struct Claims<'a> {
    pub function: &'a Function,
    checkers: Vec<(&'static str, Checker<'a>, Cell<usize>)>,
}

/// Analyzes `function`, and lets `run` check the claims.
pub(super) fn with_claims(
    function: &Function,
    counts: &mut Counts,
    run: impl FnOnce(&mut Claims<'_>),
) {
    let cfg = &Cfg::new(function);
    let (loops, definitions) = (Loops::new(function, cfg), ValueDefinitions::new(function, cfg));
    let subject = Subject { function, cfg, loops, definitions };
    let checkers = ANALYSES
        .iter()
        .filter_map(|&(name, analysis)| Some((name, analysis(&subject)?, Cell::new(0))));
    let mut claims = Claims { function, checkers: checkers.collect() };
    run(&mut claims);
    for (name, _, count) in &claims.checkers {
        *counts.entry(name).or_default() += count.get();
    }
}

impl Claims<'_> {
    /// Checks all that is claimed of the point where `evaluator` stands.
    pub fn check(&mut self, evaluator: &Evaluator<'_>) -> Result<(), String> {
        let (block, index) = (&self.function.blocks[evaluator.at.block], evaluator.at.index);
        let defined = match index.checked_sub(1) {
            None => &block.params[..],
            Some(previous) => block.insts[previous].result.as_slice(),
        };
        let falsehood = Cell::new(None);
        for (name, checker, count) in &mut self.checkers {
            let (next, falsehood) = (block.insts.get(index), &falsehood);
            checker(&Step { evaluator, block, defined, next, count, falsehood });
            if let Some(claim) = falsehood.take() {
                let block = evaluator.at.block;
                return Err(format!("{name}, before step {index} of {block}: {claim}"));
            }
        }
        Ok(())
    }
}

/// A run at one point of a function.
pub(super) struct Step<'a> {
    evaluator: &'a Evaluator<'a>,
    block: &'a Block,
    /// The values that have just been defined.
    defined: &'a [Value],
    /// `None` before the exit.
    next: Option<&'a Inst>,
    count: &'a Cell<usize>,
    falsehood: &'a Cell<Option<String>>,
}

impl Step<'_> {
    fn claim(&self, holds: bool, describe: impl FnOnce() -> String) {
        self.count.set(self.count.get() + 1);
        if !holds {
            self.falsehood.set(Some(describe()));
        }
    }

    fn starts_block(&self) -> bool {
        self.evaluator.at.index == 0
    }

    fn starts_function(&self) -> bool {
        self.starts_block() && self.evaluator.at.block == Function::ENTRY
    }

    /// The edge that is about to be taken.
    fn edge(&self) -> Option<&Edge> {
        self.block.exit.taken(|selector| self.try_number(selector)).filter(|_| self.next.is_none())
    }

    /// `None` if the run has not defined its base.
    fn try_number(&self, operand: Operand) -> Option<i64> {
        self.evaluator.values.constant(operand)
    }

    fn number(&self, operand: impl Into<Operand>) -> i64 {
        let operand = operand.into();
        self.try_number(operand).unwrap_or_else(|| panic!("{operand} is not defined here"))
    }

    fn sum(&self, sum: &Linear) -> Option<i64> {
        sum.terms.iter().try_fold(sum.constant, |total, &(value, factor)| {
            Some(total.wrapping_add(factor.wrapping_mul(self.try_number(value.into())?)))
        })
    }
}
