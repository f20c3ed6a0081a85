//! A text that has been expanded and laid out on the tape.

use super::layout::calls::CallGraph;
use super::layout::head::TapePosition;
use super::layout::scratch::ScratchCells;
use super::layout::storage::TapeStorage;
use super::listing::{JumpLabelId, Listing};
use super::resolve::names::{Meaning, ProcedureInstance, Resolution};
use super::syntax::tree::SyntaxTree;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{
    ExportedProcedure, StackProcedure, TextVariable, VariableId,
};
use legit_core::program::{CellNames, Commit, CommitId};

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

    /// `has_siblings` says that the procedure has other instances. Each is then named after its arrays.
    pub fn procedure(
        &self,
        tree: &SyntaxTree,
        id: ProcedureId,
        heading: Commit,
        entry: CommitId,
        has_siblings: bool,
        is_library: bool,
    ) -> StackProcedure {
        let ProcedureInstance { declaration, name, ref arrays, param_count, ref locals, .. } =
            self.names.procedures[id];
        let text = tree.text(name.node);
        let name = if tree.is_library(name.node) { text.trim_matches('_') } else { text };
        let titles = arrays.iter().map(|&array| &*self.names.variables[array].title);
        let routine = tree.routine(declaration);
        let params = routine.params.iter().filter(|param| param.is_array);
        let params = params.map(|param| tree.text(param.name).to_owned());
        StackProcedure {
            name: Vec::from_iter([name].into_iter().chain(titles.filter(|_| has_siblings)))
                .join("-"),
            heading,
            entry,
            locals: locals.clone(),
            param_count,
            arrays: params.zip(arrays.iter().copied()).collect(),
            instance_of: has_siblings.then(|| name.to_owned()),
            export: (is_library && routine.is_exported).then(|| {
                let comments = self.names.declared[&declaration].comments.iter();
                let comment = comments.map(|&node| tree.text(node).trim().to_owned()).collect();
                ExportedProcedure { comment, results: routine.results }
            }),
        }
    }

    pub fn variable(&self, id: VariableId, is_library: bool) -> TextVariable {
        let (declared, position) = (&self.names.variables[id], self.storage.variables[id]);
        let (name, table) = (declared.title.clone(), declared.table().cloned());
        let is_set_up = is_library && table.is_none() && declared.is_mentioned;
        let initial = declared.initial.clone().filter(|_| is_set_up);
        let columns = declared.sizes.get(1).copied();
        TextVariable { name, columns, position, length: declared.length(), table, initial }
    }
}
