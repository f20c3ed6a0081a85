//! A text that has been expanded and laid out on the tape.

use super::layout::calls::CallGraph;
use super::layout::head::TapePosition;
use super::layout::scratch::ScratchCells;
use super::layout::storage::TapeStorage;
use super::listing::{JumpLabelId, Listing};
use super::resolve::names::Resolution;
use super::syntax::tree::SyntaxTree;
use legit_core::program::stack_code::{TextVariable, VariableId};

#[derive(Debug)]
pub struct CheckedText {
    pub names: Resolution,
    pub listing: Listing,
    /// The label that `--entry` names.
    pub entry: Option<JumpLabelId>,
    pub calls: CallGraph,
    pub storage: TapeStorage,
    pub scratch: ScratchCells,
    /// Where the head is as each step of the listing starts.
    pub heads: Vec<TapePosition>,
}

impl CheckedText {
    pub fn variable(&self, tree: &SyntaxTree, id: VariableId) -> TextVariable {
        let (declared, position) = (&self.names.variables[id], self.storage.variables[id]);
        TextVariable {
            name: tree.text(declared.name).to_owned(),
            position,
            length: declared.length,
        }
    }
}
