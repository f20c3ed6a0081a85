//! A text that has been expanded and laid out on the tape.

use super::layout::calls::CallGraph;
use super::layout::head::TapePosition;
use super::layout::scratch::ScratchCells;
use super::layout::storage::TapeStorage;
use super::listing::{JumpLabelId, Listing};
use super::resolve::names::{Meaning, Resolution};
use super::syntax::tree::SyntaxTree;
use legit_core::program::CellNames;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{TextVariable, VariableId};

#[derive(Debug)]
pub struct CheckedText {
    pub names: Resolution,
    pub listing: Listing,
    /// The label to start at, if that is not the first step.
    pub entry: Option<JumpLabelId>,
    /// Whether the options name a label, even if the program first initializes its arrays.
    pub has_own_entry: bool,
    pub calls: CallGraph,
    pub storage: TapeStorage,
    pub scratch: ScratchCells,
    /// Where the head is as each step of the listing starts.
    pub heads: Vec<TapePosition>,
}

impl CheckedText {
    /// The names of the variables and arrays, and of each constant in a `load(NAME)` or `store(NAME)`.
    pub fn cell_names(&self, tree: &SyntaxTree) -> CellNames {
        let Self { names, storage, .. } = self;
        let pairs = self.listing.steps.windows(2).zip(&self.heads);
        let by_constants = pairs.filter_map(|(pair, &head)| {
            let [name, access] = [0, 1].map(|index| pair[index].token.node);
            let (Meaning::Constant(constant), Meaning::CellAtArgument(_), Some(0)) =
                (names.meaning(name), names.meaning(access), head)
            else {
                return None;
            };
            let &[position @ (0..)] = &names.constants[constant].values[..] else { return None };
            names.own.get_key_value(tree.text(name)).map(|(name, _)| (position, &**name))
        });
        let variables =
            names.variables.entries().map(|(id, it)| (storage.variables[id], &*it.title));
        let of_frames = [(storage.frames.start, "frames"), (storage.top, "frame")];
        let of_frames = of_frames.into_iter().filter(|_| !storage.frames.is_empty());
        let all = by_constants.rev().chain(variables).chain(of_frames);
        all.map(|(position, name)| (position, name.to_owned())).collect()
    }

    /// What generated code calls a procedure. One of several instances is named after its arrays too.
    pub fn procedure_title(
        &self,
        tree: &SyntaxTree,
        id: ProcedureId,
        has_siblings: bool,
    ) -> String {
        let procedure = &self.names.procedures[id];
        let name = tree.text(procedure.name.node);
        let name = if tree.is_library(procedure.name.node) { name.trim_matches('_') } else { name };
        let arrays = procedure.arrays.iter().map(|&array| &*self.names.variables[array].title);
        [name].into_iter().chain(arrays.filter(|_| has_siblings)).collect::<Vec<_>>().join("-")
    }

    pub fn variable(&self, id: VariableId) -> TextVariable {
        let (declared, position) = (&self.names.variables[id], self.storage.variables[id]);
        TextVariable { name: declared.title.clone(), position, length: declared.cells() }
    }
}
