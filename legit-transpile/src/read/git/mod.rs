//! Reads a Git repository, from its entry along every edge that execution could follow.

mod hook;
mod lints;
mod message;
mod open;
mod refs;

pub use hook::check_message;
pub(crate) use open::open;

use super::findings::{Finding, Weight, verdict};
use super::words::{Code, DRAFT_NAMES, jump_name, spans};
use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::index::{Index, IndexVec};
use crate::options::{Dialect, ReadOptions};
use crate::printable::quoted;
use crate::program::{Commit, CommitId, Next, Origin, Program, reach};
use git2::{Oid, Repository};
use message::Message;
use refs::Refs;
use rustc_hash::FxHashMap;
use std::path::Path;

pub(super) fn read(path: &Path, options: &ReadOptions) -> Result<Program, Diagnostics> {
    let repository = open(path)?;
    let refs = Refs::load(&repository)?;
    let (entry, entry_warning) = refs.entry(options.entry.as_deref())?;

    let mut walk = Walk::new(&repository, &refs, entry, options.dialect == Dialect::Draft)?;
    if options.dialect == Dialect::Auto && walk.looks_like_draft() {
        walk = Walk::new(&repository, &refs, entry, true)?;
    }
    walk.excuse_dead_commits();
    let lints = options.lints.then(|| lints::lints(&repository, &walk));
    let findings = walk.findings.into_iter().flat_map(|(_, findings)| findings);
    let findings = findings.chain(lints.into_iter().flatten().map(Finding::from));
    verdict(walk.commits, entry_warning.map(Finding::from).into_iter().chain(findings), options)
}

struct Walk<'a> {
    refs: &'a Refs<'a>,
    draft: bool,
    /// Every commit met so far, in order. Those past the end of `commits` are still to be read.
    hashes: Vec<Oid>,
    ids: FxHashMap<Oid, CommitId>,
    commits: IndexVec<CommitId, Commit>,
    findings: Vec<(CommitId, Vec<Finding>)>,
    has_jump_word: bool,
    has_draft_word: bool,
}

impl<'a> Walk<'a> {
    fn new(
        repository: &Repository,
        refs: &'a Refs<'a>,
        entry: Oid,
        draft: bool,
    ) -> Result<Self, Diagnostic> {
        let mut walk = Self {
            refs,
            draft,
            hashes: Vec::new(),
            ids: FxHashMap::default(),
            commits: IndexVec::default(),
            findings: Vec::new(),
            has_jump_word: false,
            has_draft_word: false,
        };
        walk.id(entry);
        while let Some(&hash) = walk.hashes.get(walk.commits.len()) {
            let commit = repository.find_commit(hash).map_err(|error| {
                Diagnostic::error(format!(
                    "cannot read {}: {}",
                    Origin::Hash(hash),
                    error.message()
                ))
                .help("`git fsck` lists what is missing or corrupt; a new clone may have it")
            })?;
            walk.add(&commit);
        }
        Ok(walk)
    }

    fn id(&mut self, hash: Oid) -> CommitId {
        *self.ids.entry(hash).or_insert_with(|| {
            self.hashes.push(hash);
            CommitId::new(self.hashes.len() - 1)
        })
    }

    fn add(&mut self, commit: &git2::Commit<'_>) {
        let message = Message::new(commit, self.draft);
        let mut code = Code::new(Origin::Hash(commit.id()), &message.code, self.draft);
        match message.problem {
            Some(problem) => code.note(0..code.text.len(), problem),
            None => code.read(|name, _| self.refs.tag(name)),
        }
        self.has_jump_word |=
            spans(&message.code).any(|span| jump_name(&message.code[span]).is_some());
        self.has_draft_word |= uses_draft_word(&message.code)
            || message
                .comment
                .lines()
                .any(|line| uses_draft_word(line) && is_draft_code(line, &code.origin));

        let next = self.next(commit, &mut code);
        let findings = code.findings_at(&Place::Commit(commit.id()));
        let id = self.commits.push(Commit {
            origin: code.origin,
            code: code.text,
            words: code.words,
            labels: self.refs.tags_on(commit.id()).to_vec(),
            lines: Vec::new(),
            comment: message.comment,
            jump: code.jump.map(|(span, _)| span).filter(|_| next != Next::End),
            next,
        });
        if !findings.is_empty() {
            self.findings.push((id, findings));
        }
    }

    fn next(&mut self, commit: &git2::Commit<'_>, code: &mut Code<Oid>) -> Next {
        if code.quits() {
            return Next::End;
        }
        if code.jump.is_none() {
            code.jump = self.draft_jump(commit.id(), code).map(|target| (0..0, Some(target)));
        }
        if let Some((_, target)) = code.jump {
            return target.map_or(Next::End, |target| Next::Goto(self.id(target)));
        }
        if is_shallow_cut(commit) {
            let error = Diagnostic::error("this shallow clone lacks the commit's parents");
            code.fail(
                0..code.text.len(),
                error.help("run `git fetch --unshallow --tags`"),
                Weight::Error,
            );
            return Next::End;
        }
        Next::to(commit.parent_ids().map(|parent| self.id(parent)).collect())
    }

    fn draft_jump(&self, hash: Oid, code: &mut Code<Oid>) -> Option<Oid> {
        let mut target = None;
        for tag in self.refs.tags_on(hash).iter().filter(|_| self.draft) {
            let branch = self.refs.branch(tag);
            if branch.is_none() {
                let message =
                    format!("the tag {} is ignored, since no branch has its name", quoted(tag));
                code.note(0..0, Diagnostic::warning(message));
            }
            target = target.or(branch);
        }
        target
    }

    fn looks_like_draft(&self) -> bool {
        !self.has_jump_word && (self.has_draft_word || self.refs.has_tag_named_like_branch())
    }

    /// Turns the errors of each commit that can never run into one warning.
    fn excuse_dead_commits(&mut self) {
        let is_error = |finding: &Finding| finding.weight != Weight::Warning;
        if !self.findings.iter().flat_map(|(_, findings)| findings).any(is_error) {
            return;
        }
        let selectors = reach::selectors(&self.commits);
        for (_, findings) in self.findings.iter_mut().filter(|(id, _)| selectors[*id].is_none()) {
            if let Some(index) = findings.iter().position(is_error) {
                let error = findings.swap_remove(index).diagnostic;
                let message = format!("ignored in a commit that can never run: {}", error.message);
                *findings =
                    vec![Diagnostic { site: error.site, ..Diagnostic::warning(message) }.into()];
            }
        }
    }
}

fn uses_draft_word(code: &str) -> bool {
    spans(code).any(|span| DRAFT_NAMES.iter().any(|(name, _)| *name == &code[span.clone()]))
}

/// Tells a line of draft code from prose that mentions `putchar`.
fn is_draft_code(line: &str, origin: &Origin) -> bool {
    let mut code = Code::new(origin.clone(), line, true);
    code.read(|_, _| Ok(()));
    code.findings.iter().all(|(_, finding)| finding.weight == Weight::Warning)
}

/// git2 hides the parents that a shallow clone lacks, but the raw header still lists them.
fn is_shallow_cut(commit: &git2::Commit<'_>) -> bool {
    let mut header = commit.raw_header_bytes().split(|&byte| byte == b'\n');
    commit.parent_count() == 0 && header.any(|line| line.starts_with(b"parent "))
}
