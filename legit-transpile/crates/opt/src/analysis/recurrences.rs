//! Solves the recurrences of a loop: which values stay the same, which move by the same step in
//! each iteration, and which settle on a fixed value after the first few. This is what LLVM calls
//! scalar evolution.
//!
//! ```text
//! b1(v0, v1, v2):                  v1 is invariant, v0 steps by 1, and so v3 steps by v1;
//!     v3 = multiply v0, v1         v2 is 7 from the second iteration on
//!     jump b1(v0+1, v1, 7)
//! ```
//!
//! A variable steps evenly, or is affine, if each iteration adds the same invariant to it. Sums of
//! such values do too, and so do their products with invariants, since all of that holds in a ring.
//! A variable may wrap at fewer than 64 bits, and its step then holds only in those bits.

use super::linear_forms::LinearForms;
use crate::thresholds::recurrences::MAX_SIZE;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Builtin, Function, Op, Operand, Value};
use rustc_hash::FxHashMap;

/// How a value changes from one iteration to the next, in all 64 bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Motion {
    Invariant,
    Even,
    Unknown,
}

/// A loop-carried value, such as a parameter of the header.
pub struct LoopVariable {
    pub value: Value,
    /// The variable never has a bit set outside this mask.
    pub mask: i64,
    /// The value in the next iteration, or `None` if the paths through the loop disagree.
    pub next: Option<Linear>,
}

pub struct Recurrences {
    pub variables: Vec<LoopVariable>,
    /// The blocks that an iteration may run, in order.
    pub blocks: Vec<BlockId>,
    /// The loop's pure operations other than plain sums, each with its result, in order.
    pub results: Vec<(Value, Op)>,
    /// The motions and steps are valid only after this many iterations, once variables have
    /// settled.
    pub warm_up: usize,
    /// The linear forms of the values that an iteration defines.
    forms: LinearForms,
    /// The invariant that each settled variable equals.
    settled: LinearForms,
    /// The invariant that each iteration adds to each variable that steps evenly.
    steps: LinearForms,
    /// A value without an entry is defined outside the loop, or is a sum.
    motions: FxHashMap<Value, Motion>,
}

impl Recurrences {
    /// Solves variables whose next values are sums of each other and of invariants.
    pub fn new(variables: Vec<LoopVariable>, max_warm_up: usize) -> Self {
        Self { variables, ..Self::empty() }.solve(max_warm_up)
    }

    /// Solves a loop for the iterations that stay within `blocks`. The blocks must be in order,
    /// start with the header and have no other cycle. Returns `None` if they are too large, or
    /// never lead back to the header.
    pub fn of_loop(
        function: &Function,
        blocks: &[BlockId],
        mask_of: impl Fn(Value) -> i64,
        max_warm_up: usize,
    ) -> Option<Self> {
        let (mut found, header, mut size) = (Self::empty(), *blocks.first()?, 0);
        // For each block, the arguments on which all edges so far agree.
        let mut arriving: FxHashMap<BlockId, Vec<Option<Linear>>> = FxHashMap::default();
        for &id in blocks {
            let Some(args) = arriving.remove(&id).or((id == header).then(Vec::new)) else {
                continue;
            };
            let block = &function.blocks[id];
            size += 1 + block.insts.len();
            if size > MAX_SIZE {
                return None;
            }
            found.blocks.push(id);
            found.motions.extend(block.definitions().map(|value| (value, Motion::Unknown)));
            for (&param, arg) in block.params.iter().zip(args) {
                arg.into_iter().for_each(|arg| found.forms.insert(param, arg, ALL_BITS));
            }
            for inst in &block.insts {
                found.forms.learn(inst);
                let op = match inst.op {
                    Op::Sum(_) => None,
                    Op::Wrapped(ref terms, mask) => {
                        Some(Op::Wrapped(found.forms.expand(terms, mask).all_terms(), mask))
                    }
                    ref op => op.is_pure().then(|| op.clone()),
                };
                found.results.extend(inst.result.zip(op));
            }
            for edge in block.exit.edges().filter(|edge| blocks.contains(&edge.target)) {
                let args: Vec<_> = edge.args.iter().map(|&arg| Some(found.form(arg))).collect();
                let agreed = arriving.entry(edge.target).or_insert_with(|| args.clone());
                agreed.iter_mut().zip(args).filter(|(a, b)| *a != b).for_each(|(a, _)| *a = None);
            }
        }
        let params = function.blocks[header].params.iter().zip(arriving.remove(&header)?);
        let variable = |(&value, next)| LoopVariable { value, mask: mask_of(value), next };
        found.variables = params.map(variable).collect();
        Some(found.solve(max_warm_up))
    }

