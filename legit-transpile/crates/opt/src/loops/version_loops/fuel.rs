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

/// How a loop pays as it ends. It names each variable by its index among the header's parameters.
pub(super) struct Payment {
    fuel: usize,
    counter: usize,
    /// What a unit of the counter adds to the fuel.
    rate: i64,
    /// For each edge of each block, which of its arguments have the fuel.
    carriers: Vec<Vec<Vec<usize>>>,
}

impl Precheck<'_> {
    /// Emits the guard that the fuel lasts through all iterations, if each takes the same amount.
    /// With that guard, gives the payment if the loop has a counter for one.
    pub fn for_fuel(&mut self) -> Option<Option<Payment>> {
        let Self { function, recurrences, .. } = *self;
        let (test, _) = recurrences.blocks.iter().find_map(|&id| self.exit_test(id))?;
        let trips = self.induction.trip_count(test)?;
        let mut payment = None;
        for inst in recurrences.blocks.iter().flat_map(|&id| &function.blocks[id].insts) {
            let Op::CheckFuel(fuel) = inst.op else { continue };
            let step = self.induction.step(fuel, ALL_BITS)?.as_constant()?;
            let cost = Operand::constant(step.checked_neg().filter(|&cost| cost > 0)?);
            let (first, formula) = (self.induction.start(fuel)?, &mut self.induction.formula);
            let left = formula.call(Builtin::Max, [first, Operand::ZERO]);
            let affordable = formula.call(Builtin::Divide, [left, cost]);
            formula.require(Op::Builtin(Builtin::Below, vec![trips, affordable]))?;
            payment = payment.or_else(|| self.payment(fuel, step));
        }
        Some(payment)
    }

    /// `step` is what each iteration adds to the fuel, of which `checked` is some part.
    fn payment(&mut self, checked: Operand, step: i64) -> Option<Payment> {
        let Self { function, recurrences, .. } = *self;
        let terms = recurrences.form(checked).terms;
        let has_fuel = |operand: Operand| recurrences.form(operand).terms == terms;
        let params = &function.blocks[recurrences.blocks[0]].params;
        let fuel = params.iter().position(|&param| has_fuel(param.into()))?;
        let (counter, rate) = (0..params.len()).filter(|&it| it != fuel).find_map(|index| {
            let own = self.induction.step(params[index].into(), ALL_BITS)?.as_constant()?;
            matches!(own, -1 | 1).then(|| (index, own * step))
        })?;
        let among = |args: &[Operand]| (0..args.len()).filter(|&it| has_fuel(args[it])).collect();
        let of_block =
            |&id: &BlockId| function.blocks[id].exit.edges().map(|it| among(&it.args)).collect();
        Some(Payment {
            fuel,
            counter,
            rate,
            carriers: recurrences.blocks.iter().map(of_block).collect(),
        })
    }
}

/// `blocks` are those of the copy, which is entered with `args`.
pub(super) fn drop_checks(
    function: &mut Function,
    blocks: &[BlockId],
    args: &[Operand],
    payment: Option<Payment>,
) {
    for &id in blocks {
        function.blocks[id].insts.retain(|inst| !matches!(inst.op, Op::CheckFuel(_)));
    }
    let Some(Payment { fuel, counter, rate, carriers }) = payment else { return };
    let count = function.blocks[blocks[0]].params[counter].into();
    for (&id, carriers) in blocks.iter().zip(carriers) {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for (edge, carriers) in exit.edges_mut().zip(carriers) {
            if edge.target == blocks[0] {
                edge.args[fuel] = args[fuel];
            } else if !blocks.contains(&edge.target) {
                let mut insts = Vec::new();
                for index in carriers {
                    let terms = vec![(1, edge.args[index]), (rate, count), (-rate, args[counter])];
                    edge.args[index] = function.append(&mut insts, Op::Sum(terms), edge.origin);
                }
                let is_cold = function.blocks[edge.target].is_cold;
                function.split_edge(edge, insts);
                function.blocks[edge.target].is_cold = is_cold;
            }
        }
        function.blocks[id].exit = exit;
    }
}
