//! Finds the jumps whose tags were left behind when the history was rewritten.
//!
//! ```text
//! master ─ get ─ dup ─ 1 sub ─ [loop]      the tag belongs on this `dup`,
//!          loop: dup ─ 1 add ─ [loop]      but is still on the one from before a rebase
//! ```
//!
//! A subroutine that only a tag reaches is outside the history of `master` too. What marks a stale
//! tag is a *twin* of its commit inside that history. A rebase keeps a commit's author and date, but
//! a script gives those to many commits, so the commits below the two must be alike as well.

use super::stored::Stored;
use super::walk::CommitWalk;
use crate::words::{jump_name, spans};
use legit_core::diagnostic::{Diagnostic, Place, Site};
use legit_core::hash::Hash;
use legit_core::index::IndexVec;
use legit_core::printable::{quoted, shell_word};
use legit_core::program::{Origin, Program};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// These bound the search in a program with very many subroutines or commits.
const MAX_TAGS: usize = 200;
const MAX_CANDIDATES: usize = 64;
const MAX_COMPARED: usize = 32;
const MAX_LOOP: usize = 256;
const MAX_HISTORY: usize = 200_000;

pub(super) fn stale_tags(walk: &CommitWalk<'_>) -> Vec<Diagnostic> {
    let jumps = jumps_out_of_history(walk);
    if jumps.is_empty() {
        return Vec::new();
    }
    let current = History::of(walk, [walk.hashes[0]], &History::default());
    let outside = History::of(walk, jumps.values().map(|(target, _)| *target), &current);
    let histories = Histories { current, outside };
    let warning = |(tag, (target, site)): (&str, (Hash, Site))| {
        let twin = histories.twin(tag, histories.outside.get(target)?)?.hash;
        let (name, old, new) = (quoted(tag), Origin::Hash(target), Origin::Hash(twin));
        let message =
            format!("the tag {name} is on {old}, in history that has since been rewritten");
        let command = format!("git tag --force {} {twin:.12}", shell_word(tag));
        let help = format!("it probably belongs on {new}: move it with `{command}`");
        Some(Diagnostic::warning(message).help(help).at(site))
    };
    jumps.into_iter().filter_map(warning).collect()
}

/// The commit and the first jump of each tag that the parents met in the walk do not lead to.
fn jumps_out_of_history<'w>(walk: &'w CommitWalk<'_>) -> BTreeMap<&'w str, (Hash, Site)> {
    let mut is_ancestor = IndexVec::filled(false, walk.commits.len());
    let mut pending = vec![Program::ENTRY];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_ancestor[id], true) && walk.commits[id].jump.is_none() {
            pending.extend(walk.commits[id].next.targets());
        }
    }
    let mut jumps = BTreeMap::new();
    for (commit, &hash) in walk.commits.iter().zip(&walk.hashes) {
        if let (Some(span), &[target]) = (&commit.jump, commit.next.targets())
            && let (Some(tag), Origin::Hash(tagged)) =
                (jump_name(&commit.code[span.clone()]), &walk.commits[target].origin)
            && !is_ancestor[target]
            && jumps.len() < MAX_TAGS
        {
            let site =
                Site { place: Place::Commit(hash), code: commit.code.clone(), span: span.clone() };
            jumps.entry(tag).or_insert((*tagged, site));
        }
    }
    jumps
}

/// Some commits and their ancestors.
#[derive(Default)]
struct History {
    commits: FxHashMap<Hash, Stored>,
    by_author: FxHashMap<Vec<u8>, Vec<Hash>>,
}

impl History {
    /// The history of `tips`, up to where it joins `known`.
    fn of(walk: &CommitWalk<'_>, tips: impl IntoIterator<Item = Hash>, known: &Self) -> Self {
        let (mut history, mut pending) = (Self::default(), Vec::from_iter(tips));
        while let Some(hash) = pending.pop().filter(|_| history.commits.len() < MAX_HISTORY) {
            if known.get(hash).or(history.get(hash)).is_none()
                && let Ok(commit) = Stored::read(walk.source.refs.store, hash, false)
            {
                // An earlier version has tags of its own.
                pending.extend(
                    &commit.parents[..commit.version().map_or(commit.parents.len(), |_| 1)],
                );
                history.by_author.entry(commit.author.clone()).or_default().push(hash);
                history.commits.insert(hash, commit);
            }
        }
        history
    }

