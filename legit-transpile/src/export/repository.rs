//! Writes a program as a bare repository, with the same hashes on every machine.

use super::history::{History, SIGNATURE, plan};
use super::seal::{PLAIN_CONFIG, is_intact, seal};
use crate::program::Program;
use git2::{ObjectType, Oid, Repository};
use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

/// More commits than this are written as one pack, which is several times as fast.
const MAX_LOOSE: usize = 2000;

/// Writes the repository beside `target`, and then moves it into place in one step.
pub(crate) fn write(program: &Program, target: &Path, may_replace: bool) -> io::Result<()> {
    let exists = target.try_exists()?;
    let is_taken = exists && (!target.is_dir() || target.read_dir()?.next().is_some());
    let check = |target: &Path| {
        let refusal = match (is_taken, is_taken && is_intact(target)?) {
            (false, _) => return Ok(()),
            (_, true) if may_replace => return Ok(()),
            (_, true) => "it is not an empty folder; `--force` replaces the program in it",
            _ if may_replace => "`assemble` did not write it, or it has changed since",
            _ => "it exists and is not an empty folder",
        };
        Err(io::Error::new(io::ErrorKind::AlreadyExists, refusal))
    };
    check(target)?;

    let target = if exists { target.canonicalize()? } else { std::path::absolute(target)? };
    let parent = target.parent().unwrap_or(&target);
    fs::create_dir_all(parent)?;
    let mut scratch = tempfile::Builder::new().prefix(".legit-").tempdir_in(parent)?;
    let staged = scratch.path().join("repository");
    write_history(&plan(program), &staged)?;
    if is_taken {
        // Writing may have taken a while.
        check(&target)?;
        return exchange(&staged, &target)
            .inspect_err(|_| scratch.disable_cleanup(!target.exists()));
    }
    if exists {
        // Replacing the folder would strand a shell that is inside it. Without HEAD, what has
        // arrived so far is not yet a repository.
        return ["objects", "refs", "config", "HEAD"]
            .iter()
            .try_for_each(|name| fs::rename(staged.join(name), target.join(name)));
    }
    fs::rename(staged, target)
}

/// Puts `staged` in the place of `target`, in one step where the system can.
fn exchange(staged: &Path, target: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, staged, CWD, target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let old = staged.with_file_name("old");
    fs::rename(target, &old)?;
    fs::rename(staged, target).inspect_err(|_| _ = fs::rename(old, target))
}

fn write_history(history: &History, folder: &Path) -> io::Result<()> {
    // Written by hand: `git init` adds the user's templates, and facts about this file system.
    for subfolder in ["objects/pack", "refs/heads", "refs/tags"] {
        fs::create_dir_all(folder.join(subfolder))?;
    }
    fs::write(folder.join("HEAD"), "ref: refs/heads/master\n")?;
    fs::write(folder.join("config"), PLAIN_CONFIG)?;
    write_objects(history, folder).map_err(|error| io::Error::other(error.message().to_owned()))?;
    seal(folder)
}

fn write_objects(history: &History, folder: &Path) -> Result<(), git2::Error> {
    let repository = Repository::open_bare(folder)?;
    let objects = repository.odb()?;
    let is_packed = history.commits.len() > MAX_LOOSE;
    let memory = is_packed.then(|| objects.add_new_mempack_backend(1000)).transpose()?;
    let tree = objects.write(ObjectType::Tree, b"")?;
    let mut hashes: Vec<Oid> = Vec::with_capacity(history.commits.len());
    for commit in &history.commits {
        let mut text = format!("tree {tree}\n");
        for &parent in &commit.parents {
            let _ = writeln!(text, "parent {}", hashes[parent]);
        }
        let _ = write!(text, "author {SIGNATURE}\ncommitter {SIGNATURE}\n\n{}", commit.message);
        hashes.push(objects.write(ObjectType::Commit, text.as_bytes())?);
    }
    if memory.is_some() {
        let mut pack = repository.packbuilder()?;
        hashes.iter().rev().chain([&tree]).try_for_each(|&hash| pack.insert_object(hash, None))?;
        pack.write(&folder.join("objects/pack"), 0)?;
    }
    repository.reference("refs/heads/master", hashes[hashes.len() - 1], false, "")?;
    for (tag, index) in &history.tags {
        repository.reference(&format!("refs/tags/{tag}"), hashes[*index], false, "")?;
    }
    Ok(())
}
