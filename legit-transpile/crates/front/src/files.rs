//! Reads files, from the disk or through a callback.

use crate::limits::{MAX_FILE_BYTES, too_large};
use legit_core::diagnostic::Diagnostic;
use legit_rt::Waiting;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

pub trait Files {
    /// The path of the file that `includer` calls `name`.
    fn locate(&self, includer: &Path, name: &str) -> PathBuf {
        beside(includer, name)
    }

    /// One name for all the paths that lead to the same file.
    fn identity(&self, path: &Path) -> io::Result<PathBuf>;

    /// False for a device or a pipe, on which a text from a stranger could make us wait forever.
    fn can_include(&self, _path: &Path) -> bool {
        true
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic>;
}

fn beside(file: &Path, name: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(name)
}

pub struct Disk;

impl Files for Disk {
    fn locate(&self, includer: &Path, name: &str) -> PathBuf {
        // A pipe is in no folder of its own.
        if !includer.is_file() || includer == "/dev/stdin" || includer.starts_with("/dev/fd") {
            return name.into();
        }
        let path = beside(includer, name);
        if path.exists() {
            return path;
        }
        // The includer may be a symbolic link, as to a script in a folder on the `PATH`.
        let beside_real_file = includer.canonicalize().map(|real| beside(&real, name));
        beside_real_file.ok().filter(|other| other.exists()).unwrap_or(path)
    }

    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn can_include(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        read_file(path)
    }
}

/// A callback gives the bytes of each file, and is asked for paths without `.` and `..` in them.
impl<F: Fn(&Path) -> io::Result<Vec<u8>>> Files for F {
    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
                component => plain.push(component),
            }
        }
        Ok(plain)
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        self.identity(path).and_then(|plain| self(&plain)).map_err(|error| unreadable(path, &error))
    }
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read_all(open_file(path)?, path)
}

/// On some systems `/dev/stdin` shares the mode of stdin, which may be non-blocking.
pub(crate) fn open_file(path: &Path) -> Result<impl Read, Diagnostic> {
    File::open(path).map(Waiting).map_err(|error| unreadable(path, &error))
}

pub(crate) fn read_all(stream: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let refusal = || too_large(format!("`{}`", path.display()), MAX_FILE_BYTES);
    if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
        return Err(refusal());
    }
    // A pipe or a device has no length.
    let mut bytes = Vec::new();
    stream
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(refusal()) } else { Ok(bytes) }
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
}

/// The lines of `text`, whether they end in LF, CRLF or CR.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}
