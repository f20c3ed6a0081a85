//! Replaces a loop that works on one bit an iteration with shifts and bitwise operations.
//!
//! ```text
//! 64 times: v2 = 2*v2 + (v0 < 0 and v1 < 0), v0 += v0, v1 += v1      =>      v2 = and v0, v1
//! v1 times: v0 += v0                                                 =>      v0 = shift_left v0, v1
//! ```
//!
//! `bit_serial` proves what an iteration does. A result takes in the top bits of some
//! function of the sources. A shift that keeps the sign gives those with copies of the sign above
//! them, and adding the sign bit there takes the copies away. So after `count` iterations
//!
//! ```text
//! result = (start + (bits < 0)) << count  +  bits >> (64 - count)
//! ```
//!
//! A guard runs the loop as it was on a count that is not from 1 to 64.

use super::bit_serial::BitSerial;
use crate::analysis::interval::Interval;
use crate::closed_form::{ClosedForm, Loop, search};
use legit_ir::{Builtin, Function, Op, Operand};

pub(crate) fn run(function: &mut Function) {
    let found = search(function, |tracer, header| {
        let definitions = tracer.definitions;
        let (serial, start) =
            (BitSerial::at(definitions, tracer.loops, header)?, definitions.cfg.idom[header]);
        let args = definitions.function.blocks[start].exit.taken(|_| None)?.args.clone();
        let counts = definitions.range(&definitions.form(args[serial.counter]), start);
        Some((serial, start, args, counts))
    });
    for (last, (serial, start, args, counts)) in found {
        close(ClosedForm::new(function, start), &last, &serial, &args, counts);
    }
}

/// The loop is entered with `args`, of which the count is known to lie in `counts`.
fn close(
    mut formula: ClosedForm<'_>,
    last: &Loop,
    serial: &BitSerial,
    args: &[Operand],
    counts: Interval,
) {
    let count = args[serial.counter];
    let is_plain = serial.results.is_empty() && Interval::under(63).includes(counts);
    if !is_plain {
        formula.confine(count, counts, Interval::between(1, 64));
    }
    // No single shift goes by 64.
    let shifted = |formula: &mut ClosedForm<'_>, value: Operand| match is_plain {
        true => formula.call(Builtin::ShiftLeft, [value, count]),
        false => {
            let double = formula.emit(Op::Sum(vec![(2, value)]));
            formula.call(Builtin::ShiftLeft, [double, count.plus(-1)])
        }
    };

    let mut outcomes = vec![Operand::ZERO; args.len()];
    serial.sources.iter().for_each(|&index| outcomes[index] = shifted(&mut formula, args[index]));
    let sources =
        [0, 1].map(|nth| serial.sources.get(nth).map_or(Operand::ZERO, |&index| args[index]));
    for &(index, table) in &serial.results {
        let bits = bitwise(&mut formula, table, sources);
        let sign = formula.emit(Op::Greater(Operand::ZERO, bits));
        let start = formula.emit(Op::Sum(vec![(1, args[index]), (1, sign)]));
        let high = shifted(&mut formula, start);
        let rest = formula.emit(Op::Sum(vec![(1, Operand::constant(64)), (-1, count)]));
        let low = formula.call(Builtin::ShiftRight, [bits, rest]);
        outcomes[index] = formula.emit(Op::Sum(vec![(1, high), (1, low)]));
    }
    formula.install(Vec::new(), last, outcomes);
}

/// Applies the function with this truth table to each pair of bits.
fn bitwise(formula: &mut ClosedForm<'_>, table: [i64; 4], [a, b]: [Operand; 2]) -> Operand {
    match table {
        [0, 1, 1, 1] => formula.call(Builtin::Or, [a, b]),
        [0, 1, 1, 0] => formula.call(Builtin::Xor, [a, b]),
        // Any function of two bits is a sum of these four, which never carries.
        [neither, first, second, both] => {
            let common = formula.call(Builtin::And, [a, b]);
            formula.emit(Op::Sum(vec![
                (neither, Operand::constant(-1)),
                (first - neither, a),
                (second - neither, b),
                (both - first - second + neither, common),
            ]))
        }
    }
}
