//! Writes a program as a bare repository, with the same hashes on every machine.

use super::history::{History, plan};
use crate::program::Program;
use git2::{ObjectType, Oid, Repository};
use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

/// Part of every hash, so it never changes.
const SIGNATURE: &str = "legit <legit@example.invalid> 1556668800 +0000";
const CONFIG: &str = "[core]\n\trepositoryformatversion = 0\n\tbare = true\n";

/// Writes the repository beside `target`, and then moves it into place in one step.
pub(crate) fn write(program: &Program, target: &Path) -> io::Result<()> {
    let exists = target.try_exists()?;
    if exists && (!target.is_dir() || target.read_dir()?.next().is_some()) {
        return Err(io::Error::new(
            io::ErrorKind::AlreadyExists,
            "it exists and is not an empty folder",
        ));
    }
    let target = if exists { target.canonicalize()? } else { std::path::absolute(target)? };
    let parent = target.parent().unwrap_or(&target);
    fs::create_dir_all(parent)?;
    let scratch = tempfile::Builder::new().prefix(".legit-").tempdir_in(parent)?;
    let staged = scratch.path().join("repository");
    write_history(&plan(program), &staged)?;
    if exists {
        // Replacing the folder would strand a shell that is inside it. Without HEAD, what has
        // arrived so far is not yet a repository.
        return ["objects", "refs", "config", "HEAD"]
            .iter()
            .try_for_each(|name| fs::rename(staged.join(name), target.join(name)));
    }
    fs::rename(staged, target)
}

fn write_history(history: &History, folder: &Path) -> io::Result<()> {
    // Written by hand: `git init` adds the user's templates, and facts about this file system.
    for subfolder in ["objects", "refs/heads", "refs/tags"] {
        fs::create_dir_all(folder.join(subfolder))?;
    }
    fs::write(folder.join("HEAD"), "ref: refs/heads/master\n")?;
    fs::write(folder.join("config"), CONFIG)?;
    write_objects(history, folder).map_err(|error| io::Error::other(error.message().to_owned()))
}

fn write_objects(history: &History, folder: &Path) -> Result<(), git2::Error> {
    let repository = Repository::open_bare(folder)?;
    let objects = repository.odb()?;
    let tree = repository.treebuilder(None)?.write()?;
    let mut hashes: Vec<Oid> = Vec::with_capacity(history.commits.len());
    for commit in &history.commits {
        let mut text = format!("tree {tree}\n");
        for &parent in &commit.parents {
            let _ = writeln!(text, "parent {}", hashes[parent]);
        }
        let _ = write!(text, "author {SIGNATURE}\ncommitter {SIGNATURE}\n\n{}", commit.message);
        hashes.push(objects.write(ObjectType::Commit, text.as_bytes())?);
    }
    repository.reference("refs/heads/master", hashes[hashes.len() - 1], false, "")?;
    for (tag, index) in &history.tags {
        repository.reference(&format!("refs/tags/{tag}"), hashes[*index], false, "")?;
    }
    Ok(())
}
