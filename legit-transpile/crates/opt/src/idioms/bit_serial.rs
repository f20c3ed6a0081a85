//! Recognizes a loop that works on one bit an iteration, from the top bit down.
//!
//! ```text
//! while count != 0:                               after 64 iterations,
//!     result = 2*result + (a < 0 and b < 0)       result is a & b
//!     a = 2*a, b = 2*b, count -= 1
//! ```
//!
//! It runs one iteration for each choice of the top two bits of each parameter, with intervals for
//! the other bits. If those decide every branch and rule out every overflow, the cases together
//! describe every iteration, however the loop finds the bits and keeps its sums from overflowing.

use crate::analysis::definitions::Definitions;
use crate::analysis::interval::Interval;
use crate::analysis::loops::Loops;
use crate::thresholds::bit_serial::{MAX_PARAMS, MAX_STEPS};
use legit_ir::linear::Linear;
use legit_ir::{ALL_BITS, BlockId, Edge, Inst, Op, Operand, Value};
use rustc_hash::FxHashMap;

pub struct BitSerial {
    /// The index of the parameter that counts down to 0. Each of the others doubles.
    pub counter: usize,
    /// The indices of those that only double, of which there are at most two.
    pub sources: Vec<usize>,
    /// The indices of the rest, each with the bit that it takes in, by the top bits of the sources.
    /// The first source gives bit 0 of the index into that table.
    pub results: Vec<(usize, [i64; 4])>,
}

impl BitSerial {
    /// What holds for counts from 0 to 64.
    pub fn at(definitions: &Definitions<'_>, loops: &Loops, header: BlockId) -> Option<Self> {
        let params = &definitions.function.blocks[header].params;
        (2..=MAX_PARAMS).contains(&params.len()).then_some(())?;
        let start = Iteration {
            definitions,
            header,
            params,
            ranges: Vec::new(),
            forms: FxHashMap::default(),
        };
        (0..params.len()).find_map(|counter| Self::with_counter(&start, loops, counter))
    }

    fn with_counter(start: &Iteration<'_>, loops: &Loops, counter: usize) -> Option<Self> {
        let Iteration { header, params, .. } = *start;
        let others: Vec<usize> = (0..params.len()).filter(|&index| index != counter).collect();
        let mut ranges = vec![Interval::ALL; params.len()];
        ranges[counter] = Interval::constant(0);
        let exit = Iteration { ranges: ranges.clone(), ..start.clone() }.block(header)?;
        (!loops.contains(header, exit.target)).then_some(())?;

        // Each case has two bits for each of the others, and gives the bit that each takes in.
        ranges[counter] = Interval::between(1, 64);
        let top_bits = |case: usize, other: usize| case >> (2 * other) & 3;
        let run_case = |case: usize| {
            for (other, &index) in others.iter().enumerate() {
                ranges[index] =
                    Interval::under(i64::MAX >> 1).plus((top_bits(case, other) as i64) << 62);
            }
            let args = Iteration { ranges: ranges.clone(), ..start.clone() }.go_round(loops)?;
            let beyond = |index: usize, factor: i64| {
                args[index].plus(-factor, &Linear::of(params[index]), ALL_BITS).as_constant()
            };
            (beyond(counter, 1)? == -1).then_some(())?;
            others
                .iter()
                .map(|&index| beyond(index, 2).filter(|bit| (0..=1).contains(bit)))
                .collect()
        };
        let cases: Vec<Vec<i64>> =
            (0..1 << (2 * others.len())).map(run_case).collect::<Option<_>>()?;

        let (sources, results): (Vec<usize>, Vec<usize>) =
            (0..others.len()).partition(|&other| cases.iter().all(|bits| bits[other] == 0));
        (sources.len() <= 2).then_some(())?;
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
                (*table[signs(case)].get_or_insert(bits[result]) == bits[result]).then_some(())?;
            }
            // A source that is not there makes no difference.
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

/// One iteration, on parameters that lie in these ranges.
#[derive(Clone)]
struct Iteration<'a> {
    definitions: &'a Definitions<'a>,
    header: BlockId,
    params: &'a [Value],
    ranges: Vec<Interval>,
    /// Each value so far, as a sum of the parameters.
    forms: FxHashMap<Value, Linear>,
}

impl<'a> Iteration<'a> {
    /// The arguments with which it comes back to the header.
    fn go_round(mut self, loops: &Loops) -> Option<Vec<Linear>> {
        let mut block = self.header;
        for _ in 0..MAX_STEPS {
            let edge = self.block(block)?;
            let args: Vec<Linear> = edge.args.iter().map(|&arg| self.form(arg)).collect();
            if edge.target == self.header {
                return Some(args);
            }
            block = Some(edge.target).filter(|&next| loops.innermost[next] == Some(self.header))?;
            self.forms
                .extend(self.definitions.function.blocks[block].params.iter().copied().zip(args));
        }
        None
    }

    /// Runs a block, and gives the edge that it leaves by.
    fn block(&mut self, id: BlockId) -> Option<&'a Edge> {
        let block = &self.definitions.function.blocks[id];
        block.insts.iter().try_for_each(|inst| self.inst(inst))?;
        block.exit.taken(|selector| self.range(selector).as_constant()).or_else(|| {
            let (tested, _, otherwise) = block.exit.as_test()?;
            (!self.range(tested).contains(0)).then_some(otherwise)
        })
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        let result = match inst.op {
            Op::Check(arithmetic, a, b) => {
                return self.range(a).cannot_overflow(arithmetic, self.range(b)).then_some(());
            }
            Op::Sum(ref terms) => terms.iter().fold(Linear::default(), |sum, &(factor, term)| {
                sum.plus(factor, &self.form(term), ALL_BITS)
            }),
            Op::Greater(a, b) => {
                Linear::constant(self.range(a).greater(self.range(b)).as_constant()?)
            }
            _ => Linear::constant(inst.op.evaluate(|operand| self.range(operand).as_constant())?),
        };
        self.forms.insert(inst.result?, result);
        Some(())
    }

    fn form(&self, operand: Operand) -> Linear {
        Linear::sum(&[(1, operand)], |value| self.forms.get(&value))
    }

    fn range(&self, operand: Operand) -> Interval {
        let Linear { terms, constant } = self.form(operand);
        terms.into_iter().fold(Interval::constant(constant), |sum, (value, factor)| {
            let index = self.params.iter().position(|&param| param == value);
            sum.plus_multiple(factor, index.map_or(Interval::ALL, |index| self.ranges[index]))
        })
    }
}