    fn get(&self, hash: Hash) -> Option<&Stored> {
        self.commits.get(&hash)
    }

    fn with_author_of(&self, commit: &Stored) -> &[Hash] {
        self.by_author.get(&commit.author).map_or(&[], Vec::as_slice)
    }
}

struct Histories {
    /// The ancestors of the entry.
    current: History,
    /// The ancestors of the tags, if they are not current.
    outside: History,
}

impl Histories {
    /// The current commit that `old`, which has `tag`, seems to have been rewritten to.
    fn twin(&self, tag: &str, old: &Stored) -> Option<&Stored> {
        let candidates =
            self.current.with_author_of(old).iter().filter_map(|&hash| self.current.get(hash));
        if let ([only], [_]) = (self.current.with_author_of(old), self.outside.with_author_of(old))
            && let Some(only) =
                self.current.get(*only).filter(|only| only.committer != old.committer)
        {
            return Some(only);
        }
        let subjects =
            |commit| self.line(commit).take(2).map(|it| &it.message.code).collect::<Vec<_>>();
        let wanted = subjects(old);
        // The commit itself may have been reworded, or the one below it.
        let begins_alike =
            |new: &_| subjects(*new).iter().zip(&wanted).any(|(new, old)| new == old);
        let scored = candidates.filter(begins_alike).take(MAX_CANDIDATES);
        let scored = scored.filter_map(|new| Some((self.likeness(tag, old, new)?, new)));
        scored.max_by_key(|(likeness, _)| *likeness).map(|(_, new)| new)
    }

    fn get(&self, hash: Hash) -> Option<&Stored> {
        self.outside.get(hash).or(self.current.get(hash))
    }

    /// Whether one of the nearest ancestors of `commit` jumps to `tag`.
    fn leads_to_jump(&self, commit: &Stored, tag: &str) -> bool {
        let (mut nearest, mut seen, mut visited) = (vec![commit], FxHashSet::default(), 0);
        while let Some(&commit) = nearest.get(visited).filter(|_| visited < MAX_LOOP) {
            let code = &commit.message.code;
            if spans(code).any(|span| jump_name(&code[span]) == Some(tag)) {
                return true;
            }
            let parents = commit.parents.iter().filter(|&&parent| seen.insert(parent));
            nearest.extend(parents.filter_map(|&parent| self.get(parent)));
            visited += 1;
        }
        false
    }

    /// `commit` and its first parents.
    fn line<'h>(&'h self, commit: &'h Stored) -> impl Iterator<Item = &'h Stored> {
        let parent = |commit: &&Stored| self.get(*commit.parents.first()?);
        std::iter::successors(Some(commit), parent).take(MAX_COMPARED)
    }

    /// How well the line of `new` matches that of `old`, if well enough for a twin.
    fn likeness(&self, tag: &str, old: &Stored, new: &Stored) -> Option<(usize, bool, isize)> {
        let [old_line, new_line]: [Vec<&Stored>; 2] = [old, new].map(|it| self.line(it).collect());
        let old_hashes: FxHashSet<Hash> = old_line.iter().map(|commit| commit.hash).collect();
        let new_own =
            new_line.iter().take_while(|commit| !old_hashes.contains(&commit.hash)).count();
        let junction = new_line.get(new_own).map(|commit| commit.hash);
        let old_own = old_line.iter().take_while(|commit| Some(commit.hash) != junction).count();

        let alike = common_length(&old_line[..old_own], &new_line[..new_own]);
        let both_loop = self.leads_to_jump(old, tag) && self.leads_to_jump(new, tag);
        let longer = old_own.max(new_own);
        let is_twin = new_own > 0 && (2 * alike > longer || (both_loop && 2 * alike + 1 >= longer));
        is_twin.then(|| {
            (alike, old.message.code == new.message.code, -(old_own.abs_diff(new_own) as isize))
        })
    }
}

/// The length of the longest common subsequence, by author and subject.
fn common_length(old: &[&Stored], new: &[&Stored]) -> usize {
    let mut row = vec![0; new.len() + 1];
    for old in old {
        let above = row.clone();
        for (index, new) in new.iter().enumerate() {
            let is_alike = (&old.author, &old.message.code) == (&new.author, &new.message.code);
            row[index + 1] =
                (above[index] + usize::from(is_alike)).max(above[index + 1]).max(row[index]);
        }
    }
    row[new.len()]
}
