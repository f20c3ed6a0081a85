//! Changes a repository through the `git` command, which knows every format of refs and how to lock
//! them. No hook runs.

use crate::export::objects::Objects;
use legit_core::diagnostic::Diagnostic;
use legit_core::hash::{Algorithm, Hash};
use legit_front::git::explain;
use legit_front::git::store::{
    Refusal, Store, git_in, open_with_git, path_from, repository_folder,
};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;

/// Git has these in a Git folder while it waits for the user to resolve a conflict.
const UNFINISHED: [(&str, &str); 5] = [
    ("rebase-merge", "rebase"),
    ("rebase-apply", "rebase"),
    ("MERGE_HEAD", "merge"),
    ("CHERRY_PICK_HEAD", "cherry-pick"),
    ("REVERT_HEAD", "revert"),
];

pub(crate) struct Repository {
    /// Where Git runs: the work tree, or the Git folder.
    pub folder: PathBuf,
    pub store: Box<dyn Store>,
}

pub(crate) struct RefChange {
    pub name: String,
    /// `None` if the ref must not exist yet.
    pub old: Option<Hash>,
    pub new: Hash,
}

impl RefChange {
    /// The change as `git update-ref --stdin` takes it.
    pub fn command(&self) -> String {
        match self {
            Self { name, old: Some(old), new } => format!("update {name} {new} {old}"),
            Self { name, old: None, new } => format!("create {name} {new}"),
        }
    }
}

impl Repository {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let folder = repository_folder(path).ok_or_else(|| explain(Refusal::NoRepository, path))?;
        let store = open_with_git(&folder).map_err(|refusal| explain(refusal, path))?;
        match UNFINISHED.iter().find(|(name, _)| store.folders().own.join(name).exists()) {
            None => Ok(Self { folder, store }),
            Some((_, command)) => {
                let message = format!("`{}` is in the middle of a {command}", path.display());
                Err(Diagnostic::error(message)
                    .help(format!("finish it, or run `git {command} --abort`")))
            }
        }
    }

    /// What Git prints when it is given `input`.
    pub fn run(&self, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
        let failure = |cause: &dyn std::fmt::Display| {
            Diagnostic::error(format!("`git {}` failed: {cause}", arguments[0]))
        };
        let mut git = git_in(&self.folder);
        git.args(["-c", "core.hooksPath=/dev/null", "--literal-pathspecs"]).args(arguments);
        git.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = git.spawn().map_err(|error| failure(&error))?;
        let pipe = child.stdin.take();
        let output = std::thread::scope(|scope| {
            // If Git stops reading early, its own report says why.
            scope.spawn(|| pipe.map(|mut pipe| pipe.write_all(input)));
            child.wait_with_output().map_err(|error| failure(&error))
        })?;
        let report = String::from_utf8_lossy(&output.stderr);
        match output.status.success() {
            true => Ok(output.stdout),
            false => Err(failure(&report.split_whitespace().collect::<Vec<_>>().join(" "))),
        }
    }

    /// What Git prints, without the last line break.
    pub fn ask(&self, arguments: &[&str]) -> Result<String, Diagnostic> {
        Ok(String::from_utf8_lossy(self.run(arguments, b"")?.trim_ascii_end()).into_owned())
    }

    /// The full name of the branch that is checked out, or would be.
    pub fn current_branch(&self) -> Option<String> {
        self.ask(&["symbolic-ref", "--quiet", "HEAD"]).ok()
    }

    /// The work tree in which the ref `branch` is checked out.
    pub fn work_tree_of(&self, branch: &str) -> Result<Option<PathBuf>, Diagnostic> {
        if self.current_branch().as_deref() == Some(branch)
            && let Ok(mut line) = self.run(&["rev-parse", "--show-toplevel"], b"")
        {
            return Ok(line.pop().map(|_| path_from(line)));
        }
        let listing = self.run(&["worktree", "list", "--porcelain"], b"")?;
        let (mut folder, wanted) = (None, format!("branch {branch}"));
        let found = listing.split(|&byte| byte == b'\n').find_map(|line| {
            folder = line.strip_prefix(b"worktree ").or(folder);
            folder.filter(|_| line == wanted.as_bytes()).map(|folder| path_from(folder.to_vec()))
        });
        Ok(found.filter(|folder| folder.join(".git").exists()))
    }

    /// An empty list for the objects that are to be added.
    pub fn new_objects(&self) -> Result<Objects, Diagnostic> {
        let is_sha256 = self.ask(&["rev-parse", "--show-object-format"])? == "sha256";
        Ok(Objects::new(if is_sha256 { Algorithm::Sha256 } else { Algorithm::Sha1 }))
    }

    pub fn add(&self, objects: &Objects) -> Result<(), Diagnostic> {
        let command =
            if objects.are_many() { ["index-pack", "--stdin"] } else { ["unpack-objects", "-q"] };
        self.run(&command, &objects.packed()).map(drop)
    }

    /// Makes all of the changes or none. Git does nothing unless it has read them to the end.
    pub fn change_refs(&self, changes: &[RefChange], reason: &str) -> Result<(), Diagnostic> {
        let commands: String = changes.iter().map(|change| change.command() + "\n").collect();
        let transaction = format!("start\n{commands}commit\n");
        self.run(&["update-ref", "-m", reason, "--stdin"], transaction.as_bytes()).map(drop)
    }
}
