//! Reads the commits of a repository, from its entry along every edge that execution could follow.

use super::alterations::Alterations;
use super::prose;
use super::refs::Refs;
use super::store::Unreadable;
use super::stored::Stored;
use crate::findings::{Finding, Gravity};
use crate::limits::{CommitLimit, MAX_COMMIT_BYTES};
use crate::options::Dialect;
use crate::words::{CommitCode, DRAFT_NAMES, jump_name, spans};
use legit_core::diagnostic::{Diagnostic, Place};
use legit_core::hash::Hash;
use legit_core::index::{Index, IndexVec};
use legit_core::printable::quoted;
use legit_core::program::{Commit, CommitId, Next, Origin, reach};
use legit_core::progress::Progress;
use rustc_hash::FxHashMap;

pub(super) struct WalkedRepository<'a> {
    pub refs: Refs<'a>,
    pub alterations: Alterations,
    pub progress: &'a Progress,
}

pub(super) struct CommitWalk<'a> {
    pub source: &'a WalkedRepository<'a>,
    pub draft: bool,
    /// Every commit met so far, in order. Those past the end of `commits` are still to be read.
    pub hashes: Vec<Hash>,
    pub ids: FxHashMap<Hash, CommitId>,
    pub commits: IndexVec<CommitId, Commit>,
    pub findings: Vec<(CommitId, Vec<Finding>)>,
    has_jump_word: bool,
    has_draft_word: bool,
}

impl<'a> CommitWalk<'a> {
    pub fn in_dialect(
        source: &'a WalkedRepository<'a>,
        entry: Hash,
        dialect: Dialect,
        lenient: bool,
    ) -> Result<Self, Diagnostic> {
        let walk = Self::new(source, entry, dialect == Dialect::Draft, lenient)?;
        match dialect == Dialect::Auto && walk.looks_like_draft() {
            true => Self::new(source, entry, true, lenient),
            false => Ok(walk),
        }
    }

    fn new(
        source: &'a WalkedRepository<'a>,
        entry: Hash,
        draft: bool,
        lenient: bool,
    ) -> Result<Self, Diagnostic> {
        let mut walk = Self {
            source,
            draft,
            hashes: Vec::new(),
            ids: FxHashMap::default(),
            commits: IndexVec::default(),
            findings: Vec::new(),
            has_jump_word: false,
            has_draft_word: false,
        };
        let limit = CommitLimit::new();
        walk.id(entry);
        while let Some(&hash) = walk.hashes.get(walk.commits.len()) {
            walk.add(Stored::read(source.refs.store, hash, draft)?);
            source.progress.note(walk.commits.len(), 0);
            if walk.commits.len() == prose::SAMPLE && !lenient {
                prose::refuse_prose(walk.commits.iter())?;
            }
            limit.check(walk.hashes.len())?;
        }
        Ok(walk)
    }

    fn id(&mut self, hash: Hash) -> CommitId {
        *self.ids.entry(hash).or_insert_with(|| {
            self.hashes.push(hash);
            CommitId::new(self.hashes.len() - 1)
        })
    }

    fn add(&mut self, stored: Stored) {
        let is_version = stored.version().is_some();
        let Stored { hash, mut parents, message, .. } = stored;
        // The earlier versions can never run, so they are not read.
        if is_version {
            parents[1] = parents[0];
        }
        let mut code = CommitCode::new(Origin::Hash(hash), &message.code, self.draft);
        message.read_into(&mut code, |name| self.source.refs.tag(name));
        self.has_jump_word |=
            spans(&message.code).any(|span| jump_name(&message.code[span]).is_some());
        self.has_draft_word |= uses_draft_word(&message.code)
            || message
                .comment
                .lines()
                .any(|line| uses_draft_word(line) && is_draft_code(line, &code.origin));

        let next = self.next(hash, &parents, &mut code);
        if let Some(warning) = self.source.alterations.warning(hash) {
            code.note(0..code.text.len(), warning);
        }
        code.words.shrink_to_fit();
        let findings = code.findings_at(&Place::Commit(hash));
        let id = self.commits.push(Commit {
            source: None,
            origin: code.origin,
            code: code.text,
            words: code.words.into(),
            labels: self.source.refs.tags_on(hash).to_vec(),
            lines: Vec::new(),
            comment: message.comment,
            jump: code.jump.map(|(span, _)| span).filter(|_| next != Next::End),
            next,
        });
        if !findings.is_empty() {
            self.findings.push((id, findings));
        }
    }

