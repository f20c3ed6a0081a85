//! Temporary folders that a process can still remove when a signal ends it.
//!
//! A signal runs no destructors, so the folders that exist are also listed here. The library
//! handles no signal itself: the command line does, and then calls [`remove_all_and`].

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};

static EXISTING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static BEFORE_FIRST: OnceLock<fn()> = OnceLock::new();

/// Another thread may add files while a folder is being removed, which makes that attempt fail.
const REMOVAL_ATTEMPTS: usize = 1000;

fn existing() -> MutexGuard<'static, Vec<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A folder that is removed, with all in it, when this is dropped.
pub struct Folder(PathBuf);

impl Folder {
    /// Makes one in the system's place for temporary files.
    ///
    /// # Errors
    ///
    /// If it cannot be made.
    pub fn new() -> io::Result<Self> {
        Self::inside(&std::env::temp_dir())
    }

    /// Makes one in `parent`, so that its files can be renamed into that folder.
    ///
    /// # Errors
    ///
    /// If it cannot be made.
    pub fn inside(parent: &Path) -> io::Result<Self> {
        static FIRST: Once = Once::new();
        FIRST.call_once(|| BEFORE_FIRST.get().into_iter().for_each(|prepare| prepare()));
        let mut existing = existing();
        // The `tempfile` crate would add seconds to each cold build of the macro. Creating a folder
        // fails if anything has its name, so a name that nobody can guess is all that it takes.
        let random = RandomState::new().hash_one(std::process::id());
        let folder = std::path::absolute(parent)?.join(format!(".legit-{random:016x}"));
        let builder = &mut std::fs::DirBuilder::new();
        // It may hold a clone of a private repository.
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
        builder.create(&folder)?;
        existing.push(folder.clone());
        Ok(Self(folder))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Runs `moves`, which take finished files out of the folder, with no signal in between. If
    /// they fail and `holds_users_files` then, the folder is kept.
    ///
    /// # Errors
    ///
    /// Those of `moves`.
    pub fn deliver(
        self,
        moves: impl FnOnce() -> io::Result<()>,
        holds_users_files: impl FnOnce() -> bool,
    ) -> io::Result<()> {
        let mut existing = existing();
        let result = moves();
        if result.is_err() && holds_users_files() {
            existing.retain(|path| path != self.path());
        }
        drop(existing);
        result
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let mut existing = existing();
        if let Some(index) = existing.iter().position(|path| path == self.path()) {
            _ = std::fs::remove_dir_all(existing.swap_remove(index));
        }
    }
}

/// Has `prepare` called before the first folder is made, so that a run which makes none pays
/// nothing.
pub fn before_first(prepare: fn()) {
    _ = BEFORE_FIRST.set(prepare);
}

/// Removes every folder, and lets no other be made or delivered while `end` ends the process.
pub fn remove_all_and(end: impl FnOnce()) {
    let existing = existing();
    for path in existing.iter() {
        _ = (0..REMOVAL_ATTEMPTS).any(|_| std::fs::remove_dir_all(path).is_ok() || !path.exists());
    }
    end();
}
