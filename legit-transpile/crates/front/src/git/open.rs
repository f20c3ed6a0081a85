//! Opens the repository at a path or a URL, or says why there is none.

use super::store::{self, Refusal, Store, command};
use legit_core::diagnostic::Diagnostic;
use legit_core::temporary::Folder;
use std::path::{Path, PathBuf};

pub(super) struct Opened {
    pub store: Box<dyn Store>,
    pub provenance: Provenance,
}

pub(super) enum Provenance {
    /// The user's own folder, as the user named it.
    InPlace(PathBuf),
    /// Nothing reads this folder. It is kept so that it is not deleted while the store is in use.
    Clone {
        _folder: Folder,
    },
    Bundle {
        _folder: Folder,
    },
}

/// Whether Git would take `path` for a URL: `scheme://...`, or `host:path` as scp writes it.
pub(crate) fn is_url(path: &Path) -> bool {
    let Some((host, rest)) = path.to_str().and_then(|text| text.split_once(':')) else {
        return false;
    };
    let is_explicit = rest.starts_with("//") || host.contains('@');
    // These forms are more likely a mistyped file, a Windows drive, or a diagnostic's `file:line`.
    let is_local = crate::options::form_named_by(path).is_some()
        || (cfg!(windows) && host.len() == 1)
        || rest.chars().all(|character| character.is_ascii_digit() || character == ':');
    !host.is_empty() && !host.contains(['/', '\\']) && (is_explicit || !is_local) && !path.exists()
}

pub(super) fn open(path: &Path, may_fetch: bool) -> Result<Opened, Diagnostic> {
    if is_url(path) {
        let refusal = || {
            Diagnostic::error(format!("`{}` is a URL, and nothing is fetched here", path.display()))
                .help("clone it with `git clone --bare`, and give that folder")
        };
        return if may_fetch { clone(path) } else { Err(refusal()) };
    }
    path.metadata().map_err(|error| crate::files::unreadable(path, &error))?;
    let mut store = store::open(path).map_err(|refusal| explain(refusal, path))?;
    if let Some(quarantine) = quarantine(&store.folders().common)
        && store.add_objects(&quarantine).is_err()
    {
        // Unlike libgit2, Git takes a path that is not UTF-8.
        store = store::open_with_git(&store.folders().own).map_err(|cause| explain(cause, path))?;
        store.add_objects(&quarantine).map_err(|cause| explain(Refusal::Other(cause), path))?;
    }
    Ok(Opened { store, provenance: Provenance::InPlace(path.to_owned()) })
}

/// The folder in which Git holds a push's objects while the hooks of the repository `common` run.
pub(super) fn quarantine(common: &Path) -> Option<PathBuf> {
    let folder = Path::new(&std::env::var_os("GIT_QUARANTINE_PATH")?).canonicalize().ok()?;
    folder.starts_with(common.join("objects").canonicalize().ok()?).then_some(folder)
}

pub(super) fn no_temporary_repository(error: std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot make a temporary repository: {error}"))
}

fn clone(url: &Path) -> Result<Opened, Diagnostic> {
    let folder = Folder::new().map_err(no_temporary_repository)?;
    let mut git = command::git();
    git.args(["clone", "--bare", "--quiet", "--template=", "--"]).arg(url).arg(folder.path());
    command::output(&mut git).map_err(|refusal| match refusal {
        Refusal::Other(report) => Diagnostic::error(format!("cannot clone the program: {report}")),
        refusal => explain(refusal, url),
    })?;
    let store = store::open(folder.path()).map_err(|refusal| explain(refusal, url))?;
    Ok(Opened { store, provenance: Provenance::Clone { _folder: folder } })
}

/// Says why the repository at `path` cannot be opened.
pub fn explain(refusal: Refusal, path: &Path) -> Diagnostic {
    let shown = path.display();
    match refusal {
        Refusal::NoRepository => no_repository(path),
        Refusal::Foreign => {
            let full = store::repository_folder(path).unwrap_or_else(|| path.to_owned());
            Diagnostic::error(format!("`{shown}` belongs to another user")).help(format!(
                "if you trust it, run `git config --global --add safe.directory` with `{}`",
                full.display()
            ))
        }
        Refusal::NoGit => {
            Diagnostic::error(format!("reading `{shown}` takes `git`, which was not found"))
                .help("install Git")
        }
        Refusal::Other(cause) if cause.contains("extension") => Diagnostic::error(format!(
            "cannot open `{shown}`: {cause}"
        ))
        .help("it has an extension that this Git does not know; reftable needs Git 2.45 or later"),
        Refusal::Other(cause) => Diagnostic::error(format!("cannot open `{shown}`: {cause}")),
    }
}

pub(crate) const CLONE_HELP: &str =
    "a program is a repository's history, which a downloaded ZIP lacks: get it with `git clone`";

fn no_repository(path: &Path) -> Diagnostic {
    let error = format!("`{}` is not a Git repository", path.display());
    if path.is_file() || path.join(".git").is_file() {
        let file = if path.is_file() { "it" } else { "its `.git` file" };
        return Diagnostic::error(format!("{error}: {file} leads nowhere"))
            .help("run `git worktree repair` or `git submodule update --init` where it belongs");
    }
    let full = path.canonicalize().unwrap_or_default();
    let Some(outer) = full.ancestors().skip(1).find(|folder| folder.join(".git").exists()) else {
        return Diagnostic::error(error).help(CLONE_HELP);
    };
    let is_empty = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    let help = match is_empty && outer.join(".gitmodules").exists() {
        true => "if it is a submodule, run `git submodule update --init`",
        false => {
            "give that repository if it is the program, or else get the program with `git clone`"
        }
    };
    Diagnostic::error(format!("{error}, but a folder inside `{}`", outer.display())).help(help)
}
