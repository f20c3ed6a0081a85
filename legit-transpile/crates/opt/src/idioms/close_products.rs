//! Replaces a loop that multiplies by halving and doubling with a multiplication.
//!
//! ```text
//! while v0 != 0:              =>    v2 += multiply v0, v1
//!     if v0 % 2: v2 += v1           v0 = 0
//!     v1 += v1, v0 /= 2
//! ```
//!
//! `shift_and_add` proves that for a factor that is not negative. A guard runs the loop
//! as it was on any other, and where a check might fail. The last doubles have no formula here, so
//! a loop whose doubles are used afterwards stays.

use super::shift_and_add::ShiftAndAdd;
use crate::analysis::interval::Interval;
use crate::analysis::liveness::Liveness;
use crate::closed_form::{ClosedForm, Loop, search};
use legit_ir::{Builtin, Function, Operand, Value};
use std::cell::OnceCell;

pub(crate) fn run(function: &mut Function) {
    let liveness = OnceCell::new();
    let found = search(function, |tracer, header| {
        let (product, definitions) = (ShiftAndAdd::at(tracer, header)?, tracer.definitions);
        let (block, start) = (&definitions.function.blocks[header], definitions.cfg.idom[header]);
        let live =
            &liveness.get_or_init(|| Liveness::new(definitions.function, definitions.cfg)).live_in;
        let passed = block
            .exit
            .edges()
            .filter(|edge| edge.target == product.exit)
            .flat_map(|edge| &edge.args);
        let mut needed =
            passed.filter_map(|arg| arg.base).chain(live[product.exit].iter().copied());
        let has_formula = |value: Value| match block.params.iter().position(|&param| param == value)
        {
            Some(index) => index == product.factor || product.addends[index].is_some(),
            None => definitions.homes[value] != header,
        };
        let args = definitions.function.blocks[start].exit.taken(|_| None)?.args.clone();
        let known = definitions.range(&definitions.form(args[product.factor]), start);
        needed.all(has_formula).then_some((product, start, args, known))
    });
    found.into_iter().for_each(|(last, (product, start, args, known))| {
        close(ClosedForm::new(function, start), &last, &product, &args, known)
    });
}

/// The loop is entered with `args`, of which the factor is `known` to lie in an interval.
fn close(
    mut formula: ClosedForm<'_>,
    last: &Loop,
    product: &ShiftAndAdd,
    args: &[Operand],
    known: Interval,
) {
    let factor = args[product.factor];
    formula.confine(factor, known, Interval::under(i64::MAX));
    let mut outcomes = vec![Operand::ZERO; args.len()];
    for (index, addend) in product.addends.iter().enumerate() {
        let Some(addend) = addend.map(|addend| args[addend]) else { continue };
        if product.is_checked {
            let is_small = formula.call(Builtin::StaysSmall, [args[index], addend, factor]);
            formula.guard(is_small);
        }
        outcomes[index] = formula.advance(args[index], factor, addend);
    }
    formula.install(Vec::new(), last, outcomes);
}
