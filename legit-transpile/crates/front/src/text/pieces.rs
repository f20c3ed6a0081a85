//! Cuts a listing into *pieces*, the basic blocks that become commits.
//!
//! ```text
//! get if 1 put       =>      get, unless L0  |  1, put  |  2, put  |  L0:
//! 2 put end
//! ```
//!
//! A piece ends with a jump, before a label, or with its line. Comments and labels go with the code
//! after them.

use super::listing::{JumpLabelId, LabelRole, Listing, ListingStep, StepKind};
use super::reporter::Token;
use legit_core::index::{Index, IndexVec, index_type};
use legit_core::program::source_map::ProcedureId;
use std::ops::Range;

index_type!(PieceId, "b");

#[derive(Default)]
pub struct Piece {
    pub steps: Range<usize>,
    /// Its first word, or else the keyword or label that it stands for.
    pub first: Option<Token>,
    /// The index of the jump, call or return that ends it, and the token of that.
    pub transfer: Option<(usize, Token)>,
    pub procedure: Option<ProcedureId>,
    /// A call leads to its procedure, and a return to the piece after each call.
    pub targets: Vec<PieceId>,
}

impl Piece {
    /// Its words with their indices. Those after a `quit` are left out.
    pub fn words<'a>(
        &self,
        listing: &'a Listing,
    ) -> impl Iterator<Item = (usize, &'a ListingStep)> {
        let mut has_quit = false;
        let steps = self.steps.clone().zip(&listing.steps[self.steps.clone()]);
        steps
            .filter(|(_, step)| step.kind.is_word())
            .take_while(move |(_, step)| !std::mem::replace(&mut has_quit, step.kind.is_quit()))
    }

    pub fn transfer_kind<'a>(&self, listing: &'a Listing) -> Option<&'a StepKind> {
        self.transfer.map(|(index, _)| &listing.steps[index].kind)
    }
}

pub struct Pieces {
    pub list: IndexVec<PieceId, Piece>,
    /// The piece of each label, unless that is missing.
    pub of_label: IndexVec<JumpLabelId, Option<PieceId>>,
    pub entries: IndexVec<ProcedureId, PieceId>,
}

/// The piece after `id` in the listing.
pub fn following(id: PieceId) -> PieceId {
    PieceId::new(id.index() + 1)
}

impl Pieces {
    pub fn of(listing: &Listing) -> Self {
        let mut pieces = Self::cut(listing);
        for (id, label) in listing.labels.entries() {
            if let LabelRole::Reference(Some(named)) = label.role {
                pieces.of_label[id] = pieces.of_label[named];
            }
        }
        let mut resumptions = IndexVec::filled(Vec::new(), pieces.entries.len());
        for (id, piece) in pieces.list.entries() {
            if let Some(&StepKind::Call(callee)) = piece.transfer_kind(listing) {
                resumptions[callee].push(following(id));
            }
        }
        for id in pieces.list.ids() {
            let (piece, of_label) = (&pieces.list[id], &pieces.of_label);
            let next = Some(following(id)).filter(|next| next.index() < pieces.list.len());
            // A `quit` or a `[name]` overrides the transfer, and the last of them wins.
            let words = piece.words(listing).map(|(_, step)| &step.kind);
            let leaving = words.filter(|it| it.is_quit() || matches!(it, StepKind::TagJump(_)));
            pieces.list[id].targets = match leaving.last().or(piece.transfer_kind(listing)) {
                None => next.into_iter().collect(),
                Some(&(StepKind::Jump(label) | StepKind::TagJump(label))) => {
                    of_label[label].into_iter().collect()
                }
                Some(&StepKind::Unless(label)) => of_label[label].into_iter().chain(next).collect(),
                Some(StepKind::Branch(labels)) => {
                    labels.iter().filter_map(|&label| of_label[label]).collect()
                }
                Some(&StepKind::Call(callee)) => vec![pieces.entries[callee]],
                Some(&StepKind::Return(procedure)) => std::mem::take(&mut resumptions[procedure]),
                Some(_) => Vec::new(),
            };
        }
        pieces
    }

    fn cut(listing: &Listing) -> Self {
        use StepKind::*;
        let (mut list, mut entries) = (IndexVec::default(), IndexVec::default());
        let mut of_label = IndexVec::filled(None, listing.labels.len());
        let (mut piece, mut line_has_ended) = (Piece::default(), false);
        // While `piece` has no words, its range is empty.
        let mut end = |piece: &mut Piece| {
            let (steps, procedure) = (piece.steps.end..piece.steps.end, piece.procedure);
            following(
                list.push(std::mem::replace(piece, Piece { steps, procedure, ..Piece::default() })),
            )
        };
        let mut current = PieceId::new(0);
        for (index, &ListingStep { mut token, ref kind, .. }) in listing.steps.iter().enumerate() {
            let starts_anew =
                matches!(kind, Mark(_)) || (kind.is_word() && std::mem::take(&mut line_has_ended));
            if starts_anew && !piece.steps.is_empty() {
                current = end(&mut piece);
            }
            match *kind {
                Mark(label) => {
                    of_label[label] = Some(current);
                    match listing.labels[label].role {
                        LabelRole::Entry(_) => piece.procedure = Some(entries.push(current)),
                        LabelRole::WayBack => piece.procedure = None,
                        LabelRole::Internal => {}
                        _ => _ = piece.first.get_or_insert(token),
                    }
                }
                LineEnd => line_has_ended = true,
                // It counts as a part of the code before it.
                EndOfMain => {
                    let last = listing.steps[piece.steps.clone()].last().map(|last| last.token);
                    token = last.or(piece.first).unwrap_or(token);
                }
                _ => {}
            }
            let is_transfer =
                matches!(kind, Jump(_) | Unless(_) | Branch(_) | EndOfMain | Call(_) | Return(_));
            if is_transfer || kind.is_word() {
                piece.first = if piece.steps.is_empty() { Some(token) } else { piece.first };
                piece.steps.end = index + 1;
            }
            if is_transfer {
                piece.transfer = Some((index, token));
                current = end(&mut piece);
            }
        }
        if piece.first.is_some() || list.is_empty() {
            list.push(piece);
        }
        // The comments at the very end have no code after them.
        list.iter_mut().last().into_iter().for_each(|last| last.steps.end = listing.steps.len());
        Self { list, of_label, entries }
    }
}
