//! Replaces a loop that works on one bit an iteration with shifts and bitwise operations.
//!
//! ```text
//! 64 times: v2 = 2*v2 + (v0 < 0 and v1 < 0), v0 += v0, v1 += v1   =>    v2 = and v0, v1
//! v1 times: v0 += v0                                              =>    v0 = shift_left v0, v1
//! ```
//!
//! `bit_serial` proves what an iteration does. Each result shifts in the top bits of `bits`, a
//! bitwise function of the sources. An arithmetic right shift extracts those bits but extends their
//! sign, and adding the sign bit to `start` cancels that extension. So after `count` iterations
//!
//! ```text
//! result = (start + (bits < 0)) << count  +  bits >> (64 - count)
//! ```
//!
//! A guard falls back to the original loop unless the count is from 1 to 64.

use super::bit_serial::BitSerial;
use super::closed_form::close_idioms;
use crate::analysis::interval::Interval;
use crate::formula::Formula;
use legit_ir::{Builtin, Function, Op, Operand};

pub(crate) fn run(function: &mut Function) {
    close_idioms(function, |site| {
        let (serial, args) = (BitSerial::at(site.tracer, site.header)?, site.args.to_vec());
        let counts = site.tracer.definitions.operand_range(args[serial.counter], site.preheader);
        Some((site.preheader, move |formula: &mut Formula<'_>| {
            emit(formula, &serial, &args, counts)
        }))
    });
}

/// Emits the final parameters of a loop entered with `args`, whose count lies in `counts`.
fn emit(
    formula: &mut Formula<'_>,
    serial: &BitSerial,
    args: &[Operand],
    counts: Interval,
) -> Option<Vec<Operand>> {
    let count = args[serial.counter];
    let is_plain = serial.results.is_empty() && Interval::under(63).includes(counts);
    if !is_plain {
        formula.confine(count, counts, Interval::between(1, 64))?;
    }
    // A single shift cannot go by 64, so a count that may be 64 takes two steps.
    let shifted = |formula: &mut Formula<'_>, value: Operand| match is_plain {
        true => formula.call(Builtin::ShiftLeft, [value, count]),
        false => {
            let double = formula.sum([(2, value)]);
            formula.call(Builtin::ShiftLeft, [double, count.plus(-1)])
        }
    };

    let mut outcomes = vec![Operand::ZERO; args.len()];
    serial.sources.iter().for_each(|&index| outcomes[index] = shifted(formula, args[index]));
    let sources =
        [0, 1].map(|nth| serial.sources.get(nth).map_or(Operand::ZERO, |&index| args[index]));
    for &(index, table) in &serial.results {
        let bits = bitwise(formula, table, sources);
        let sign = formula.emit(Op::Greater(Operand::ZERO, bits));
        let start = formula.sum([(1, args[index]), (1, sign)]);
        let high = shifted(formula, start);
        let rest = formula.sum([(1, Operand::constant(64)), (-1, count)]);
        let low = formula.call(Builtin::ShiftRight, [bits, rest]);
        outcomes[index] = formula.sum([(1, high), (1, low)]);
    }
    Some(outcomes)
}

/// Applies the function with this truth table to each pair of bits.
fn bitwise(formula: &mut Formula<'_>, table: [i64; 4], [a, b]: [Operand; 2]) -> Operand {
    match table {
        [0, 1, 1, 1] => formula.call(Builtin::Or, [a, b]),
        [0, 1, 1, 0] => formula.call(Builtin::Xor, [a, b]),
        // Any bitwise function is a linear combination of -1, `a`, `b` and `a & b`.
        [neither, first, second, both] => {
            let common = formula.call(Builtin::And, [a, b]);
            formula.sum([
                (neither, Operand::constant(-1)),
                (first - neither, a),
                (second - neither, b),
                (both - first - second + neither, common),
            ])
        }
    }
}
