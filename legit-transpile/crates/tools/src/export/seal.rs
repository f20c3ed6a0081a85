//! Tells whether a repository is one that `assemble` wrote, and has not changed since.
//!
//! The repository's configuration holds a hash of the names of all its other files, and of the
//! contents of its refs. An object's name already stands for its contents, whose bytes depend on
//! the compressor.

use super::objects::{ObjectKind, Objects};
use std::path::Path;
use std::{fs, io};

const PLAIN_CONFIG: &str = "[core]\n\trepositoryformatversion = 0\n\tbare = true\n";

pub(super) fn seal(folder: &Path) -> io::Result<()> {
    fs::write(folder.join("config"), sealed_config(folder)?)
}

pub(super) fn is_intact(folder: &Path) -> io::Result<bool> {
    // The configuration is checked first, to avoid walking a large folder that is no repository.
    match fs::read(folder.join("config")) {
        Ok(config) if config.starts_with(PLAIN_CONFIG.as_bytes()) => {
            Ok(config == sealed_config(folder)?.as_bytes())
        }
        _ => Ok(false),
    }
}

fn sealed_config(folder: &Path) -> io::Result<String> {
    let mut files = Vec::new();
    let mut pending = vec![(String::new(), folder.to_owned())];
    while let Some((prefix, folder)) = pending.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
            let kind = entry.file_type()?;
            if kind.is_dir() {
                pending.push((name + "/", entry.path()));
            } else if kind.is_file() && (name == "HEAD" || name.starts_with("refs/")) {
                files.push(format!("{name} {}", fs::read(entry.path())?.escape_ascii()));
            } else if name != "config" {
                files.push(name);
            }
        }
    }
    files.sort();
    let hash = Objects::default().add(ObjectKind::Blob, files.join("\n"));
    Ok(format!("{PLAIN_CONFIG}[legit]\n\tassembled = {hash}\n"))
}
