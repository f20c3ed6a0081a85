//! Makes a commit of each piece of a spelled listing, except for pieces that only jump onward.

use super::no_ops::without_no_ops;
use crate::text::listing::{JumpLabelId, LabelRole, Listing, ListingStep, StepKind};
use crate::text::pieces::{Piece, PieceId, Pieces};
use crate::text::reporter::{Reporter, Token};
use crate::text::syntax::lex::is_name;
use crate::words::is_space;
use legit_core::index::{Index, IndexVec};
use legit_core::program::stack_code::Operation;
use legit_core::program::{Commit, CommitId, Next, Origin, Word, spelling};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

pub struct Linker<'a> {
    pub reporter: &'a Reporter<'a>,
    pub listing: &'a Listing,
    pub pieces: Pieces,
    /// The piece of each commit.
    pub kept: IndexVec<CommitId, PieceId>,
    /// For each piece, its commit, or the one that it leads to if it needs none.
    pub commit_of: IndexVec<PieceId, CommitId>,
    /// For a source map, each call, return and line gets a commit, even if it has no words.
    has_map: bool,
    /// Each line's text is shared, since commits from one line are recognized by that pointer.
    quotations: FxHashMap<u32, Arc<str>>,
}

impl<'a> Linker<'a> {
    pub fn new(
        reporter: &'a Reporter<'a>,
        listing: &'a Listing,
        entry: Option<JumpLabelId>,
        has_map: bool,
    ) -> Self {
        let (pieces, (kept, commit_of, quotations)) = (Pieces::of(listing), Default::default());
        let linker = Self { reporter, listing, pieces, kept, commit_of, has_map, quotations };
        let list = &linker.pieces.list;
        let mut stand_ins: IndexVec<PieceId, PieceId> = list.ids().collect();
        for id in list.ids().rev() {
            if let [target] = *list[id].targets
                && !linker.needs_commit(&list[id])
            {
                stand_ins[id] = stand_ins[target];
            }
        }
        let entry =
            entry.and_then(|label| linker.pieces.of_label[label]).unwrap_or(PieceId::new(0));
        let mut is_kept = IndexVec::filled(false, list.len());
        stand_ins.iter().for_each(|&id| is_kept[id] = id != stand_ins[entry]);
        let kept: IndexVec<CommitId, PieceId> =
            [stand_ins[entry]].into_iter().chain(list.ids().filter(|&id| is_kept[id])).collect();
        let mut own_commit = IndexVec::filled(CommitId::new(0), list.len());
        kept.entries().for_each(|(commit, &piece)| own_commit[piece] = commit);
        Self { kept, commit_of: stand_ins.iter().map(|&id| own_commit[id]).collect(), ..linker }
    }

