//! The items of a module that all its functions can name: the procedures, globals and tables.
//!
//! They are declared before any function is structured, since a recursive call is structured before
//! its callee is complete.

use super::names::{Identifiers, Reserved};
use super::tree::{ArrayHome, Callee, CalleeEffects, Expr, FunctionTree, NamedArray, count, walk};
use crate::thresholds::calls::{MAX_INLINED, MAX_UNROLLED};
use crate::{EmitOptions, Lang};
use legit_core::index::IndexVec;
use legit_core::program::stack_code::Table;
use legit_ir::{Exit, Extent, Function, FunctionId, GlobalId, Module, Op};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// This keeps a table's name apart from the system's macros, and from the other constants.
pub(super) const TABLE_SUFFIX: &str = "_TABLE";

pub(super) struct ModuleItems<'a> {
    pub module: &'a Module,
    pub is_freestanding: bool,
    pub has_recursion: bool,
    /// The caller's machine stack may be too small for the program.
    pub needs_deep_stack: bool,
    pub callees: BTreeMap<FunctionId, Rc<Callee>>,
    /// Only the globals that some function uses are listed.
    pub globals: BTreeMap<GlobalId, NamedArray>,
    /// Each constant table, with its name in the file, in the order of their first uses.
    pub tables: Vec<(String, Arc<Table>)>,
    pub table_indices: FxHashMap<Arc<Table>, usize>,
    /// How many statements a call of each procedure expands to, or 0 if it is not inlined.
    inlined_sizes: IndexVec<FunctionId, usize>,
    may_inline: IndexVec<FunctionId, bool>,
}

impl<'a> ModuleItems<'a> {
    pub fn new(module: &'a Module, options: &EmitOptions) -> Self {
        let has_recursion = module.has_recursion();
        // A program that is cut into units is too large already to inline anything.
        let is_whole = !module.functions.iter().any(|function| function.is_unit());
        let (mut tables, mut table_indices) = (Vec::new(), FxHashMap::default());
        let mut identifiers = Identifiers::new(Reserved::Names(options.lang));
        for inst in module.functions.iter().flat_map(Function::insts) {
            let Op::Lookup(table, _) = &inst.op else { continue };
            table_indices.entry(Arc::clone(table)).or_insert_with(|| {
                let name = identifiers.for_source(&table.name, "constant").to_uppercase();
                tables.push((name + TABLE_SUFFIX, Arc::clone(table)));
                tables.len() - 1
            });
        }
        Self {
            module,
            tables,
            table_indices,
            is_freestanding: options.freestanding,
            has_recursion,
            needs_deep_stack: module.needs_deep_stack() && !options.freestanding,
            callees: callees(module, options, has_recursion),
            globals: globals(module, options.lang),
            inlined_sizes: IndexVec::filled(0, module.functions.len()),
            may_inline: module
                .reentered()
                .iter()
                .map(|&is_reentered| is_whole && !is_reentered)
                .collect(),
        }
    }

    /// Records what only the tree of a procedure shows, for the callers that come after it.
    pub fn complete(&mut self, id: FunctionId, tree: &FunctionTree) -> Rc<Callee> {
        let mut size = count(&tree.body, |stmt| !stmt.is_comment());
        let mut calls_itself = false;
        walk(&tree.body, &mut |stmt| {
            stmt.for_each_expression(|inner| {
                if let Expr::Call(callee, _) = inner {
                    size += self.inlined_sizes[callee.id];
                    calls_itself |= callee.id == id;
                }
            })
        });
        let callee = self.callees.get_mut(&id).expect("each procedure has been declared");
        let CalleeEffects { io, stack, tape, .. } = callee.effects;
        let has_cursors = (io || stack || tape) && !self.is_freestanding;
        let is_inlined = has_cursors && self.may_inline[id] && size <= MAX_INLINED;
        self.inlined_sizes[id] = if is_inlined { size } else { 0 };
        let is_unrolled = calls_itself && size <= MAX_UNROLLED && !callee.is_called_early;
        let always_transfers = tree.always_transfers;
        *callee =
            Rc::new(Callee { is_inlined, is_unrolled, always_transfers, ..Callee::clone(callee) });
        Rc::clone(callee)
    }
}

