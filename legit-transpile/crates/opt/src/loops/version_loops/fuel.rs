//! Takes the fuel out of the copy of a counted loop.
//!
//! ```text
//! while i < n:                      if fuel > n-i:
//!     check-fuel fuel-1      =>         first = i
//!     i += 1, fuel -= 1                 while i < n: i += 1
//!                                       fuel -= i - first
//!                                   else: the loop as it was
//! ```
//!
//! The copy pays on each of its exits, and tells from a counter how much. If it has none that steps
//! by one, it goes on subtracting in each iteration.

use super::precheck::Precheck;
use legit_ir::{ALL_BITS, BlockId, Builtin, Function, Op, Operand};
use rustc_hash::FxHashSet;

/// How a loop pays as it ends. It names each variable by its index among the header's parameters.
pub(super) struct Payment {
    fuel: usize,
    counter: usize,
    /// What a unit of the counter adds to the fuel.
    rate: i64,
    /// The arguments of the original loop's edges that have the fuel.
    carriers: FxHashSet<Operand>,
}

impl Precheck<'_> {
    /// Emits the guard that the fuel lasts through all iterations, if each takes the same amount.
    /// Gives the operand of one check.
    pub fn for_fuel(&mut self) -> Option<Operand> {
        let Self { function, recurrences, .. } = *self;
        let (test, _) = recurrences.blocks.iter().find_map(|&id| self.exit_test(id))?;
        let trips = self.induction.trip_count(test)?;
        let mut checked = None;
        for inst in recurrences.blocks.iter().flat_map(|&id| &function.blocks[id].insts) {
            let Op::CheckFuel(fuel) = inst.op else { continue };
            let step = self.induction.step(fuel, ALL_BITS)?.as_constant()?;
            let cost = Operand::constant(step.checked_neg().filter(|&cost| cost > 0)?);
            let (first, formula) = (self.induction.start(fuel)?, &mut self.induction.formula);
            let left = formula.call(Builtin::Max, [first, Operand::ZERO]);
            let affordable = formula.call(Builtin::Divide, [left, cost]);
            formula.require(Op::Builtin(Builtin::Below, vec![trips, affordable]))?;
            checked.get_or_insert(fuel);
        }
        checked
    }

    /// `None` if the loop has no counter that tells how much it owes.
    pub fn payment(&mut self, checked: Operand) -> Option<Payment> {
        let Self { function, recurrences, .. } = *self;
        let step = self.induction.step(checked, ALL_BITS)?.as_constant()?;
        let terms = recurrences.form(checked).terms;
        let has_fuel = |operand: Operand| recurrences.form(operand).terms == terms;
        let params = &function.blocks[recurrences.blocks[0]].params;
        let fuel = params.iter().position(|&param| has_fuel(param.into()))?;
        let (counter, rate) = (0..params.len()).filter(|&it| it != fuel).find_map(|index| {
            let own = self.induction.step(params[index].into(), ALL_BITS)?.as_constant()?;
            matches!(own, -1 | 1).then(|| (index, own * step))
        })?;
        let edges = recurrences.blocks.iter().flat_map(|&id| function.blocks[id].exit.edges());
        let carriers = edges.flat_map(|edge| &edge.args).copied().filter(|&it| has_fuel(it));
        Some(Payment { fuel, counter, rate, carriers: carriers.collect() })
    }
}

/// `blocks` are the copies of the `originals`, and are entered with `args`.
pub(super) fn drop_checks(
    function: &mut Function,
    originals: &[BlockId],
    blocks: &[BlockId],
    args: &[Operand],
    payment: Option<Payment>,
) {
    for &id in blocks {
        function.blocks[id].insts.retain(|inst| !matches!(inst.op, Op::CheckFuel(_)));
    }
    let Some(Payment { fuel, counter, rate, carriers }) = payment else { return };
    let count = function.blocks[blocks[0]].params[counter].into();
    for (&id, &original) in blocks.iter().zip(originals) {
        let original = function.blocks[original].exit.clone();
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for (edge, original) in exit.edges_mut().zip(original.edges()) {
            if edge.target == blocks[0] {
                edge.args[fuel] = args[fuel];
            } else if !blocks.contains(&edge.target) {
                let mut insts = Vec::new();
                let pairs = edge.args.iter_mut().zip(&original.args);
                for (left, _) in pairs.filter(|(_, original)| carriers.contains(original)) {
                    let terms = vec![(1, *left), (rate, count), (-rate, args[counter])];
                    *left = function.append(&mut insts, Op::Sum(terms), edge.origin);
                }
                let is_cold = function.blocks[edge.target].is_cold;
                function.split_edge(edge, insts);
                function.blocks[edge.target].is_cold = is_cold;
            }
        }
        function.blocks[id].exit = exit;
    }
}
