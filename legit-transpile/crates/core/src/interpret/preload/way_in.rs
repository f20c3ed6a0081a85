//! Makes a way into the middle of a program that gives none of its loops a second entry, which the
//! optimizer could not see through. The rest of the current iteration of each loop is copied.

use crate::index::{Index, IndexVec};
use crate::interpret::Position;
use crate::program::order::reverse_postorder;
use crate::program::{Commit, CommitId, Next, Program};
use crate::thresholds::peeling::MAX_COPIES;
use rustc_hash::FxHashMap;

/// A commit from which the program goes on as it would from `position`.
pub(super) fn way_in(program: &mut Program, Position { commit: id, word }: Position) -> CommitId {
    let rest = &program.commits[id];
    let later = rest.lines.iter().filter(|line| line.0 >= word);
    let mut rest = Commit {
        words: rest.words[word..].into(),
        lines: later.map(|(start, line)| (start - word, line.clone())).collect(),
        ..unlabelled(rest)
    };
    let mut peeler = Peeler::new(program);
    let (rank, lowest) = peeler.ranks[id];
    if word == 0 && lowest == rank {
        return id;
    }
    let next = peeler.redirect(&rest.next, rank + 1);
    if let Some(copies) = peeler.finish() {
        rest.next = next;
        copies.into_iter().for_each(|copy| _ = program.commits.push(copy));
    }
    program.commits.push(rest)
}

fn unlabelled(commit: &Commit) -> Commit {
    Commit { labels: Vec::new(), ..commit.clone() }
}

/// A copy belongs to a *floor*: the lowest rank that a run has come to since the pause. An edge
/// that leads below it starts a new iteration of a loop around the pause.
struct Peeler<'a> {
    program: &'a Program,
    /// Each commit's place in order, and the lowest that it leads to.
    ranks: IndexVec<CommitId, (usize, usize)>,
    wanted: Vec<(CommitId, usize)>,
    numbers: FxHashMap<(CommitId, usize), CommitId>,
}

impl<'a> Peeler<'a> {
    fn new(program: &'a Program) -> Self {
        let targets = |id: CommitId| program.commits[id].successors().iter().copied();
        let order = reverse_postorder(program.commits.len(), Program::ENTRY, targets);
        let mut sources = IndexVec::filled(Vec::new(), program.commits.len());
        for &id in &order {
            targets(id).for_each(|target| sources[target].push(id));
        }
        let mut ranks = IndexVec::filled((usize::MAX, usize::MAX), program.commits.len());
        for (rank, &id) in order.iter().enumerate() {
            ranks[id].0 = rank;
            let mut pending = vec![id];
            while let Some(source) = pending.pop() {
                ranks[source].1 = ranks[source].1.min(rank);
                pending.append(&mut sources[source]);
            }
        }
        Self { program, ranks, wanted: Vec::new(), numbers: FxHashMap::default() }
    }

    /// Leads to copies of the targets that can still come below the floor.
    fn redirect(&mut self, next: &Next, floor: usize) -> Next {
        let target = |&id: &CommitId| {
            let (rank, lowest) = self.ranks[id];
            let floor = floor.min(rank);
            if lowest >= floor {
                return id;
            }
            *self.numbers.entry((id, floor)).or_insert_with(|| {
                self.wanted.push((id, floor));
                CommitId::new(self.program.commits.len() + self.wanted.len() - 1)
            })
        };
        Next::to(next.targets().iter().map(target).collect())
    }

    /// The copies, which are to follow the program's own commits.
    fn finish(mut self) -> Option<Vec<Commit>> {
        let mut copies = Vec::new();
        while let Some(&(id, floor)) = self.wanted.get(copies.len()) {
            (self.wanted.len() <= MAX_COPIES).then_some(())?;
            let original = &self.program.commits[id];
            copies.push(Commit {
                next: self.redirect(&original.next, floor),
                ..unlabelled(original)
            });
        }
        Some(copies)
    }
}