    fn steps(&self, piece: &Piece) -> &'a [ListingStep] {
        &self.listing.steps[piece.steps.clone()]
    }

    fn needs_commit(&self, piece: &Piece) -> bool {
        self.steps(piece).iter().any(|step| match step.kind {
            StepKind::Mark(label) => self.label_name(label).is_some(),
            StepKind::Comment => !self.reporter.text(step.token).trim_matches(is_space).is_empty(),
            StepKind::LineStart => self.has_map,
            StepKind::Jump(label) => {
                self.has_map
                    && matches!(
                        self.listing.labels[label].role,
                        LabelRole::Entry(_) | LabelRole::WayBack
                    )
            }
            _ => step.kind.is_word(),
        })
    }

    /// The label's tag, which also names it in generated code. A macro's loop takes the macro's
    /// name.
    fn label_name(&self, id: JumpLabelId) -> Option<&'a str> {
        let (label, reporter) = (self.listing.labels[id], self.reporter);
        let text = reporter.text(label.token);
        match label.role {
            LabelRole::Named if reporter.is_library(label.token) && text.starts_with('_') => None,
            LabelRole::Entry(_) if reporter.is_library(label.token) => Some(text.trim_matches('_')),
            LabelRole::Named | LabelRole::Entry(_) => Some(text),
            LabelRole::LoopStart { .. } => {
                let name = reporter.text(reporter.uses_around(label.token).next()?.name);
                Some(name.trim_matches('_')).filter(|name| is_name(name))
            }
            _ => None,
        }
    }

    /// The line that `token` counts as part of, without its comment and its indentation.
    pub fn quotation(&mut self, token: Token) -> Arc<str> {
        let (tree, node) = (self.reporter.tree, self.reporter.written(token).node);
        let quote = || tree.code_of_line(node).trim_start().into();
        Arc::clone(self.quotations.entry(tree[node].line).or_insert_with(quote))
    }

    /// The commits with their edges, labels and comments, and with words only if `has_words`.
    pub fn commits(&mut self, has_words: bool) -> IndexVec<CommitId, Commit> {
        let (no_code, no_words): (Arc<str>, Arc<[Word]>) = Default::default();
        let ids = self.kept.ids();
        let commit = |id| {
            let first = self.pieces.list[self.kept[id]].first;
            let source = first.map(|first| self.quotation(first));
            let piece = &self.pieces.list[self.kept[id]];
            let origin = first.map_or(Origin::Line(1, None), |first| self.reporter.origin(first));
            let next =
                Next::to(piece.targets.iter().map(|&target| self.commit_of[target]).collect());
            let mut commit =
                Commit { source, ..Commit::new(origin, no_code.clone(), no_words.clone(), next) };
            let mut comments = Vec::new();
            for step in self.steps(piece) {
                match step.kind {
                    StepKind::Mark(label) => {
                        commit.labels.extend(self.label_name(label).map(str::to_owned))
                    }
                    StepKind::Comment => comments.push(self.reporter.text(step.token).trim()),
                    _ => {}
                }
            }
            commit.comment = comments.join("\n").trim_matches(is_space).to_owned();
            if has_words {
                self.add_words(&mut commit, piece);
            }
            commit
        };
        ids.map(commit).collect()
    }

    fn add_words(&self, commit: &mut Commit, piece: &Piece) {
        let (mut code, mut words, mut has_quit) = (String::new(), Vec::new(), false);
        for step in &*self.written_steps(piece) {
            let (written, instruction) = match &step.kind {
                StepKind::LineStart => {
                    commit.lines.push((words.len(), self.reporter.origin(step.token)));
                    continue;
                }
                StepKind::Do(Operation::Plain(instruction)) if step.is_verbatim => {
                    (self.reporter.text(step.token).to_owned(), Some(instruction))
                }
                StepKind::Do(Operation::Plain(instruction)) => {
                    (spelling::shown(instruction), Some(instruction))
                }
                // A jump to a missing label is left out, since a failing word already stands for
                // it.
                StepKind::TagJump(label) if self.pieces.of_label[*label].is_some() => {
                    (self.reporter.text(step.token).to_owned(), None)
                }
                _ => continue,
            };
            code += if code.is_empty() { "" } else { " " };
            let span = code.len()..code.len() + written.len();
            code += &written;
            match instruction {
                _ if has_quit => {}
                Some(instruction) => words.push(Word { instruction: instruction.clone(), span }),
                None => commit.jump = Some(span),
            }
            has_quit |= step.kind.is_quit();
        }
        commit.jump.take_if(|_| piece.targets.is_empty());
        (commit.code, commit.words) = (code.into(), words.into());
    }

    /// The steps of `piece` as its commit has them.
    fn written_steps(&self, piece: &Piece) -> Cow<'a, [ListingStep]> {
        let is_code = |step: &ListingStep| {
            !matches!(
                step.kind,
                StepKind::LineStart | StepKind::LineEnd | StepKind::Comment | StepKind::Mark(_)
            )
        };
        let steps = self.steps(piece);
        let steps = &steps[..steps.iter().rposition(is_code).map_or(0, |last| last + 1)];
        // A source map counts the words of the listing.
        if self.has_map { steps.into() } else { without_no_ops(self.reporter, steps).into() }
    }
}
