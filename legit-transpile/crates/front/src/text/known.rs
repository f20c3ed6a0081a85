//! Propagates the constants on the stack through the pieces, to find which pieces can run.

use super::listing::{Listing, StepKind};
use super::pieces::{PieceId, Pieces};
use super::resolve::names::Resolution;
use legit_core::index::IndexVec;
use legit_core::program::Instruction;
use legit_core::program::reach::{self, Known, KnownStack};
use legit_core::program::stack_code::{Intrinsic, Operation};

pub struct KnownStacks<'a> {
    pub names: &'a Resolution,
    pub listing: &'a Listing,
    pub pieces: &'a Pieces,
    pub entry: PieceId,
    /// The stack at the start of each piece, or `None` for a piece that never runs.
    pub at_start: IndexVec<PieceId, Option<KnownStack>>,
}

/// How many values a word takes from the stack, and how many it leaves. A call leaves its
/// arguments for the procedure to take.
pub fn arity(names: &Resolution, word: &StepKind) -> (usize, usize) {
    use Instruction::*;
    match word {
        StepKind::Do(Operation::Plain(instruction)) => match instruction {
            Number(_) | Get | Read | InputEnded => (0, 1),
            Text(values) => (0, values.len()),
            Put | Pop | Write | Left | Right => (1, 0),
            Dup => (1, 2),
            Add | Sub | Cmp => (2, 1),
            Quit | Fail(_) | Abort(_) => (0, 0),
        },
        StepKind::Do(Operation::Intrinsic(intrinsic)) => intrinsic.arity(),
        StepKind::Do(Operation::Get(_)) => (0, 1),
        StepKind::Do(Operation::Set(_)) => (1, 0),
        StepKind::Element(access, ..) | StepKind::ComputedCell(access) => {
            access.choose((1, 1), (2, 0))
        }
        StepKind::Enter(id) => (names.procedures[*id].param_count, 0),
        _ => (0, 0),
    }
}

impl<'a> KnownStacks<'a> {
    pub fn new(
        names: &'a Resolution,
        listing: &'a Listing,
        pieces: &'a Pieces,
        entry: PieceId,
    ) -> Self {
        let flow = Self { names, listing, pieces, entry, at_start: IndexVec::default() };
        let (run, targets) =
            (|id, stack: &mut _| flow.run(id, stack), |id| &pieces.list[id].targets[..]);
        let roots = names.roots().map(|id| (pieces.entries[id], KnownStack::UNKNOWN));
        let starts = roots.chain([(entry, KnownStack::EMPTY)]).collect();
        Self { at_start: reach::propagate(pieces.list.len(), starts, run, targets), ..flow }
    }

    /// Applies `word` to `stack`. Returns `None` if it is sure to fail on an index out of range.
    pub fn apply(&self, word: &StepKind, stack: &mut KnownStack) -> Option<()> {
        use Intrinsic::{DivMod, Mul, PrintNumber};
        if let (&StepKind::CheckIndex(_, size), Known::Constant(index)) = (word, stack.top())
            && !(0..size).contains(&index)
        {
            return None;
        }
        match word {
            StepKind::Do(Operation::Plain(instruction)) => stack.apply(instruction),
            // These words loop on the stack. Knowing more than their commits show could move the
            // scratch cells, and so change the hashes of an assembled program.
            StepKind::Do(Operation::Intrinsic(Mul | DivMod | PrintNumber)) | StepKind::Print(_) => {
                stack.forget()
            }
            _ => {
                let (takes, leaves) = arity(self.names, word);
                (0..takes).for_each(|_| _ = stack.pop());
                (0..leaves).for_each(|_| stack.push(Known::Nothing));
            }
        }
        Some(())
    }

    /// Applies a whole piece. Returns the selector that it pops, or `None` if it fails before that.
    fn run(&self, id: PieceId, stack: &mut KnownStack) -> Option<Known> {
        let piece = &self.pieces.list[id];
        piece.words(self.listing).try_for_each(|(_, word)| self.apply(&word.kind, stack))?;
        let returns = matches!(piece.transfer_kind(self.listing), Some(StepKind::Return(_)));
        Some(if piece.targets.len() > 1 && !returns { stack.pop() } else { Known::Nothing })
    }

    /// What a piece pops to pick its target. `None` if no run gets that far.
    pub fn selector(&self, id: PieceId) -> Option<Known> {
        self.run(id, &mut self.at_start[id]?)
    }
}