    fn next(&mut self, hash: Hash, parents: &[Hash], code: &mut CommitCode<Hash>) -> Next {
        if code.quits() {
            return Next::End;
        }
        if code.jump.is_none() {
            code.jump = self.draft_jump(hash, code).map(|target| (0..0, Some(target)));
        }
        if let Some((_, target)) = code.jump {
            return target.map_or(Next::End, |target| Next::Goto(self.id(target)));
        }
        let is_missing = |&parent: &Hash| {
            matches!(
                self.source.refs.store.object(parent, MAX_COMMIT_BYTES),
                Err(Unreadable::Missing)
            )
        };
        if self.source.alterations.cuts.contains(&hash) && parents.iter().any(is_missing) {
            let error = Diagnostic::error("this shallow clone lacks the commit's parents");
            code.fail(
                0..code.text.len(),
                error.help("run `git fetch --unshallow --tags`"),
                Gravity::Error,
            );
            return Next::End;
        }
        Next::to(parents.iter().map(|&parent| self.id(parent)).collect())
    }

    fn draft_jump(&self, hash: Hash, code: &mut CommitCode<Hash>) -> Option<Hash> {
        let mut target = None;
        for tag in self.source.refs.tags_on(hash).iter().filter(|_| self.draft) {
            match self.source.refs.branch(tag) {
                Ok(Some((_, branch))) => target = target.or(Some(branch)),
                Ok(None) => {
                    let message =
                        format!("the tag {} is ignored, since no branch has its name", quoted(tag));
                    code.note(0..0, Diagnostic::warning(message));
                }
                Err(error) => code.fail(0..0, error, Gravity::Error),
            }
        }
        target
    }

    fn looks_like_draft(&self) -> bool {
        !self.has_jump_word && (self.has_draft_word || self.source.refs.has_tag_named_like_branch())
    }

    /// Refuses prose, and turns the errors of each commit that can never run into one warning.
    pub fn judge_mistakes(&mut self, lenient: bool) -> Result<(), Diagnostic> {
        let is_error = |finding: &Finding| finding.gravity != Gravity::Warning;
        if !self.findings.iter().flat_map(|(_, findings)| findings).any(is_error) {
            return Ok(());
        }
        let selectors = reach::selectors(&self.commits);
        if !lenient {
            let commits = self.commits.entries().filter(|&(id, _)| selectors[id].is_some());
            prose::refuse_prose(commits.map(|(_, commit)| commit))?;
        }
        for (_, findings) in self.findings.iter_mut().filter(|(id, _)| selectors[*id].is_none()) {
            if let Some(index) = findings.iter().position(is_error) {
                let error = findings.swap_remove(index).diagnostic;
                let message = format!("ignored in a commit that can never run: {}", error.message);
                *findings =
                    vec![Diagnostic { site: error.site, ..Diagnostic::warning(message) }.into()];
            }
        }
        Ok(())
    }
}

fn uses_draft_word(code: &str) -> bool {
    spans(code).any(|span| DRAFT_NAMES.iter().any(|(name, _)| *name == &code[span.clone()]))
}

/// Tells a line of draft code from prose that mentions `putchar`.
fn is_draft_code(line: &str, origin: &Origin) -> bool {
    let mut code = CommitCode::new(origin.clone(), line, true);
    code.read(|_, _| Ok(()));
    code.findings.iter().all(|(_, finding)| finding.gravity == Gravity::Warning)
}