    fn empty() -> Self {
        let [forms, settled, steps] = [(); 3].map(|()| LinearForms::new(usize::MAX));
        let (variables, blocks, results, warm_up, motions) = Default::default();
        Self { variables, blocks, results, warm_up, forms, settled, steps, motions }
    }

    /// Finds the invariants first, since the settled values and the steps are made of them.
    fn solve(mut self, max_warm_up: usize) -> Self {
        loop {
            for variable in &self.variables {
                let stays = self.change(variable, 1).is_some_and(|step| step == Linear::default());
                let motion = if stays { Motion::Invariant } else { Motion::Unknown };
                self.motions.insert(variable.value, motion);
            }
            self.classify_results();
            let settling = self.invariant_changes(0);
            if settling.is_empty() || self.warm_up == max_warm_up {
                break;
            }
            self.warm_up += 1;
            settling
                .into_iter()
                .for_each(|(value, sum, mask)| self.settled.insert(value, sum, mask));
        }
        for (value, step, mask) in self.invariant_changes(1) {
            self.steps.insert(value, step, mask);
            if mask == ALL_BITS {
                self.motions.insert(value, Motion::Even);
            }
        }
        self.classify_results();
        self
    }

    /// The next value of `variable`, minus `kept` times its current value.
    fn change(&self, variable: &LoopVariable, kept: i64) -> Option<Linear> {
        let change = variable.next.as_ref()?.plus(-kept, &Linear::of(variable.value), ALL_BITS);
        Some(self.steady(&change, variable.mask))
    }

    /// Lists each varying variable whose `change` is invariant, with that change and its mask.
    fn invariant_changes(&self, kept: i64) -> Vec<(Value, Linear, i64)> {
        let moving =
            self.variables.iter().filter(|one| self.motions[&one.value] != Motion::Invariant);
        let changes = moving.filter_map(|one| Some((one.value, self.change(one, kept)?, one.mask)));
        changes.filter(|(_, change, _)| self.motion_of(change) == Motion::Invariant).collect()
    }

    fn classify_results(&mut self) {
        for (result, op) in &self.results {
            let motions = || op.operands().map(|operand| self.motion(operand));
            let is_scaling = matches!(op, Op::Builtin(Builtin::Multiply, _))
                && motions().any(|motion| motion == Motion::Invariant);
            let motion = match motions().max() {
                Some(Motion::Even) if is_scaling => Motion::Even,
                Some(Motion::Invariant) | None => Motion::Invariant,
                _ => Motion::Unknown,
            };
            self.motions.insert(*result, motion);
        }
    }

    /// Expands the loop's plain sums in `operand`. The result is valid in every iteration.
    pub fn form(&self, operand: Operand) -> Linear {
        self.forms.expand(&[(1, operand)], ALL_BITS)
    }

    /// What `sum` equals after the warm-up, in the bits of `mask`.
    pub fn steady(&self, sum: &Linear, mask: i64) -> Linear {
        self.settled.expand(&self.forms.expand(&sum.all_terms(), mask).all_terms(), mask)
    }

    /// The variables that are invariant after the warm-up, each with its settled value.
    pub fn settled(&self) -> impl Iterator<Item = (Value, &Linear)> {
        let settled =
            |one: &LoopVariable| Some((one.value, self.settled.get(one.value, one.mask)?));
        self.variables.iter().filter_map(settled)
    }

    /// What each iteration adds to `sum` in the bits of `mask`, if that is a sum of invariants.
    pub fn step(&self, sum: &Linear, mask: i64) -> Option<Linear> {
        let mut step = Linear::default();
        for (value, factor) in self.steady(sum, mask).terms {
            if self.motions.get(&value).is_some_and(|&motion| motion != Motion::Invariant) {
                step.add(factor, self.steps.get(value, mask)?);
            }
        }
        step.reduce(mask);
        Some(step)
    }

    pub fn motion(&self, operand: Operand) -> Motion {
        self.motion_of(&self.form(operand))
    }

    fn motion_of(&self, sum: &Linear) -> Motion {
        let motions = sum.terms.iter().filter_map(|(value, _)| self.motions.get(value).copied());
        motions.max().unwrap_or(Motion::Invariant)
    }

    pub fn is_defined_in_loop(&self, value: Value) -> bool {
        self.motions.contains_key(&value)
    }

    /// The operation in the loop that defines `operand`, unless that operation is a plain sum.
    pub fn definition(&self, operand: Operand) -> Option<&Op> {
        let value = self.form(operand).as_value()?;
        self.results.iter().find(|(result, _)| *result == value).map(|(_, op)| op)
    }
}
