//! Makes the variables and procedures that only the expansion knows of.
//!
//! ```text
//! proc first(array a) a(0) end      =>      proc first-x  x(0) end
//! first(x) first(y) first(x)                proc first-y  y(0) end
//! ```
//!
//! legit has no addresses, so a procedure gets an *instance* for each choice of arrays. Its code
//! then costs no more than if it named them itself. Each use of a macro and each `for` loop has
//! variables too, which belong to the procedure around it.

use super::expander::Expander;
use crate::text::reporter::{MacroScope, MacroUse, TOP_LEVEL, Token};
use crate::text::resolve::names::{
    DeclaredVariable, MAX_LOCALS, Meaning, ProcedureInstance, VariableKind,
};
use crate::text::syntax::tree::{DeclarationId, NodeId, Parameter};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::{Index, IndexVec};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::VariableId;
use rustc_hash::FxHashMap;

/// A variable of a procedure, of one use of a macro, or of a loop.
#[derive(Clone, Copy)]
pub(super) struct LocalVariable {
    pub variable: VariableId,
    /// The name in its declaration.
    pub definition: NodeId,
}

#[derive(Default)]
pub struct Storage<'a> {
    pub variables: IndexVec<VariableId, DeclaredVariable>,
    pub procedures: IndexVec<ProcedureId, ProcedureInstance>,
    instances: FxHashMap<(DeclarationId, Vec<VariableId>), ProcedureId>,
    /// The array for each string.
    pub texts: FxHashMap<Vec<i64>, VariableId>,
    /// For each name, the variables of macros and loops that have it now, innermost last.
    bindings: FxHashMap<&'a str, FxHashMap<MacroScope, Vec<LocalVariable>>>,
    /// Loops that follow each other share their variables. The number counts the loops around.
    of_loops: FxHashMap<(Option<ProcedureId>, String, usize), VariableId>,
}

impl<'a> Storage<'a> {
    pub fn of(variables: IndexVec<VariableId, DeclaredVariable>) -> Self {
        Self { variables, ..Self::default() }
    }
}

impl Expander<'_, '_> {
    pub(super) fn bind(&mut self, name: Token, variable: VariableId) {
        let scopes = self.storage.bindings.entry(self.flow.reporter.text(name)).or_default();
        scopes
            .entry(name.scope)
            .or_default()
            .push(LocalVariable { variable, definition: name.node });
    }

    pub(super) fn unbind(&mut self, name: Token) {
        let scopes = self.storage.bindings.get_mut(self.flow.reporter.text(name));
        scopes.and_then(|scopes| scopes.get_mut(&name.scope)?.pop());
    }

    /// The local variable that `word` names, to which the resolver has given `meaning`. A macro's
    /// names mean what they do where it is used.
    pub(super) fn local_variable(&self, word: Token, meaning: Meaning) -> Option<LocalVariable> {
        let reporter = &*self.flow.reporter;
        self.binding(word).or_else(|| {
            let ProcedureInstance { declaration, bound, .. } = self.procedure()?;
            let index = match meaning {
                Meaning::Local(index) => index,
                _ if word.scope == TOP_LEVEL || reporter.is_library(word) => return None,
                _ => *self.names.declared[declaration].by_name.get(reporter.text(word))?,
            };
            let definition = reporter.tree.routine(*declaration).local_name(index);
            Some(LocalVariable { variable: bound[index], definition })
        })
    }

    /// The variable of a macro or a loop that `word` names. An argument does not see those of the
    /// macro that it is passed to, and the library sees only its own.
    fn binding(&self, word: Token) -> Option<LocalVariable> {
        let reporter = &*self.flow.reporter;
        let scopes = self.storage.bindings.get(reporter.text(word))?;
        let outer = reporter.uses_around(word).take_while(|_| !reporter.is_library(word));
        let mut visible = [word.scope].into_iter().chain(outer.map(|used| used.name.scope));
        visible.find_map(|scope| scopes.get(&scope)?.last().copied())
    }

