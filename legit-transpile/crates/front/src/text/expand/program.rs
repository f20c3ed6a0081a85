//! Expands a whole text: its main program, and then each procedure.

use super::cursor::MacroArgument;
use super::expander::Expander;
use super::flow::NamedLabels;
use super::references::References;
use super::size::{MAX_WORDS, too_many_words};
use super::storage::Storage;
use super::test_choice::TestMode;
use crate::text::listing::{LabelRole, Listing, StepKind};
use crate::text::reporter::{Reporter, TOP_LEVEL, Token};
use crate::text::resolve::names::{Meaning, ProcedureInstance, Resolution};
use crate::text::syntax::tree::{Declaration, DeclarationId};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::Index;
use legit_core::program::source_map::ProcedureId;
use rustc_hash::FxHashSet;

/// Completes the variables and procedures of `names`. A runaway fails at once, and with that alone.
/// To fill in `references`, it also expands each macro that nothing uses.
pub fn expand<'a>(
    reporter: &mut Reporter<'a>,
    names: &mut Resolution,
    tests: TestMode,
    references: Option<&mut References>,
) -> Result<(Listing, NamedLabels<'a>), Diagnostic> {
    let (tree, globals) = (reporter.tree, std::mem::take(&mut names.variables));
    let budget = MAX_WORDS + tree.nodes.len();
    let mut expander = Expander::new(reporter, names, Listing::default(), budget);
    (expander.storage, expander.references) = (Storage::of(globals), references);
    if let Some(word) = expander.sizes.find_excess(budget) {
        expander.fail(word.into(), too_many_words());
    }
    let is_own = |id: &DeclarationId| {
        names.declared.contains_key(id)
            && !tree.is_library(tree.routine(*id).name)
            && !tree.routine(*id).is_test
    };
    let takes_arrays =
        |id: &DeclarationId| tree.routine(*id).params.iter().any(|param| param.is_array);
    let (generic, plain): (Vec<_>, Vec<_>) =
        tree.declarations.ids().filter(is_own).partition(takes_arrays);
    plain.into_iter().for_each(|id| expander.unused_instance(id));

    expander.choose_test(tests);
    expander.cursor.push(tree.program(), TOP_LEVEL);
    expander.run();
    expander.close_blocks();
    // Each instance may call for more.
    let (mut next, mut expanded, mut generic) =
        (ProcedureId::new(0), FxHashSet::default(), generic.into_iter());
    loop {
        if next.index() < expander.storage.procedures.len() {
            expanded.insert(expander.storage.procedures[next].declaration);
            expander.procedure_body(next);
            next = ProcedureId::new(next.index() + 1);
        } else if let Some(id) = generic.find(|id| !expanded.contains(id)) {
            expander.unused_instance(id);
        } else {
            break;
        }
    }
    if expander.references.is_some() {
        expander.unused_macros();
    }
    let Storage { variables, procedures, .. } = std::mem::take(&mut expander.storage);
    let expansion = expander.finish();
    (names.variables, names.procedures) = (variables, procedures);
    expansion
}

impl Expander<'_, '_> {
    fn procedure_body(&mut self, id: ProcedureId) {
        let ProcedureInstance { declaration, name, .. } = self.storage.procedures[id];
        let routine = self.flow.reporter.tree.routine(declaration);
        let (name, end) = (name.bookkeeping(), Token { node: routine.end, ..name });
        if id.index() == 0 {
            self.push(name, StepKind::EndOfMain);
        }
        let end_label = self.label(end, LabelRole::ProcedureEnd);
        self.flow.procedure = Some((id, end_label));
        self.flow.mark(name, LabelRole::Entry(id));
        let comments = self.names.declared[&declaration].comments.iter();
        for &node in comments.filter(|_| name.scope == TOP_LEVEL) {
            self.push(node.into(), StepKind::Comment);
        }
        self.push(name, StepKind::Enter(id));
        self.push(name, StepKind::LineEnd);
        self.cursor.push(routine.body.clone(), name.scope);
        self.run();
        self.close_blocks();
        self.push(end, StepKind::Mark(end_label));
        self.push(end, StepKind::Return(id));
    }

    /// Expands them as if the main program used them, with arguments that stand for nothing.
    fn unused_macros(&mut self) {
        let Reporter { tree, ref uses, .. } = *self.flow.reporter;
        let used: FxHashSet<DeclarationId> = uses.iter().map(|it| it.declaration).collect();
        self.flow.procedure = None;
        for (id, declaration) in tree.declarations.entries().filter(|(id, _)| !used.contains(id)) {
            if let Declaration::Macro(routine) = declaration
                && !tree.is_library(routine.name)
            {
                let arguments = vec![MacroArgument::Given(Meaning::Refused); routine.params.len()];
                self.use_macro(routine.name.into(), id, arguments);
                self.run();
                self.close_blocks();
            }
        }
    }
}
