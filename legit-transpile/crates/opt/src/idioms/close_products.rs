//! Replaces a loop that multiplies by halving and doubling with a multiplication.
//!
//! ```text
//! while v0 != 0:              =>    v2 += multiply v0, v1
//!     if v0 % 2: v2 += v1           v0 = 0
//!     v1 += v1, v0 /= 2
//! ```
//!
//! `shift_and_add` proves the equivalence for a factor that is not negative. A guard falls back to
//! the original loop for a negative factor, and where a check might fail. No formula is emitted for
//! the doubled addends, so a loop stays if they are used after it.

use super::closed_form::close_idioms;
use super::shift_and_add::ShiftAndAdd;
use crate::analysis::interval::Interval;
use crate::formula::Formula;
use legit_ir::{ALL_BITS, Builtin, Function, Op, Operand, Value};

pub(crate) fn run(function: &mut Function) {
    close_idioms(function, |site| {
        let (product, definitions) =
            (ShiftAndAdd::at(site.tracer, site.header)?, site.tracer.definitions);
        let header = &definitions.function.blocks[site.header];
        let exits = header.exit.edges().filter(|edge| edge.target == product.exit);
        let passed = exits.flat_map(|edge| &edge.args).filter_map(|arg| arg.base);
        let has_formula = |value: Value| match header.params.iter().position(|&own| own == value) {
            Some(index) => index == product.factor || product.addends[index].is_some(),
            None => definitions.homes[value] != site.header,
        };
        if !passed.chain(site.live_in(product.exit).iter().copied()).all(has_formula) {
            return None;
        }
        let args = site.args.to_vec();
        let known = definitions.operand_range(args[product.factor], site.preheader);
        Some((site.preheader, move |formula: &mut Formula<'_>| {
            emit(formula, &product, &args, known)
        }))
    });
}

/// Emits the final parameters of a loop entered with `args`, whose factor lies in `known`.
fn emit(
    formula: &mut Formula<'_>,
    product: &ShiftAndAdd,
    args: &[Operand],
    known: Interval,
) -> Option<Vec<Operand>> {
    let factor = args[product.factor];
    formula.confine(factor, known, Interval::under(i64::MAX))?;
    let mut outcomes = vec![Operand::ZERO; args.len()];
    for (index, addend) in product.addends.iter().enumerate() {
        let Some(addend) = addend.map(|addend| args[addend]) else { continue };
        if product.is_checked {
            formula.require(Op::Builtin(Builtin::StaysSmall, vec![args[index], addend, factor]))?;
        }
        outcomes[index] = formula.advance(args[index], factor, addend, ALL_BITS);
    }
    Some(outcomes)
}
