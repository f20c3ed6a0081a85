//! Recognizes a loop that works on one bit an iteration, from the top bit down.
//!
//! ```text
//! while count != 0:                               after 64 iterations,
//!     result = 2*result + (a < 0 and b < 0)       result is a & b
//!     a = 2*a, b = 2*b, count -= 1
//! ```
//!
//! The recognizer runs one iteration for each choice of the top two bits of each parameter, with
//! intervals for the other bits. If those decide every branch and rule out every overflow, the
//! cases together describe every iteration, no matter how the loop finds the bits and keeps its
//! sums from overflowing.

use crate::analysis::interval::Interval;
use crate::analysis::traces::{Trace, Tracer};
use crate::thresholds::bit_serial::MAX_PARAMS;
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Value};

pub struct BitSerial {
    /// The index of the parameter that counts down to 0. Every other parameter doubles.
    pub counter: usize,
    /// The indices of the parameters that do nothing but double. There are at most two.
    pub sources: Vec<usize>,
    /// The indices of the remaining parameters, each with a truth table from the top bits of the
    /// sources to the bit that it shifts in. The first source gives bit 0 of the index into that
    /// table.
    pub results: Vec<(usize, [i64; 4])>,
}

impl BitSerial {
    /// Describes the loop at `header` for counts from 0 to 64.
    pub fn at(tracer: Tracer<'_>, header: BlockId) -> Option<Self> {
        let params = &tracer.definitions.function.blocks[header].params;
        if !(2..=MAX_PARAMS).contains(&params.len()) {
            return None;
        }
        (0..params.len()).find_map(|counter| Self::with_counter(tracer, header, params, counter))
    }

    fn with_counter(
        tracer: Tracer<'_>,
        header: BlockId,
        params: &[Value],
        counter: usize,
    ) -> Option<Self> {
        let only_path = |ranges: &[(Value, Interval)]| {
            let traces = Tracer { ranges, ..tracer }.iteration(header, &[])?;
            let [only] = <[Trace; 1]>::try_from(traces).ok()?;
            only.is_quiet().then_some(only)
        };
        let others: Vec<usize> = (0..params.len()).filter(|&index| index != counter).collect();
        let exit = only_path(&[(params[counter], Interval::constant(0))])?;
        if exit.source != header || tracer.loops.contains(header, exit.target) {
            return None;
        }

        // A case fixes the top two bits of each parameter but the counter. Running it gives the bit
        // that each of them shifts in.
        let top_bits = |case: usize, other: usize| case >> (2 * other) & 3;
        let run_case = |case: usize| {
            let mut ranges = vec![(params[counter], Interval::between(1, 64))];
            for (other, &index) in others.iter().enumerate() {
                let least = (top_bits(case, other) as i64) << 62;
                ranges.push((params[index], Interval::under(i64::MAX >> 1).plus(least)));
            }
            let args = only_path(&ranges).filter(|trace| trace.target == header)?.args;
            let beyond = |index: usize, factor: i64| {
                args[index].plus(-factor, &Linear::of(params[index]), ALL_BITS).as_constant()
            };
            if beyond(counter, 1)? != -1 {
                return None;
            }
            others
                .iter()
                .map(|&index| beyond(index, 2).filter(|bit| (0..=1).contains(bit)))
                .collect()
        };
        let cases: Vec<Vec<i64>> =
            (0..1 << (2 * others.len())).map(run_case).collect::<Option<_>>()?;

        let (sources, results): (Vec<usize>, Vec<usize>) =
            (0..others.len()).partition(|&other| cases.iter().all(|bits| bits[other] == 0));
        if sources.len() > 2 {
            return None;
        }
        let signs = |case: usize| {
            sources
                .iter()
                .enumerate()
                .map(|(bit, &source)| top_bits(case, source) >> 1 << bit)
                .sum::<usize>()
        };
        let table = |result: usize| {
            let mut table = [None; 4];
            for (case, bits) in cases.iter().enumerate() {
                if *table[signs(case)].get_or_insert(bits[result]) != bits[result] {
                    return None;
                }
            }
            // The table ignores the index bits of missing sources.
            let known = (1 << sources.len()) - 1;
            Some((
                others[result],
                [0, 1, 2, 3].map(|signs: usize| table[signs & known].unwrap_or(0)),
            ))
        };
        let results = results.into_iter().map(table).collect::<Option<_>>()?;
        Some(Self {
            counter,
            sources: sources.iter().map(|&source| others[source]).collect(),
            results,
        })
    }
}
