//! Reads a repository through the `git` command.
//!
//! This module uses only plumbing that runs no hook and no configured program, and it forbids
//! fetching.

use super::interface::{Folders, Kind, Object, Refusal, Store, Unreadable, parse_ref};
use super::location::{path_from, quoted};
use legit_core::hash::Hash;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Child, ChildStdin, ChildStdout, Stdio};

/// These variables would send Git to another repository. Git sets some of them for its hooks.
const REDIRECTIONS: [&str; 8] = [
    "GIT_DIR",
    "GIT_COMMON_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_QUARANTINE_PATH",
    "GIT_NAMESPACE",
];

/// A `git` command that is not tied to any repository yet.
pub(in crate::git) fn git() -> process::Command {
    let mut git = process::Command::new("git");
    for name in REDIRECTIONS {
        git.env_remove(name);
    }
    // The program's input is not for Git to read.
    git.stdin(Stdio::null());
    git
}

/// What Git prints, if it succeeds.
pub(in crate::git) fn output(git: &mut process::Command) -> Result<Vec<u8>, Refusal> {
    let output = git.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => Refusal::NoGit,
        _ => Refusal::Other(format!("cannot start `git`: {error}")),
    })?;
    if output.status.success() { Ok(output.stdout) } else { Err(Refusal::Other(report(&output))) }
}

fn report(output: &process::Output) -> String {
    String::from_utf8_lossy(&output.stderr).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A `git` command that works on the repository in `folder` alone.
pub fn git_in(folder: &Path) -> process::Command {
    let mut git = git();
    // Many of Git's variables change its answers, and libgit2 heeds none of them. Only those that
    // locate Git and the user's settings stay.
    for (name, _) in std::env::vars_os() {
        let is_wanted = |rest: &[u8]| rest.starts_with(b"CONFIG_") || rest == b"EXEC_PATH";
        if name.as_encoded_bytes().strip_prefix(b"GIT_").is_some_and(|rest| !is_wanted(rest)) {
            git.env_remove(name);
        }
    }
    git.env("GIT_GRAFT_FILE", if cfg!(windows) { "nul" } else { "/dev/null" });
    git.current_dir(folder).env("GIT_CEILING_DIRECTORIES", folder.parent().unwrap_or(folder));
    git.env("LC_ALL", "C").env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "");
    // `safe.bareRepository=explicit` guards against a repository that Git happens to find. The user
    // has named this one. `--git-dir` would say the same, but would skip the check of its owner.
    git.args(["--no-replace-objects", "-c", "safe.bareRepository=all", "-c", "core.fsmonitor="]);
    git
}

/// Opens a work tree or a Git folder.
pub fn open_with_git(folder: &Path) -> Result<Box<dyn Store>, Refusal> {
    let folder = folder.canonicalize().map_err(|_| Refusal::NoRepository)?;
    Ok(Box::new(GitCommandStore::open(&folder)?))
}

pub(super) struct GitCommandStore {
    /// Where Git runs: the work tree, or the Git folder.
    folder: PathBuf,
    folders: Folders,
    more_objects: Option<PathBuf>,
    batch: Cell<Option<Batch>>,
}

impl GitCommandStore {
    pub fn open(folder: &Path) -> Result<Self, Refusal> {
        // Each query takes a process of its own, since a folder's name may contain a line break.
        let ask = |question: &[&str]| match output(git_in(folder).arg("rev-parse").args(question)) {
            Ok(mut line) => Ok(line.pop().map(|_| path_from(line)).unwrap_or_default()),
            Err(Refusal::Other(report)) if report.contains("safe.directory") => {
                Err(Refusal::Foreign)
            }
            // Newer versions of Git have other words for a `.git` file that leads nowhere.
            Err(Refusal::Other(report))
                if report.contains("not a git repository") || report.contains("gitfile") =>
            {
                Err(Refusal::NoRepository)
            }
            Err(refusal) => Err(refusal),
        };
        let folders = Folders {
            own: ask(&["--absolute-git-dir"])?,
            common: folder.join(ask(&["--git-common-dir"])?),
        };
        // The ceiling is a list of paths, so it fails if the parent's name contains the separator.
        // Git has not searched upwards if this is the Git folder, or if its `.git` is valid.
        let is_git_folder = folders.own.canonicalize().is_ok_and(|own| own == folder);
        if !is_git_folder && ask(&["--resolve-git-dir", ".git"]).is_err() {
            return Err(Refusal::NoRepository);
        }
        Ok(Self { folder: folder.to_owned(), folders, more_objects: None, batch: Cell::new(None) })
    }

    fn git(&self, arguments: &[&str]) -> process::Command {
        let mut git = git_in(&self.folder);
        git.args(arguments);
        if let Some(folder) = &self.more_objects {
            git.env("GIT_ALTERNATE_OBJECT_DIRECTORIES", quoted(folder));
        }
        git
    }
}

