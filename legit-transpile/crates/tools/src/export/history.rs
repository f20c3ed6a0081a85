//! Plans the commits and tags that spell a program in plain legit.
//!
//! A depth-first search turns each edge that would close a cycle into a `[tag]`. Every other edge
//! becomes a parent, so `master` reaches the whole program and a clone brings its tags along.

use super::names::Names;
use super::objects::{ObjectKind, Objects};
use super::tree::{TreeListing, add_files, add_trees};
use legit_core::hash::Hash;
use legit_core::index::IndexVec;
use legit_core::printable::{printable, shortened};
use legit_core::program::order::in_order;
use legit_core::program::{Commit, CommitId, Next, Origin, Program, spelling};
use legit_front::carried::{TreeFiles, file_name};
use legit_source::Source;
use rustc_hash::FxHashMap;
use std::fmt::Write;
use std::path::Path;

/// The signature is part of every commit's hash, so it must never change.
pub(super) const SIGNATURE: &str = "legit <legit@example.invalid> 1556668800 +0000";
/// Stands in for an empty message, which the reference interpreter cannot run.
const NO_OPERATION: &str = "0 pop";
/// A line may become thousands of commits, and each quotes it.
const MAX_QUOTED: usize = 200;

/// What goes into a repository.
pub struct Assembly<'a> {
    pub program: &'a Program,
    /// The files of the entry commit.
    pub files: TreeFiles,
    /// Whether each commit's body names the line that it came from.
    pub quotes_lines: bool,
}

impl<'a> Assembly<'a> {
    /// Also gives a warning if the source must stay behind. A text in `work_tree` keeps its place.
    pub fn of(source: &'a Source, work_tree: Option<&Path>) -> (Self, Option<String>) {
        let files = source.tree_files(work_tree);
        let warning = files.as_ref().err().map(|cause| format!("the source is left out: {cause}"));
        let (program, files) = (source.commits(), files.unwrap_or_default());
        (Self { program, files, quotes_lines: source.quotes_source }, warning)
    }
}

pub(super) struct PlannedCommit {
    pub message: String,
    /// Indices of earlier commits.
    pub parents: Vec<usize>,
}

#[derive(Default)]
pub(super) struct History {
    /// Parents come first, and the last commit is the entry.
    pub commits: Vec<PlannedCommit>,
    pub tags: Vec<(String, usize)>,
}

/// The commits at which a history's refs belong.
pub(super) struct Tips {
    pub entry: Hash,
    /// By full name.
    pub tags: Vec<(String, Hash)>,
}

impl Tips {
    /// The refs of a new repository. `master` comes last.
    pub fn refs(mut self) -> Vec<(String, Hash)> {
        self.tags.push(("refs/heads/master".to_owned(), self.entry));
        self.tags
    }
}

impl History {
    /// Adds its objects to `objects`, with `files` in the entry commit.
    pub fn add_to(&self, objects: &mut Objects, files: &TreeFiles) -> Tips {
        let mut listing = TreeListing::new();
        let empty_tree = add_trees(objects, &listing);
        add_files(objects, files, &mut listing);
        let entry_tree = add_trees(objects, &listing);
        let mut hashes: Vec<Hash> = Vec::with_capacity(self.commits.len());
        for commit in &self.commits {
            let tree = if hashes.len() + 1 == self.commits.len() { entry_tree } else { empty_tree };
            let parents = commit.parents.iter().map(|&parent| hashes[parent]);
            hashes.push(add_commit(objects, tree, parents, &commit.message));
        }
        let tags =
            self.tags.iter().map(|(tag, index)| (format!("refs/tags/{tag}"), hashes[*index]));
        Tips { entry: hashes[hashes.len() - 1], tags: tags.collect() }
    }
}

pub(super) fn add_commit(
    objects: &mut Objects,
    tree: Hash,
    parents: impl IntoIterator<Item = Hash>,
    message: &str,
) -> Hash {
    let mut text = format!("tree {tree}\n");
    parents.into_iter().for_each(|parent| _ = writeln!(text, "parent {parent}"));
    _ = write!(text, "author {SIGNATURE}\ncommitter {SIGNATURE}\n\n{message}");
    objects.add(ObjectKind::Commit, text)
}

/// The name of each tag starts with `tag_prefix`.
pub(super) fn plan(assembly: &Assembly<'_>, tag_prefix: &str) -> History {
    let program = assembly.program;
    let mut planner = Planner {
        program,
        planned: IndexVec::filled(None, program.commits.len()),
        history: History::default(),
        tags: FxHashMap::default(),
        tag_prefix,
        names: Names::default(),
    };
    // Git refuses a tag named HEAD, and one named master would hide the branch.
    ["head", "master"].into_iter().for_each(|name| planner.names.reserve(name));
    // Each tag is a file, here and in every clone.
    planner.names.reserve_devices();

    let order = in_order(program);
    // A commit that no line has made, such as the end of the program, quotes one that leads to it.
    let mut quoted = IndexVec::filled(None, program.commits.len());
    for &id in order.iter().filter(|_| assembly.quotes_lines) {
        let commit = &program.commits[id];
        quoted[id] = commit.source.as_ref().map(|_| commit).or(quoted[id]);
        commit
            .next
            .targets()
            .iter()
            .for_each(|&target| quoted[target] = quoted[target].or(quoted[id]));
    }
    let main = file_name(program.sources.carried.as_ref().unwrap_or(&program.sources.main));
    for id in order.into_iter().rev() {
        planner.finish(id, quoted[id].and_then(|commit| quotation(commit, main)));
    }
    planner.history
}

/// `FILE:LINE: CODE`, where `main` is the name of the program's own file.
fn quotation(commit: &Commit, main: &str) -> Option<String> {
    let Origin::Line(line, file) = &commit.origin else { return None };
    let file = match file.as_deref() {
        Some(file) if Path::new(file).has_root() => file_name(file.as_ref()),
        file => file.unwrap_or(main),
    };
    let code = shortened(commit.source.as_deref()?.trim(), MAX_QUOTED);
    Some(printable(format!("{file}:{line}: {code}").trim_end()))
}

struct Planner<'a> {
    program: &'a Program,
    /// Each commit's index in the history, once it is there.
    planned: IndexVec<CommitId, Option<usize>>,
    history: History,
    tags: FxHashMap<CommitId, String>,
    tag_prefix: &'a str,
    names: Names,
}

impl Planner<'_> {
    fn finish(&mut self, id: CommitId, quotation: Option<String>) {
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
                    parents.push(self.add(
                        &jump,
                        quotation.as_deref().unwrap_or_default(),
                        Vec::new(),
                    ));
                }
            }
        }
        let body: Vec<String> =
            quotation.into_iter().chain(commit.comment.lines().map(printable)).collect();
        let is_needless = words.is_empty() && commit.comment.is_empty() && id != Program::ENTRY;
        let index = match *parents {
            [parent] if is_needless => parent,
            [] if words.is_empty() => self.add("quit", &body.join("\n"), parents),
            _ if words.is_empty() => self.add(NO_OPERATION, &body.join("\n"), parents),
            _ => self.add(&words.join(" "), &body.join("\n"), parents),
        };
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
        let name = || format!("{}{}", self.tag_prefix, self.names.take(label));
        let tag = self.tags.entry(target).or_insert_with(name);
        format!("[{tag}]")
    }
}
