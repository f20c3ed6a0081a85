//! Follows the files in which Git writes down the path of another folder.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// Git refuses a longer `gitdir:` file.
const MAX_GITFILE_BYTES: u64 = 1 << 20;

/// The work tree or Git folder that `path` stands for, if it looks like one. Both readers get this
/// folder, so they cannot disagree on which repository is meant.
pub fn repository_folder(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let folder = if !path.is_file() {
        path
    } else if path.ends_with(".git") {
        path.parent()?.to_owned()
    } else {
        gitfile_target(&path)?
    };
    if !folder.join(".git").exists() && !folder.join("HEAD").exists() {
        return None;
    }
    folder.canonicalize().ok()
}

/// Where a file that holds `gitdir: PATH` leads.
fn gitfile_target(file: &Path) -> Option<PathBuf> {
    let mut bytes = Vec::new();
    File::open(file).ok()?.take(MAX_GITFILE_BYTES).read_to_end(&mut bytes).ok()?;
    let target = bytes.strip_prefix(b"gitdir:")?.trim_ascii();
    if target.is_empty() {
        return None;
    }
    Some(file.parent()?.join(path_from(target.to_owned())))
}

/// The folders that `objects` borrows from, directly or not, and that libgit2 misses. libgit2
/// ignores quoting in `info/alternates`, and takes a path as relative only if it starts with a dot.
pub fn alternates_that_libgit2_misses(objects: &Path) -> Vec<PathBuf> {
    let mut folders = Vec::from_iter(objects.canonicalize().ok());
    let (mut missed, mut visited) = (Vec::new(), 0);
    while let Some(borrower) = folders.get(visited).cloned() {
        visited += 1;
        let list = fs::read(borrower.join("info/alternates")).unwrap_or_default();
        for line in list.split(|&byte| byte == b'\n') {
            if line.is_empty() || line.starts_with(b"#") {
                continue;
            }
            let path = path_from(unquoted(line).unwrap_or_else(|| line.to_owned()));
            let Ok(lender) = borrower.join(&path).canonicalize() else { continue };
            if line.starts_with(b"\"") || (path.is_relative() && !line.starts_with(b".")) {
                missed.push(lender.clone());
            }
            if !folders.contains(&lender) {
                folders.push(lender);
            }
        }
    }
    missed
}

/// The bytes of a string that is quoted as in C, or `None` if `line` is no such string.
fn unquoted(line: &[u8]) -> Option<Vec<u8>> {
    let (mut rest, mut bytes) = (line.strip_prefix(b"\"")?, Vec::new());
    loop {
        let (byte, length) = match *rest {
            [] => return None,
            [b'"', ..] => return Some(bytes),
            [b'\\', high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', ..] => {
                ((high - b'0') << 6 | (middle - b'0') << 3 | (low - b'0'), 4)
            }
            [b'\\', letter, ..] => {
                let index = br#"abfnrtv\""#.iter().position(|&known| known == letter)?;
                (b"\x07\x08\x0c\n\r\t\x0b\\\""[index], 2)
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

/// `path` as an entry in a list of alternates. The quotes keep a `:` in it from ending the entry.
pub(super) fn quoted(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    format!("\"{}\"", bytes.iter().map(|byte| format!("\\{byte:03o}")).collect::<String>())
}

pub fn path_from(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(&bytes).into_owned().into()
}