impl Store for GitCommandStore {
    fn folders(&self) -> &Folders {
        &self.folders
    }

    fn refs(&self, folders: &[&str]) -> Result<BTreeMap<String, Hash>, String> {
        let mut git = self.git(&["for-each-ref", "--format=%(objectname) %(refname)"]);
        let listing = output(git.args(folders)).map_err(|refusal| match refusal {
            Refusal::Other(report) => report,
            _ => "cannot start `git`".to_owned(),
        })?;
        let head = folders
            .contains(&"HEAD")
            .then(|| Some(("HEAD".to_owned(), self.revision("HEAD")?)))
            .flatten();
        Ok(listing.split(|&byte| byte == b'\n').filter_map(parse_ref).chain(head).collect())
    }

    fn object(&self, hash: Hash, max_bytes: u64) -> Result<Object, Unreadable> {
        let corrupt = |error: io::Error| match error.kind() {
            ErrorKind::InvalidData => Unreadable::Corrupt(error.to_string()),
            _ => Unreadable::Corrupt("Git cannot read it".to_owned()),
        };
        let start = || Batch::start(self.git(&["cat-file", "--batch"]));
        let mut batch = self.batch.take().map_or_else(start, Ok).map_err(corrupt)?;
        let object = batch.ask(hash, max_bytes).map_err(corrupt)?;
        // Ending the process is the way to skip an object that is too large.
        if object.as_ref().is_none_or(|object| object.bytes.is_some()) {
            self.batch.set(Some(batch));
        }
        object.ok_or_else(|| {
            // Git also reports a file that it cannot unpack as "missing".
            let digits = hash.to_string();
            match self.folders.common.join("objects").join(&digits[..2]).join(&digits[2..]).exists()
            {
                true => Unreadable::Corrupt("Git cannot unpack it".to_owned()),
                false => Unreadable::Missing,
            }
        })
    }

    fn revision(&self, revision: &str) -> Option<Hash> {
        if revision.starts_with('-') {
            return None;
        }
        let line = output(&mut self.git(&["rev-parse", "--quiet", "--verify", revision])).ok()?;
        Hash::parse(line.trim_ascii_end())
    }

    fn pinned(&self, path: &Path) -> Option<Hash> {
        let mut git = self.git(&["--literal-pathspecs", "ls-files", "--stage", "-z", "--"]);
        let listing = output(git.arg(path)).ok()?;
        let (rest, hash) = parse_ref(listing.strip_prefix(b"160000 ")?.strip_suffix(b"\0")?)?;
        (Path::new(rest.strip_prefix("0\t")?) == path).then_some(hash)
    }

    fn add_objects(&mut self, folder: &Path) -> Result<(), String> {
        self.more_objects = Some(folder.to_owned());
        self.batch.set(None);
        Ok(())
    }

    fn unpack(&self, pack: &mut dyn Read) -> Result<(), String> {
        let mut git = self.git(&["index-pack", "--stdin"]);
        git.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut child = git.spawn().map_err(|error| error.to_string())?;
        // If Git stops reading early, its own report says why.
        _ = child.stdin.take().map(|mut input| io::copy(pack, &mut input));
        let output = child.wait_with_output().map_err(|error| error.to_string())?;
        if output.status.success() { Ok(()) } else { Err(report(&output)) }
    }
}

/// A running `git cat-file --batch`, which answers each hash with its object.
struct Batch {
    child: Child,
    questions: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Batch {
    fn start(mut git: process::Command) -> io::Result<Self> {
        let mut child =
            git.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (questions, answers) = pipes.ok_or(ErrorKind::BrokenPipe)?;
        Ok(Self { child, questions, answers: BufReader::new(answers) })
    }

    /// Requests an object. Returns `None` if it is missing.
    fn ask(&mut self, hash: Hash, max_bytes: u64) -> io::Result<Option<Object>> {
        self.questions.write_all(format!("{hash}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        let (kind_name, size) = match *header.split_whitespace().collect::<Vec<_>>() {
            [_, "missing"] => return Ok(None),
            [_, kind_name, size] => (kind_name, size),
            _ => return Err(ErrorKind::UnexpectedEof.into()),
        };
        let kind = match kind_name {
            "commit" => Kind::Commit,
            "tag" => Kind::Tag,
            _ => Kind::Other,
        };
        let size: u64 = size.parse().map_err(io::Error::other)?;
        if size > max_bytes {
            return Ok(Some(Object { kind, bytes: None }));
        }
        // A line break follows the object.
        let mut bytes = vec![0; size as usize + 1];
        self.answers.read_exact(&mut bytes)?;
        bytes.pop();
        // `cat-file` trusts that a file holds the object that it is named after.
        if !hash.is_hash_of(&[format!("{kind_name} {size}\0").as_bytes(), &bytes].concat()) {
            return Err(io::Error::new(ErrorKind::InvalidData, "object hash mismatch"));
        }
        Ok(Some(Object { kind, bytes: Some(bytes) }))
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
