//! Temporary repositories that stand in for what git2 cannot open.

use super::open::{Opened, foreign, open_folder};
use super::stored::parse_hash;
use crate::diagnostic::Diagnostic;
use git2::{ObjectFormat, Oid, Reference};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// These would send Git to another repository. A hook that runs us has some of them set.
const REDIRECTIONS: [&str; 7] = [
    "GIT_DIR",
    "GIT_COMMON_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_NAMESPACE",
];

fn no_scratch(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot make a temporary repository: {error}"))
}

/// A bare repository with `refs`, and the objects of `borrowed`, a Git folder, if there is one.
pub(super) fn with_refs(
    format: ObjectFormat,
    refs: &[(Oid, Vec<u8>)],
    borrowed: Option<&Path>,
) -> Result<Opened, Diagnostic> {
    let scratch = TempDir::new().map_err(no_scratch)?;
    write(scratch.path(), format, refs, borrowed).map_err(no_scratch)?;
    let repository = open_folder(scratch.path()).map_err(no_scratch)?;
    Ok(Opened {
        repository,
        common_folder: borrowed.map(Path::to_owned),
        lost_tags: None,
        scratch: vec![scratch],
    })
}

fn write(
    folder: &Path,
    format: ObjectFormat,
    refs: &[(Oid, Vec<u8>)],
    borrowed: Option<&Path>,
) -> io::Result<()> {
    for subfolder in ["objects/info", "objects/pack", "refs"] {
        fs::create_dir_all(folder.join(subfolder))?;
    }
    let config = format!(
        "[core]\nrepositoryformatversion = 1\nbare = true\n[extensions]\nobjectformat = {}\n",
        format.str()
    );
    fs::write(folder.join("config"), config)?;
    if let Some(borrowed) = borrowed {
        let objects = borrowed.join("objects");
        fs::write(folder.join("objects/info/alternates"), objects.as_os_str().as_encoded_bytes())?;
    }
    let (mut head, mut packed) = ("ref: refs/heads/master".to_owned(), Vec::new());
    for (hash, name) in refs {
        if name == b"HEAD" {
            head = hash.to_string();
        } else if Reference::is_valid_name(&String::from_utf8_lossy(name)) {
            packed.extend([format!("{hash} ").as_bytes(), name, b"\n"].concat());
        }
    }
    fs::write(folder.join("packed-refs"), packed)?;
    fs::write(folder.join("HEAD"), head + "\n")
}

/// A line with a hash and the name of a ref, as bundles and `git for-each-ref` write it.
pub(super) fn parse_ref(line: &[u8]) -> Option<(Oid, Vec<u8>)> {
    let (digits, name) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
    Some((parse_hash(digits)?, name[1..].to_vec()))
}

fn git() -> Command {
    let mut git = Command::new("git");
    REDIRECTIONS.iter().for_each(|name| _ = git.env_remove(name));
    // The program's input is not for Git to read.
    git.stdin(Stdio::null());
    git
}

/// What Git prints, or if it fails, what it reports.
fn output(git: &mut Command, purpose: &str) -> Result<Result<Vec<u8>, String>, Diagnostic> {
    let output = git.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            Diagnostic::error(format!("{purpose} takes `git`, which was not found"))
                .help("install Git")
        }
        _ => Diagnostic::error(format!("cannot start `git`: {error}")),
    })?;
    let report =
        || String::from_utf8_lossy(&output.stderr).split_whitespace().collect::<Vec<_>>().join(" ");
    Ok(if output.status.success() { Ok(output.stdout) } else { Err(report()) })
}

pub(super) fn clone(url: &Path) -> Result<Opened, Diagnostic> {
    let scratch = TempDir::new().map_err(no_scratch)?;
    let mut git = git();
    git.args(["clone", "--bare", "--quiet", "--template=", "--"]).arg(url).arg(scratch.path());
    output(&mut git, "fetching a URL")?
        .map_err(|report| Diagnostic::error(format!("cannot clone the program: {report}")))?;
    // The user's settings may have given the clone a format that needs a stand-in too.
    let mut opened = super::open::open(scratch.path(), false)?;
    opened.scratch.push(scratch);
    Ok(Opened { lost_tags: None, ..opened })
}

/// For a repository in a format such as reftable. Listing refs reads no object and runs no hook.
pub(super) fn listed_by_git(path: &Path) -> Result<Opened, Diagnostic> {
    let full = path.canonicalize().map_err(|error| crate::read::unreadable(path, &error))?;
    let folder = if full.is_file() { full.parent().unwrap_or(&full) } else { &full };
    let ask = |arguments: &[&str]| {
        let mut git = git();
        git.env("GIT_CEILING_DIRECTORIES", folder.parent().unwrap_or(folder))
            .env("GIT_NO_LAZY_FETCH", "1");
        output(
            git.env("LC_ALL", "C").current_dir(folder).args(arguments),
            "a repository in this format",
        )
    };
    let failed = |report: String| match report.contains("safe.directory") {
        true => foreign(path),
        false => Diagnostic::error(format!("cannot open `{}`: {report}", path.display())).help(
            "it has an extension that this Git does not know; reftable needs Git 2.45 or later",
        ),
    };
    let facts =
        ask(&["rev-parse", "--show-object-format", "--path-format=absolute", "--git-common-dir"])?
            .map_err(failed)?;
    let facts = String::from_utf8_lossy(&facts);
    let (format, common_folder) = facts.trim_end_matches('\n').split_once('\n').unwrap_or_default();
    let format = if format == "sha256" { ObjectFormat::Sha256 } else { ObjectFormat::Sha1 };

    let listing = ask(&["for-each-ref", "--format=%(objectname) %(refname)"])?.map_err(failed)?;
    let mut refs: Vec<_> = listing.split(|&byte| byte == b'\n').filter_map(parse_ref).collect();
    let head = ask(&["rev-parse", "--quiet", "--verify", "HEAD"])?.unwrap_or_default();
    refs.extend(parse_hash(head.trim_ascii_end()).map(|hash| (hash, b"HEAD".to_vec())));
    with_refs(format, &refs, Some(Path::new(common_folder)))
}
