//! Cuts a large program into *units*, each of which becomes a function of its own, like rustc's
//! codegen units. Compilers take far more than ten times as long for a function of ten times the
//! size.
//!
//! ```text
//! a -> b -> c -> d -> e      becomes      [a]  [b -> c -> d]  [e]
//!      ^---------'                              ^---------'
//! ```
//!
//! Units are runs of commits in reverse postorder. A loop stays whole unless it is large itself,
//! since an edge between units goes through a dispatch loop, and takes the stack through memory.

use super::order::in_order;
use super::stack_code::StackCode;
use super::weight::{
    choices, optimized_size, stack_depths, text_size, transfers, unoptimized_size,
};
use super::{Commit, CommitId, Next, Program};
use crate::index::IndexVec;
use crate::thresholds::partition::{MAX_SHRINKING, MAX_WHOLE, SIDE_ENTRY, UNIT_SIZE};
use crate::thresholds::weight::IO_SURCHARGE;
use std::borrow::Cow;
use std::ops::RangeInclusive;

/// Where a program is cut into units. Tests lower these, so that small programs are cut too.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub whole: usize,
    pub unit: usize,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { whole: MAX_WHOLE, unit: UNIT_SIZE }
    }
}

pub struct Unit {
    /// The unit's entries, which are the commits that other units jump to, come first.
    pub commits: Vec<CommitId>,
    /// The numbers by which other units name its entries.
    pub entries: RangeInclusive<i64>,
    pub has_whole_loop: bool,
    /// Some of its branches only choose between two values.
    pub has_choices: bool,
}

pub struct Partition {
    pub units: Vec<Unit>,
    /// Each commit's unit, and its index there.
    pub places: IndexVec<CommitId, (usize, usize)>,
}

impl Partition {
    /// `None` if the program stays whole. It starts at entry 1, and 0 stands for its end.
    pub fn new(program: &Program, sizes: Sizes, is_optimized: bool) -> Option<Self> {
        let is_choice = choices(program);
        let size = |id: CommitId| match is_optimized {
            true => optimized_size(&program.commits[id], is_choice[id]),
            false => unoptimized_size(&program.commits[id]),
        };
        Self::cut(program, sizes, size, &is_choice)
    }

    /// One unit with all of `program`.
    pub fn whole(program: &Program) -> Self {
        let (commits, places) = program
            .commits
            .ids()
            .zip(0..)
            .map(|(id, it)| (id, (0, it)))
            .unzip::<_, _, Vec<_>, Vec<_>>();
        let unit = Unit { commits, entries: 1..=1, has_whole_loop: true, has_choices: true };
        Self { units: vec![unit], places: places.into_iter().collect() }
    }

    /// Cuts the main program of a text into units. `None` if it stays whole.
    pub fn of_text(code: &StackCode, sizes: Sizes) -> Option<Self> {
        let is_choice = IndexVec::filled(false, code.blocks.len());
        Self::cut(&code.graph, sizes, |id| text_size(&code.blocks[id]), &is_choice)
    }

    fn cut(
        program: &Program,
        sizes: Sizes,
        size: impl Fn(CommitId) -> usize,
        is_choice: &IndexVec<CommitId, bool>,
    ) -> Option<Self> {
        let order = in_order(program);
        let mut ranks = IndexVec::filled(0, program.commits.len());
        order.iter().enumerate().for_each(|(rank, &id)| ranks[id] = rank);
        let edges = order
            .iter()
            .flat_map(|&id| program.commits[id].next.targets().iter().map(move |&to| (id, to)));
        let mut incoming: Vec<_> =
            edges.clone().map(|(from, to)| (ranks[to], ranks[from])).collect();
        incoming.sort_unstable();
        let clusters =
            Clusters::new(order.iter().map(|&id| size(id)).collect(), &incoming, sizes.whole / 4);
        if clusters.total <= sizes.whole {
            return None;
        }

        let mut units: Vec<Unit> = Vec::new();
        let mut places = IndexVec::filled((0, 0), program.commits.len());
        let depths = stack_depths(program, &order);
        let (mut used, mut floor) = (0, 0);
        for (rank, &id) in order.iter().enumerate() {
            let leader = clusters.leaders[rank];
            if leader == rank {
                // What is on the stack at a cut goes through memory, and its range is lost.
                let slack = if depths[id] > floor { sizes.unit / 2 } else { 0 };
                if units.is_empty() || used + clusters.sizes[rank] > sizes.unit + slack {
                    let (commits, entries) = (Vec::new(), 0..=0);
                    units.push(Unit {
                        commits,
                        entries,
                        has_whole_loop: false,
                        has_choices: false,
                    });
                    (used, floor) = (0, depths[id]);
                }
                (used, floor) = (used + clusters.sizes[rank], floor.min(depths[id]));
            }
            let unit = if leader == rank { units.len() - 1 } else { places[order[leader]].0 };
            units[unit].commits.push(id);
            units[unit].has_whole_loop |= clusters.is_loop[rank];
            units[unit].has_choices |= is_choice[id];
            places[id].0 = unit;
        }

        let mut is_entry = IndexVec::filled(false, program.commits.len());
        is_entry[Program::ENTRY] = true;
        edges.for_each(|(from, to)| is_entry[to] |= places[from].0 != places[to].0);
        let mut last = 0;
        for unit in &mut units {
            unit.commits.sort_by_key(|&id| !is_entry[id]);
            unit.entries =
                last + 1..=last + unit.commits.partition_point(|&id| is_entry[id]) as i64;
            unit.commits.iter().enumerate().for_each(|(index, &id)| places[id].1 = index);
            last = *unit.entries.end();
        }
        Some(Self { units, places })
    }

