//! What the functions of a module share: their signatures, and the global variables and arrays.

use super::names::{Identifiers, Reserved};
use super::needs::RuntimeNeeds;
use super::tree::{Callee, Expr, FunctionTree, NamedArray, count, walk};
use crate::Lang;
use legit_core::program::module::{Module, VariableId};
use legit_core::program::source_map::ProcedureId;
use legit_ir::Width;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// It grows as the functions pass by, each after those that it calls.
pub(super) struct ModuleItems<'a> {
    pub module: &'a Module,
    /// In C it keeps the functions apart from those of the system.
    function_prefix: &'static str,
    function_names: Identifiers,
    global_names: Identifiers,
    signatures: FxHashMap<ProcedureId, Rc<Callee>>,
    pub globals: BTreeMap<VariableId, NamedArray>,
}

impl<'a> ModuleItems<'a> {
    pub fn new(module: &'a Module, lang: Lang) -> Self {
        Self {
            module,
            function_prefix: if lang == Lang::C { "proc_" } else { "" },
            function_names: Identifiers::new(Reserved::Names(lang)),
            global_names: Identifiers::new(Reserved::Names(lang)),
            signatures: FxHashMap::default(),
            globals: BTreeMap::new(),
        }
    }

    pub fn signature(&self, id: ProcedureId) -> &Rc<Callee> {
        &self.signatures[&id]
    }

    /// Notes that some code reads or writes a global.
    pub fn global(&mut self, id: VariableId, width: Width, writes: bool) -> &NamedArray {
        let variable = &self.module.variables[id];
        let global = self.globals.entry(id).or_insert_with(|| NamedArray {
            name: self.global_names.for_source("", &variable.name, "global"),
            length: variable.length.map(|length| length as usize),
            width,
            is_global: true,
            is_read: false,
            is_written: false,
        });
        global.is_read |= !writes;
        global.is_written |= writes;
        global
    }

    pub fn add(
        &mut self,
        id: ProcedureId,
        code: &FunctionTree,
        needs: &RuntimeNeeds,
    ) -> Rc<Callee> {
        let source = self.module.function(id).expect("the module has each of its functions");
        let mut signature = Callee {
            name: self.function_names.for_source(self.function_prefix, &source.name, "procedure"),
            results: source.shape.outputs,
            uses_io: needs.io,
            fails: needs.fails,
            reads_globals: needs.reads_globals,
            writes_globals: needs.writes_globals,
            size: count(&code.body, |stmt| !stmt.is_comment()),
        };
        walk(&code.body, &mut |stmt| {
            stmt.for_each_expression(|inner| {
                if let Expr::Call(callee, _) = inner {
                    signature.size += if callee.is_inlined() { callee.size } else { 0 };
                }
            })
        });
        Rc::clone(self.signatures.entry(id).or_insert(Rc::new(signature)))
    }
}
