//! Plans the commits and tags that spell a program in plain legit.
//!
//! A depth-first search turns each edge that would close a cycle into a `[tag]`. Every other edge
//! becomes a parent, so `master` reaches the whole program and a clone brings its tags along.

use crate::index::IndexVec;
use crate::program::{Commit, CommitId, Instruction, Next, Program, Word};
use rustc_hash::{FxHashMap, FxHashSet};

/// Stands in for an empty message, which the reference interpreter cannot run.
const NO_OPERATION: &str = "0 pop";

pub(super) struct PlannedCommit {
    pub message: String,
    /// Indices of earlier commits.
    pub parents: Vec<usize>,
}

#[derive(Default)]
pub(super) struct History {
    /// Parents first. The last is the tip of `master`.
    pub commits: Vec<PlannedCommit>,
    pub tags: Vec<(String, usize)>,
}

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Open,
    Planned(usize),
}

pub(super) fn plan(program: &Program) -> History {
    let mut planner = Planner {
        program,
        progress: IndexVec::filled(Progress::Unseen, program.commits.len()),
        history: History::default(),
        tags: FxHashMap::default(),
        // Git refuses a tag named HEAD, and one named master would hide the branch.
        taken: ["head", "master"].map(str::to_owned).into_iter().collect(),
    };
    planner.progress[Program::ENTRY] = Progress::Open;
    let mut path = vec![(Program::ENTRY, program.commits[Program::ENTRY].next.targets().iter())];
    while let Some((id, targets)) = path.last_mut() {
        match targets.find(|&&target| matches!(planner.progress[target], Progress::Unseen)) {
            Some(&target) => {
                planner.progress[target] = Progress::Open;
                path.push((target, program.commits[target].next.targets().iter()));
            }
            None => {
                planner.finish(*id);
                path.pop();
            }
        }
    }
    planner.history
}

struct Planner<'a> {
    program: &'a Program,
    progress: IndexVec<CommitId, Progress>,
    history: History,
    tags: FxHashMap<CommitId, String>,
    /// In lower case, since some file systems tell no difference.
    taken: FxHashSet<String>,
}

impl Planner<'_> {
    fn finish(&mut self, id: CommitId) {
        let commit = &self.program.commits[id];
        let mut words: Vec<String> =
            commit.words.iter().map(|word| spelling(commit, word)).collect();
        let mut parents = Vec::new();
        for &target in commit.next.targets() {
            match (self.progress[target], &commit.next) {
                (Progress::Planned(parent), _) => parents.push(parent),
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
        let index = self.add(&words.join(" "), &commit.comment, parents);
        self.progress[id] = Progress::Planned(index);
        self.history.tags.extend(self.tags.remove(&id).map(|tag| (tag, index)));
    }

    fn add(&mut self, subject: &str, body: &str, parents: Vec<usize>) -> usize {
        let message =
            if body.is_empty() { format!("{subject}\n") } else { format!("{subject}\n\n{body}\n") };
        self.history.commits.push(PlannedCommit { message, parents });
        self.history.commits.len() - 1
    }

    fn jump(&mut self, target: CommitId) -> String {
        let tag = self.tags.entry(target).or_insert_with(|| {
            let label = self.program.commits[target].labels.first().map_or("loop", String::as_str);
            // A tag `a` cannot exist beside a tag `a/b`, nor can a jump name one with a space.
            let label =
                label.replace(|character: char| character == '/' || character.is_whitespace(), "-");
            let mut tag = label.clone();
            let mut number = self.taken.len();
            while !self.taken.insert(tag.to_lowercase()) {
                tag = format!("{label}-{number}");
                number += 1;
            }
            tag
        });
        format!("[{tag}]")
    }
}

/// A word as the reference interpreter needs it, even if it was read with a warning.
fn spelling(commit: &Commit, word: &Word) -> String {
    match &word.instruction {
        Instruction::Number(i64::MIN) => format!("0 {} sub 1 sub", i64::MAX),
        Instruction::Number(value @ ..0) => format!("0 {} sub", -value),
        Instruction::Number(value) => value.to_string(),
        Instruction::Text(values) if !commit.code[word.span.clone()].is_ascii() => {
            values.iter().map(i64::to_string).collect::<Vec<_>>().join(" ")
        }
        instruction => match Instruction::NAMED.iter().find(|(_, named)| named == instruction) {
            Some((name, _)) => (*name).to_owned(),
            None => commit.code[word.span.clone()].to_owned(),
        },
    }
}