fn callees(
    module: &Module,
    options: &EmitOptions,
    has_recursion: bool,
) -> BTreeMap<FunctionId, Rc<Callee>> {
    // Freestanding C has no way to leave a function from within an expression.
    let returns_on_failure = options.freestanding && options.lang == Lang::C;
    let own = |function| own_effects(function, options.freestanding, has_recursion);
    let effects = with_callees(module, module.functions.iter().map(own).collect());
    let mut is_called_early = IndexVec::filled(false, module.functions.len());
    module.calls().for_each(|(caller, callee)| is_called_early[callee] |= callee > caller);
    let mut identifiers = Identifiers::new(Reserved::Functions(options.lang));
    let declare = |(id, function): (FunctionId, &Function)| {
        let signature = function.signature()?;
        let callee = Callee {
            id,
            name: identifiers.for_source(&signature.name, "procedure"),
            source_name: signature.name.clone(),
            parameter_names: signature.params.clone(),
            results: signature.results,
            unpacks: signature.results > 1 || (returns_on_failure && effects[id].fails),
            effects: effects[id],
            is_called_early: is_called_early[id],
            is_inlined: false,
            is_unrolled: false,
            counts_depth: signature.counts_depth,
            always_transfers: false,
        };
        Some((id, Rc::new(callee)))
    };
    module.functions.entries().filter_map(declare).collect()
}

fn own_effects(function: &Function, is_freestanding: bool, has_recursion: bool) -> CalleeEffects {
    let mut effects = CalleeEffects::default();
    for inst in function.insts() {
        match inst.op {
            Op::Call(..) => {}
            Op::CheckDepth(..) if has_recursion => effects.checks_depth = true,
            Op::LoadGlobal(..) => effects.reads_globals = true,
            Op::StoreGlobal(..) => effects.writes_globals = true,
            ref op => {
                let fills = matches!(op, Op::Put(_) | Op::Print(_) | Op::PrintNumber(_))
                    || matches!(
                        op,
                        Op::Push(_) | Op::PushText(_) | Op::Store(..) | Op::Window { .. }
                    );
                effects.fails |= op.is_check() || (fills && is_freestanding);
                effects.io |= op.uses_io();
                effects.tape |= op.place().is_some();
                effects.stack |= matches!(op, Op::Push(_) | Op::PushText(_) | Op::Pop)
                    || matches!(op, Op::PushInput | Op::PutStack);
            }
        }
    }
    let mut exits = function.blocks.iter().map(|block| &block.exit);
    effects.fails |= exits.any(|exit| exit.fails() || matches!(exit, Exit::Quit));
    effects
}

/// Adds to each function's effects those of all its direct and indirect callees.
fn with_callees(
    module: &Module,
    mut effects: IndexVec<FunctionId, CalleeEffects>,
) -> IndexVec<FunctionId, CalleeEffects> {
    let callers = module.callers();
    let mut pending: Vec<FunctionId> = module.functions.ids().rev().collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let both = effects[caller].union(effects[callee]);
            if std::mem::replace(&mut effects[caller], both) != both {
                pending.push(caller);
            }
        }
    }
    effects
}

fn globals(module: &Module, lang: Lang) -> BTreeMap<GlobalId, NamedArray> {
    let mut globals = BTreeMap::new();
    for inst in module.functions.iter().flat_map(Function::insts) {
        let Some(id) = inst.op.global() else { continue };
        let source = &module.globals[id];
        let global = globals.entry(id).or_insert_with(|| NamedArray {
            name: source.name.clone(),
            length: if let Extent::Array(length) = source.extent { Some(length) } else { None },
            width: source.width,
            home: ArrayHome::Globals,
            is_read: false,
            is_written: false,
        });
        global.is_read |= inst.op.has_result();
        global.is_written |= !inst.op.has_result();
    }
    let mut identifiers = Identifiers::new(Reserved::Names(lang));
    for global in globals.values_mut() {
        global.name = identifiers.for_source(&global.name, "global");
    }
    globals
}