    /// The number of a commit that another unit leads to.
    pub fn entry(&self, commit: CommitId) -> i64 {
        let (unit, index) = self.places[commit];
        self.units[unit].entries.start() + index as i64
    }
}

/// Whether `program` is small enough for one function as it is.
pub fn is_small(program: &Program, sizes: Sizes) -> bool {
    weighs_at_most(program, sizes.whole, sizes)
}

/// Whether the optimizer might make it that small. Input and output never shrink.
pub fn may_become_small(program: &Program, sizes: Sizes) -> bool {
    IO_SURCHARGE * program.commits.iter().map(transfers).sum::<usize>() <= sizes.whole
        && weighs_at_most(program, MAX_SHRINKING * sizes.whole, sizes)
}

fn weighs_at_most(program: &Program, whole: usize, sizes: Sizes) -> bool {
    // All but a few commits weigh something, so counting them spares a huge program the search.
    program.commits.len() <= 3 * sizes.whole
        && Partition::new(program, Sizes { whole, ..sizes }, true).is_none()
}

/// Spreads each commit that is longer than a unit over a chain of them.
pub fn shorten_commits(program: &mut Cow<'_, Program>, sizes: Sizes) {
    for id in program.commits.ids() {
        if program.commits[id].words.len() <= sizes.unit {
            continue;
        }
        let commits = &mut program.to_mut().commits;
        let Commit { origin, code, words, next, source, .. } = commits[id].clone();
        let mut chunks = words.chunks(sizes.unit);
        commits[id].words = chunks.next().unwrap_or_default().into();
        let mut last = id;
        for words in chunks {
            let rest = Commit::new(origin.clone(), code.clone(), words, next.clone());
            let added = commits.push(Commit { source: source.clone(), ..rest });
            commits[std::mem::replace(&mut last, added)].next = Next::Goto(added);
        }
    }
}

/// The largest loops that stay whole, and the commits outside them. Commits are named by rank.
struct Clusters {
    /// The first commit of each commit's cluster.
    leaders: Vec<usize>,
    sizes: Vec<usize>,
    is_loop: Vec<bool>,
    total: usize,
}

impl Clusters {
    /// `incoming` has each edge as its target and its source, in order.
    fn new(mut sizes: Vec<usize>, incoming: &[(usize, usize)], limit: usize) -> Self {
        let sources = |target: usize| {
            let from_here = &incoming[incoming.partition_point(|edge| edge.0 < target)..];
            from_here.iter().take_while(move |edge| edge.0 == target).map(|edge| edge.1)
        };
        let own_sizes = sizes.clone();
        let mut total = sizes.iter().sum();
        let mut is_loop = vec![false; sizes.len()];
        let mut leaders: Vec<usize> = (0..sizes.len()).collect();
        // Union-find: leads from a commit to the outermost loop found around it so far.
        let mut outermost = leaders.clone();
        for header in (0..sizes.len()).rev() {
            let mut pending: Vec<usize> =
                sources(header).filter(|&source| source >= header).collect();
            let is_header = !pending.is_empty();
            while let Some(mut member) = pending.pop() {
                while outermost[member] != member {
                    outermost[member] = outermost[outermost[member]];
                    member = outermost[member];
                }
                // A source before the header enters an irreducible loop from outside, and is no
                // member of it.
                if member > header {
                    (outermost[member], leaders[member]) = (header, header);
                    sizes[header] += sizes[member];
                    pending.extend(sources(member));
                } else if member < header {
                    sizes[header] += SIDE_ENTRY;
                    total += SIDE_ENTRY;
                }
            }
            is_loop[header] = is_header;
        }
        // A header comes before its members, so its own leader is settled by then.
        for rank in 0..sizes.len() {
            let header = leaders[rank];
            if header != rank && sizes[header] > limit {
                (is_loop[header], leaders[rank]) = (false, rank);
            } else {
                leaders[rank] = leaders[header];
            }
        }
        let sizes = (0..sizes.len())
            .map(|rank| if is_loop[rank] { sizes[rank] } else { own_sizes[rank] })
            .collect();
        Self { leaders, sizes, is_loop, total }
    }
}
