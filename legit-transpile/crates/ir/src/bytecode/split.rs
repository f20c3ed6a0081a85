//! Decides how much of a large program a C or Rust compiler gets to see. The rest stays bytecode,
//! which is one long string to that compiler, so build time follows the hot code and not the size.
//!
//! | The program | What is compiled |
//! |---|---|
//! | ends without reading | nothing: its output is data |
//! | has few loops, and little else | all of it |
//! | has few loops | its loops |
//! | has many | the regions that a trial run finds hot |

use super::trial::Trial;
use super::{Condensed, Op, Region, Regions, hand_over};
use crate::thresholds::bytecode::REGION_SIZE;
use crate::thresholds::split::{HOT_PART, MAX_UNITS, STRAIGHT_PART};
use legit_core::program::Program;
use rustc_hash::FxHashMap;
use std::ops::Range;

pub enum Plan {
    Print(Vec<u8>),
    CompileAll,
    Split(Split),
}

pub struct Split {
    pub code: Condensed,
    /// The operations of each unit that is compiled, and its entries.
    pub units: Vec<(Range<usize>, Vec<usize>)>,
}

impl Plan {
    /// `budget` is the size of the loops that may be compiled.
    pub fn new(program: &Program, budget: usize) -> Self {
        let code = Condensed::new(program);
        let trial = Trial::new(&code, program.tables());
        if let Some(output) = trial.constant_output {
            return Self::Print(output);
        }
        let regions = Regions::new(&code.ops, REGION_SIZE.min(budget).max(1));
        let mut chosen = regions.outermost();
        let looping: usize = chosen.iter().map(|region| regions.size(region)).sum();
        let all = regions.size(&Region { ops: 0..code.ops.len(), is_slice: true });
        if looping > budget {
            chosen = hottest(&regions, &trial.samples, budget / HOT_PART);
        } else if all <= looping + budget / STRAIGHT_PART {
            return Self::CompileAll;
        }
        let units = chosen
            .iter()
            .take(MAX_UNITS)
            .map(|region| (region.ops.clone(), regions.entries(region)));
        Self::Split(Split { units: units.collect(), code })
    }
}

/// The regions with the most samples for their size, in order.
fn hottest(regions: &Regions, samples: &[usize], mut budget: usize) -> Vec<Region> {
    let mut heat: FxHashMap<Region, usize> = FxHashMap::default();
    for region in samples.iter().filter_map(|&index| regions.around(index).next()) {
        *heat.entry(region).or_default() += 1;
    }
    // A region with a single sample may have been hit by chance.
    let mut hot: Vec<Region> = heat.keys().filter(|region| heat[region] > 1).cloned().collect();
    hot.sort_by_key(|region| (1000 * regions.size(region) / heat[region], region.ops.start));
    hot.retain(|region| {
        budget.checked_sub(regions.size(region)).map(|left| budget = left).is_some()
    });
    hot.sort_by_key(|region| region.ops.start);
    hot
}

impl Split {
    /// The bytecode for generated code, with a `Leave` at each entry of a compiled unit.
    pub fn handing_over(&self) -> Vec<Op> {
        let mut ops = self.code.ops.clone();
        for (number, (_, entries)) in self.units.iter().enumerate() {
            hand_over(&mut ops, entries, number);
        }
        ops
    }
}
