//! Checks one commit message, before it is committed, as Git will store it.

use super::alterations::Alterations;
use super::encoding::is_utf8;
use super::entry;
use super::lints::second_line;
use super::message::Message;
use super::open::open;
use super::refs::{Refs, TagScope};
use super::revision::commit_named;
use super::store::command::output;
use super::stored::Stored;
use super::walk::{CommitWalk, WalkedRepository};
use crate::files::read_file;
use crate::findings::{Finding, verdict};
use crate::options::{Dialect, ReadOptions};
use crate::words::CommitCode;
use legit_core::diagnostic::{Diagnostic, Diagnostics, Place};
use legit_core::hash::Hash;
use legit_core::index::IndexVec;
use legit_core::program::Origin;
use legit_core::progress::Progress;
use std::path::Path;
use std::process::{Command, Stdio};

/// After the comment marker, this ends a message that is being edited.
const SCISSORS: &[u8] = b" ------------------------ >8 ------------------------";
/// With `core.commentChar=auto`, Git takes the first of these that starts no line of the message.
const AUTOMATIC_MARKERS: &[u8] = b"#;@!$%^&|:";

/// Checks the message in the file at `path`, and returns its warnings. Every tag is assumed to
/// exist, since a loop's tag can be made only after its jump.
///
/// # Errors
///
/// If the message has errors. The result then lists all its problems.
pub fn check_message(path: &Path, options: &ReadOptions) -> Result<Diagnostics, Diagnostics> {
    let (bytes, settings) = (read_file(path)?, Settings::load());
    let marker = settings.comment_marker(&bytes);
    let scissors = [marker, SCISSORS].concat();
    let lines = bytes
        .split_inclusive(|&byte| byte == b'\n')
        .take_while(|line| !line.starts_with(&scissors));
    let is_comment = |line: &[u8]| settings.strips_comments && line.starts_with(marker);
    let skipped = lines.clone().take_while(|line| is_comment(line) || line.trim_ascii().is_empty());
    let place = Place::Line(path.to_string_lossy().into(), skipped.count() + 1);
    let mut kept: Vec<u8> = lines.filter(|line| !is_comment(line)).flatten().copied().collect();
    if is_utf8(&settings.encoding) {
        kept = repaired(&kept).into_bytes();
    }

    let draft = options.dialect == Dialect::Draft;
    let is_merge = path.with_file_name("MERGE_HEAD").exists();
    let message = Message::new(&kept, Some(&settings.encoding), is_merge, draft);
    judge(&message, place, draft, |_| Ok(()), options)
}

/// Checks `message` as a new one for the commit that `revision` names in the repository at `path`.
/// Returns that commit, and the message's warnings.
///
/// # Errors
///
/// If there is no such commit, or the message has errors.
pub fn check_rewording(
    path: &Path,
    revision: &str,
    message: &str,
    options: &ReadOptions,
) -> Result<(Hash, Diagnostics), Diagnostics> {
    let opened = open(path, false)?;
    let refs = Refs::load(&opened, None, TagScope::All)?;
    let commit = commit_named(&refs, revision, "reword")?;
    let is_merge = Stored::read(refs.store, commit, false)?.parents.len() > 1;
    let start = entry::find(&opened, &refs, None).map_or(commit, |entry| entry.commit);
    let source = WalkedRepository {
        alterations: Alterations::load(&refs),
        refs,
        progress: &Progress::default(),
    };
    let draft = CommitWalk::in_dialect(&source, start, options.dialect, true)?.draft;
    let message = Message::new(message.as_bytes(), None, is_merge, draft);
    let resolve = |name: &str| source.refs.tag(name).map(drop);
    Ok((commit, judge(&message, Place::Commit(commit), draft, resolve, options)?))
}

/// `resolve` looks a tag up.
fn judge(
    message: &Message,
    place: Place,
    draft: bool,
    resolve: impl Fn(&str) -> Result<(), Diagnostic>,
    options: &ReadOptions,
) -> Result<Diagnostics, Diagnostics> {
    let mut code = CommitCode::new(Origin::Line(1, None), &message.code, draft);
    message.read_into(&mut code, resolve);
    let lint = second_line(message, place.clone());
    let findings = code.findings_at(&place).into_iter().chain(lint.map(Finding::from));
    verdict(IndexVec::default(), findings, options).map(|program| program.warnings)
}

/// Git stores a byte that is not valid UTF-8 as the Latin-1 character of that number.
fn repaired(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| {
            chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| byte.into()))
        })
        .collect()
}

/// What Git's configuration says about the commit that is being made.
struct Settings {
    comment_marker: String,
    strips_comments: bool,
    encoding: String,
}

impl Settings {
    fn load() -> Self {
        // Git tells a hook in this way that no editor ran, as under `git commit -m`.
        let was_edited = std::env::var_os("GIT_EDITOR").is_none_or(|editor| editor != ":");
        let mut settings = Self {
            comment_marker: "#".into(),
            strips_comments: was_edited,
            encoding: "UTF-8".into(),
        };
        // The command inherits the hook's environment, which names the repository and any `git -c`.
        let keys = r"^(core\.comment(char|string)|commit\.cleanup|i18n\.commitencoding)$";
        let mut git = Command::new("git");
        git.args(["config", "-z", "--get-regexp", keys]).stdin(Stdio::null());
        let listing = output(&mut git).unwrap_or_default();
        for setting in String::from_utf8_lossy(&listing).split('\0') {
            match setting.split_once('\n') {
                Some(("commit.cleanup", "default")) => settings.strips_comments = was_edited,
                Some(("commit.cleanup", mode)) => settings.strips_comments = mode == "strip",
                Some(("i18n.commitencoding", name)) => settings.encoding = name.into(),
                Some((_, marker)) if !marker.is_empty() => settings.comment_marker = marker.into(),
                _ => {}
            }
        }
        settings
    }

    fn comment_marker<'a>(&'a self, message: &'a [u8]) -> &'a [u8] {
        if !self.comment_marker.eq_ignore_ascii_case("auto") {
            return self.comment_marker.as_bytes();
        }
        // Git does not say which marker it chose, but its comments include a line with only that.
        let mut lines = message.split(|&byte| byte == b'\n').rev();
        let marker = lines.find(|line| matches!(line, [only] if AUTOMATIC_MARKERS.contains(only)));
        marker.unwrap_or(b"#")
    }
}
