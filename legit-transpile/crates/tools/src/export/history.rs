//! Plans the commits and tags that spell a program in plain legit.
//!
//! A depth-first search turns each edge that would close a cycle into a `[tag]`. Every other edge
//! becomes a parent, so `master` reaches the whole program and a clone brings its tags along.

use super::names::Names;
use super::objects::{LooseObject, ObjectKind};
use legit_core::hash::Hash;
use legit_core::index::IndexVec;
use legit_core::printable::printable;
use legit_core::program::order::in_order;
use legit_core::program::{CommitId, Next, Program, spelling};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// The signature is part of every commit's hash, so it must never change.
pub(super) const SIGNATURE: &str = "legit <legit@example.invalid> 1556668800 +0000";
/// Stands in for an empty message, which the reference interpreter cannot run.
const NO_OPERATION: &str = "0 pop";

pub(super) struct PlannedCommit {
    pub message: String,
    /// Indices of earlier commits.
    pub parents: Vec<usize>,
}

#[derive(Default)]
pub(super) struct History {
    /// Parents come first, and the last commit is the tip of `master`.
    pub commits: Vec<PlannedCommit>,
    pub tags: Vec<(String, usize)>,
}

impl History {
    /// The history's objects without duplicates, and its refs by full name. `master` comes last.
    pub fn objects(&self) -> (Vec<LooseObject>, Vec<(String, Hash)>) {
        let tree = LooseObject::new(ObjectKind::Tree, "");
        let mut objects: Vec<LooseObject> = Vec::with_capacity(self.commits.len() + 1);
        for commit in &self.commits {
            let mut text = format!("tree {}\n", tree.hash);
            for &parent in &commit.parents {
                _ = writeln!(text, "parent {}", objects[parent].hash);
            }
            _ = write!(text, "author {SIGNATURE}\ncommitter {SIGNATURE}\n\n{}", commit.message);
            objects.push(LooseObject::new(ObjectKind::Commit, text));
        }
        let tags = self.tags.iter().map(|(tag, index)| (format!("refs/tags/{tag}"), *index));
        let refs = tags.chain([("refs/heads/master".to_owned(), objects.len() - 1)]);
        let refs = refs.map(|(name, index)| (name, objects[index].hash)).collect();
        objects.push(tree);
        // Equal lines at the ends of a program make equal commits.
        let mut seen = FxHashSet::default();
        objects.retain(|object| seen.insert(object.hash));
        (objects, refs)
    }
}

pub(super) fn plan(program: &Program) -> History {
    let mut planner = Planner {
        program,
        planned: IndexVec::filled(None, program.commits.len()),
        history: History::default(),
        tags: FxHashMap::default(),
        names: Names::default(),
    };
    // Git refuses a tag named HEAD, and one named master would hide the branch.
    ["head", "master"].into_iter().for_each(|name| planner.names.reserve(name));
    // Each tag is a file, here and in every clone.
    planner.names.reserve_devices();
    in_order(program).into_iter().rev().for_each(|id| planner.finish(id));
    planner.history
}

struct Planner<'a> {
    program: &'a Program,
    /// Each commit's index in the history, once it is there.
    planned: IndexVec<CommitId, Option<usize>>,
    history: History,
    tags: FxHashMap<CommitId, String>,
    names: Names,
}

impl Planner<'_> {
    fn finish(&mut self, id: CommitId) {
        let commit = &self.program.commits[id];
        let mut words: Vec<String> =
            commit.words.iter().map(|word| spelling::word(commit, word)).collect();
        let mut parents = Vec::new();
        for &target in commit.next.targets() {
            match (self.planned[target], &commit.next) {
                (Some(parent), _) => parents.push(parent),
                (_, Next::Goto(_)) => words.push(self.jump(target)),
                _ => {
                    let jump = self.jump(target);
                    parents.push(self.add(&jump, "", Vec::new()));
                }
            }
        }
        if words.is_empty() {
            words.push(if parents.is_empty() { "quit" } else { NO_OPERATION }.to_owned());
        }
        let body: Vec<String> = commit.comment.lines().map(printable).collect();
        let index = self.add(&words.join(" "), &body.join("\n"), parents);
        self.planned[id] = Some(index);
        self.history.tags.extend(self.tags.remove(&id).map(|tag| (tag, index)));
    }

    fn add(&mut self, subject: &str, body: &str, parents: Vec<usize>) -> usize {
        let message =
            if body.is_empty() { format!("{subject}\n") } else { format!("{subject}\n\n{body}\n") };
        self.history.commits.push(PlannedCommit { message, parents });
        self.history.commits.len() - 1
    }

    fn jump(&mut self, target: CommitId) -> String {
        let label = self.program.commits[target].labels.first().map_or("loop", String::as_str);
        let tag = self.tags.entry(target).or_insert_with(|| self.names.take(label));
        format!("[{tag}]")
    }
}
