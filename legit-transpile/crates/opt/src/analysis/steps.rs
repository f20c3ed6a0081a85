//! Bounds how far an access to the tape may lie beyond all those before it. Code with short steps
//! needs no bounds checks, since it cannot leave a tape between guard pages without touching one.
//!
//! ```text
//! b0:     load [v0], jump b1(v0+3)
//! b1(v1): load [v1+2]                    5 beyond the first load, or 9 beyond its own last
//!         branch: b1(v1+9), b2()
//! ```
//!
//! A position has a bounded distance if a dominating access differs from it only by a constant, or
//! if it is a parameter whose arguments all have one. The head's initial position counts as an
//! access.

use super::linear_forms::LinearForms;
use crate::thresholds::steps::{MAX_SWEEPS, MAX_TERMS, SWEEPS_BEFORE_WIDENING};
use legit_core::index::IndexVec;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Builtin, Cfg, Function, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;

const FAR: u64 = u64::MAX;

/// Whether no access can step over a guard page.
pub fn has_short_steps(function: &Function) -> bool {
    longest_step(function).is_some_and(|step| step <= legit_rt::guard::MAX_STEP)
}

/// Returns the longest step in cells, or `None` if it has no known bound or other code may use the
/// tape in between.
pub fn longest_step(function: &Function) -> Option<u64> {
    if function.signature().is_some() || function.shared.tape {
        return None;
    }
    let mut sweep = StepSweep {
        function,
        cfg: Cfg::new(function),
        block: Function::ENTRY,
        forms: LinearForms::new(MAX_TERMS),
        distances: function.value_table(0),
        touched: FxHashMap::default(),
        longest: 0,
    };
    // Distances only rise, so the last sweep measures every access against their final values.
    let is_stable = (0..MAX_SWEEPS).any(|count| !sweep.run(count >= SWEEPS_BEFORE_WIDENING));
    (is_stable && sweep.longest != FAR).then_some(sweep.longest)
}

struct StepSweep<'a> {
    function: &'a Function,
    cfg: Cfg,
    block: BlockId,
    forms: LinearForms,
    /// How far each value, taken as a position, may lie beyond the accesses before its definition.
    distances: IndexVec<Value, u64>,
    /// Maps the variable terms of an accessed position to the accessing block and the constant
    /// term.
    touched: FxHashMap<Vec<(Value, i64)>, (BlockId, i64)>,
    longest: u64,
}

impl StepSweep<'_> {
    /// Returns whether a back edge raised a distance. With `widens`, such a distance becomes `FAR`,
    /// since that of a counter would rise forever.
    fn run(&mut self, widens: bool) -> bool {
        let mut has_risen = false;
        self.touched.clear();
        for (id, block) in self.function.blocks.entries() {
            self.block = id;
            block.insts.iter().for_each(|inst| self.inst(inst));
            for edge in block.exit.edges() {
                let params = &self.function.blocks[edge.target].params;
                for (&param, &arg) in params.iter().zip(&edge.args) {
                    let (distance, is_back) = (self.distance(arg), edge.target <= id);
                    if distance > self.distances[param] {
                        self.distances[param] = if is_back && widens { FAR } else { distance };
                        has_risen |= is_back;
                    }
                }
            }
        }
        has_risen
    }

    fn inst(&mut self, inst: &Inst) {
        let distance = match inst.op {
            Op::Head => 0,
            Op::Load(place) | Op::Store(place, _) => self.access(place),
            // A window is an alias for its start. It may be opened early, so it is not an access.
            Op::Window { start, .. } => self.define(inst, self.form(start)),
            Op::Sum(ref terms) => self.define(inst, self.forms.expand(terms, ALL_BITS)),
            Op::Builtin(Builtin::Select, ref arguments) => {
                self.distance(arguments[1]).max(self.distance(arguments[2]))
            }
            Op::Scan { start, stride, .. } => {
                self.access(start);
                self.longest = self.longest.max(stride.unsigned_abs());
                let mut end = self.form(start);
                inst.result.into_iter().for_each(|steps| end.add_term(steps, stride));
                self.touch(end);
                FAR
            }
            Op::Cover { .. } => {
                self.longest = FAR;
                FAR
            }
            _ => FAR,
        };
        inst.result.into_iter().for_each(|result| self.distances[result] = distance);
    }

    fn form(&self, operand: Operand) -> Linear {
        self.forms.expand(&[(1, operand)], ALL_BITS)
    }

    /// Notes that the result of `inst` is `sum`, and gives its distance.
    fn define(&mut self, inst: &Inst, sum: Linear) -> u64 {
        let distance = self.distance_of(&sum);
        inst.result.into_iter().for_each(|result| self.forms.insert(result, sum.clone(), ALL_BITS));
        distance
    }

    /// Records an access to `place`. Returns `FAR`, since the loaded value may be any number.
    fn access(&mut self, place: Operand) -> u64 {
        self.longest = self.longest.max(self.distance(place));
        self.touch(self.form(place));
        FAR
    }

    fn touch(&mut self, position: Linear) {
        // Blocks come in preorder, so an entry that does not dominate this block is of no more use.
        if self.touch_near(&position).is_none() {
            self.touched.insert(position.terms, (self.block, position.constant));
        }
    }

    fn touch_near(&self, position: &Linear) -> Option<u64> {
        let &(block, constant) = self.touched.get(&position.terms)?;
        self.cfg.dominates(block, self.block).then(|| constant.abs_diff(position.constant))
    }

    fn distance(&self, position: Operand) -> u64 {
        self.distance_of(&self.form(position))
    }

    fn distance_of(&self, position: &Linear) -> u64 {
        let of_base = match position.as_operand() {
            Some(Operand { base: Some(base), .. }) => self.distances[base],
            // A unit starts anywhere, and the main function at position 0.
            Some(_) if !self.function.is_unit() => 0,
            _ => FAR,
        };
        let by_base = of_base.saturating_add(position.constant.unsigned_abs());
        by_base.min(self.touch_near(position).unwrap_or(FAR))
    }
}
