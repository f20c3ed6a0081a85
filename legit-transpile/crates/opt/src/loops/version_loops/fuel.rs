//! Takes the fuel out of the copy of a counted loop.
//!
//! ```text
//! while i < n:                      if fuel > n-i:
//!     check-fuel fuel-1      =>         while i < n: i += 1
//!     i += 1, fuel -= 1                 fuel -= its trip count
//!                                   else: the loop as it was
//! ```
//!
//! A loop that can also end early goes on subtracting in each iteration. One that fails does not pay.

use super::precheck::Precheck;
use legit_ir::{ALL_BITS, BlockId, Builtin, Function, Op, Operand};
use rustc_hash::FxHashMap;

/// What a loop pays as it ends.
pub(super) struct Payment {
    amount: Operand,
    /// The index of the header's parameter for the fuel.
    param: usize,
    /// The block that leaves the loop, and which arguments of that edge have the fuel.
    exiting: BlockId,
    args: Vec<usize>,
}

impl Precheck<'_> {
    /// Emits the guard that the fuel lasts through all iterations, if each takes the same amount.
    /// The inner result is `None` if the loop may end before its counter does.
    pub fn for_fuel(&mut self) -> Option<Option<Payment>> {
        let Self { function, loops, recurrences, .. } = *self;
        let blocks = &recurrences.blocks;
        let (exiting, test) = blocks.iter().find_map(|&id| Some((id, self.exit_test(id)?.0)))?;
        let trips = self.induction.trip_count(test)?;
        let trips =
            self.induction.formula.call(Builtin::UnsignedMin, [trips, Operand::constant(i64::MAX)]);
        let mut checked = None;
        for inst in blocks.iter().flat_map(|&id| &function.blocks[id].insts) {
            let Op::CheckFuel(fuel) = inst.op else { continue };
            let step = self.induction.step(fuel, ALL_BITS)?.as_constant()?;
            let cost = step.checked_neg().filter(|&cost| cost > 0)?;
            let (first, formula) = (self.induction.start(fuel)?, &mut self.induction.formula);
            let affordable = formula.call(Builtin::Quotient, [first, Operand::constant(cost)]);
            formula.require(Op::Greater(affordable, trips))?;
            checked = Some((recurrences.form(fuel).terms, cost));
        }

        let (terms, cost) = checked?;
        let has_fuel = |operand: Operand| recurrences.form(operand).terms == terms;
        let exits = |id: BlockId| {
            function.blocks[id].exit.edges().filter(|edge| !loops.contains(blocks[0], edge.target))
        };
        let only_fails =
            |&id: &BlockId| exits(id).all(|it| function.blocks[it.target].exit.fails());
        if !blocks.iter().filter(|&&id| id != exiting).all(only_fails) {
            return Some(None);
        }
        let param = function.blocks[blocks[0]].params.iter().position(|&it| has_fuel(it.into()))?;
        let passed = &exits(exiting).next()?.args;
        let args = (0..passed.len()).filter(|&index| has_fuel(passed[index])).collect();
        let amount = self.induction.formula.sum([(cost, trips)]);
        Some(Some(Payment { amount, param, exiting, args }))
    }
}

/// `copies` has the copy of each of the loop's `blocks`.
pub(super) fn drop_checks(
    function: &mut Function,
    blocks: &[BlockId],
    copies: &FxHashMap<BlockId, BlockId>,
    payment: Option<Payment>,
) {
    for id in blocks {
        function.blocks[copies[id]].insts.retain(|inst| !matches!(inst.op, Op::CheckFuel(_)));
    }
    let Some(Payment { amount, param, exiting, args }) = payment else { return };
    let header = copies[&blocks[0]];
    let unchanged = function.blocks[header].params[param].into();
    for &id in blocks {
        let mut exit = std::mem::take(&mut function.blocks[copies[&id]].exit);
        for edge in exit.edges_mut() {
            if edge.target == header {
                edge.args[param] = unchanged;
            } else if id == exiting && !blocks.iter().any(|it| copies[it] == edge.target) {
                let mut insts = Vec::new();
                for &index in &args {
                    let rest = Op::Sum(vec![(1, edge.args[index]), (-1, amount)]);
                    edge.args[index] = function.append(&mut insts, rest, edge.origin);
                }
                function.split_edge(edge, insts);
            }
        }
        function.blocks[copies[&id]].exit = exit;
    }
}