    /// A new variable of the procedure that is being expanded, or else a global one.
    pub(super) fn implied_variable(&mut self, name: Token, title: String) -> VariableId {
        let owner = self.flow.procedure_id();
        let variable = DeclaredVariable::new(name.node, title, VariableKind::Implied);
        let id = self.storage.variables.push(DeclaredVariable { owner, ..variable });
        if let Some(locals) = owner.map(|owner| &mut self.storage.procedures[owner].locals) {
            locals.push(id);
            if locals.len() > MAX_LOCALS {
                let message =
                    format!("with this, the procedure has more than {MAX_LOCALS} variables");
                self.fail(name, Diagnostic::error(message).help("each use of a macro has its own"));
            }
        }
        id
    }

    pub(super) fn loop_variable(&mut self, counter: Token, suffix: &str) -> VariableId {
        let name = self.flow.reporter.text(counter);
        let around = self.loops.iter().filter_map(|open| open.counter_name());
        let shadowed = around.filter(|&other| self.flow.reporter.text(other) == name).count();
        let key = (self.flow.procedure_id(), format!("{name}{suffix}"), shadowed);
        let known = self.storage.of_loops.get(&key).copied();
        let id = known.unwrap_or_else(|| self.implied_variable(counter, key.1.clone()));
        *self.storage.of_loops.entry(key).or_insert(id)
    }

    /// The instance of a procedure for these `arrays`. `call` is the word that asks for it.
    pub(super) fn instance(
        &mut self,
        call: Token,
        declaration: DeclarationId,
        arrays: Vec<VariableId>,
    ) -> ProcedureId {
        let (reporter, storage) = (&mut *self.flow.reporter, &mut self.storage);
        let (tree, id) = (reporter.tree, ProcedureId::new(storage.procedures.len()));
        let known = *storage.instances.entry((declaration, arrays.clone())).or_insert(id);
        if known != id {
            return known;
        }
        let routine = tree.routine(declaration);
        let mut name = Token::from(routine.name);
        // Like a macro of the library, it counts as part of the line that has brought it in.
        if reporter.is_library(name) {
            reporter.uses.push(MacroUse { name: call, declaration, first_argument: 0 });
            name.scope = reporter.uses.len() as MacroScope;
        }
        let (mut passed, mut locals) = (arrays.iter().copied(), Vec::new());
        let mut local = |name: NodeId| {
            let variable = DeclaredVariable::new(name, tree.text(name), VariableKind::Declared);
            locals.push(storage.variables.push(DeclaredVariable { owner: Some(id), ..variable }));
            locals[locals.len() - 1]
        };
        let params = routine.params.iter().map(|param| (param.name, param.is_array));
        let names = params.chain(routine.variables.iter().map(|&name| (name, false)));
        let bound = names.map(|(name, is_array)| {
            is_array.then(|| passed.next()).flatten().unwrap_or_else(|| local(name))
        });
        let (bound, param_count): (Vec<_>, _) =
            (bound.collect(), routine.params.len() - arrays.len());
        self.cursor.spend(5 * bound.len());
        storage.procedures.push(ProcedureInstance {
            declaration,
            name,
            bound,
            arrays,
            param_count,
            is_root: routine.is_exported,
            locals,
        })
    }

    /// An instance that only serves to find the mistakes in a procedure which nothing calls.
    pub(super) fn unused_instance(&mut self, declaration: DeclarationId) {
        let routine = self.flow.reporter.tree.routine(declaration);
        let placeholder = |param: &Parameter| {
            let array = DeclaredVariable::new(param.name, "", VariableKind::Placeholder);
            self.storage.variables.push(DeclaredVariable { sizes: vec![1, 1], ..array })
        };
        let arrays =
            routine.params.iter().filter(|param| param.is_array).map(placeholder).collect();
        self.instance(routine.name.into(), declaration, arrays);
    }
}
