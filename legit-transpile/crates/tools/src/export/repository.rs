//! Writes a program as a bare repository, with the same hashes on every machine.

use super::history::{Assembly, plan};
use super::objects::Objects;
use super::seal::{is_intact, seal};
use legit_core::temporary::Folder;
use std::path::Path;
use std::{fs, io};

/// Writes the repository beside `target`, and then moves it into place in one step.
pub fn write(assembly: &Assembly<'_>, target: &Path, may_replace: bool) -> io::Result<()> {
    let exists = target.try_exists()?;
    let is_taken = exists && (!target.is_dir() || target.read_dir()?.next().is_some());
    let check = |target: &Path| {
        let refusal = match (is_taken, is_taken && is_intact(target)?) {
            (false, _) => return Ok(()),
            (_, true) if may_replace => return Ok(()),
            (_, true) => {
                "it is not an empty folder; `--force` replaces the program in it, and `--update` adds a version"
            }
            _ if target.join("HEAD").exists() || target.join(".git").exists() => {
                match may_replace {
                    true => {
                        "`assemble` did not write it, or it has changed since; `--update` adds a version to it"
                    }
                    false => {
                        "it exists and is not an empty folder; `--update` adds a version to a repository"
                    }
                }
            }
            _ if may_replace => "`assemble` did not write it, or it has changed since",
            _ => "it exists and is not an empty folder",
        };
        Err(io::Error::new(io::ErrorKind::AlreadyExists, refusal))
    };
    check(target)?;

    let target = if exists { target.canonicalize()? } else { std::path::absolute(target)? };
    let parent = target.parent().unwrap_or(&target);
    fs::create_dir_all(parent)?;
    let scratch = Folder::inside(parent)?;
    let staged = scratch.path().join("repository");
    write_history(assembly, &staged)?;
    if is_taken {
        // The target is checked again, since it may have changed while the history was written.
        check(&target)?;
        fs::set_permissions(&staged, target.metadata()?.permissions())?;
        return scratch.deliver(|| exchange(&staged, &target), || !target.exists());
    }
    let moves = || match exists {
        // Replacing the folder would strand a shell that is inside it. Without HEAD, what has
        // arrived so far is not yet a repository.
        true => ["objects", "refs", "config", "HEAD"]
            .iter()
            .try_for_each(|name| fs::rename(staged.join(name), target.join(name))),
        false => fs::rename(&staged, &target),
    };
    scratch.deliver(moves, || false)
}

/// Puts `staged` in the place of `target`, in one step where the system can.
fn exchange(staged: &Path, target: &Path) -> io::Result<()> {
    #[cfg(all(feature = "atomic-replace", any(target_os = "linux", target_vendor = "apple")))]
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

/// Writes the files directly, since `git init` adds the user's templates and file system settings.
fn write_history(assembly: &Assembly<'_>, folder: &Path) -> io::Result<()> {
    // `create_dir_all` could recreate the temporary folder while a signal handler removes it.
    for subfolder in ["", "objects", "objects/pack", "refs", "refs/heads", "refs/tags"] {
        fs::create_dir(folder.join(subfolder))?;
    }
    let mut objects = Objects::default();
    for (name, hash) in plan(assembly, "").add_to(&mut objects, &assembly.files).refs() {
        fs::write(folder.join(name), format!("{hash}\n"))?;
    }
    objects.write(&folder.join("objects"))?;
    fs::write(folder.join("HEAD"), "ref: refs/heads/master\n")?;
    seal(folder)
}
