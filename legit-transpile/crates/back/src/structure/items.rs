//! The items of a module that all its functions can name: the procedures, globals and tables.
//!
//! They are declared before any function is structured, since a recursive call is structured before
//! its callee is complete.

use super::interface::Interface;
use super::names::{Identifiers, Reserved};
use super::slices::{Reaches, Slice, reaches, representatives};
use super::tree::{
    ArrayHome, Callee, CalleeEffects, Expr, FunctionTree, NamedArray, SliceType, count, walk,
};
use crate::thresholds::calls::{MAX_INLINED, MAX_UNROLLED};
use crate::{EmitOptions, Lang};
use legit_core::index::IndexVec;
use legit_core::program::Program;
use legit_core::program::stack_code::Table;
use legit_ir::{Exit, Extent, Function, FunctionId, GlobalId, Module, Op, Operand};
use legit_opt::Pass;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// This keeps a table's name apart from the system's macros, and from the other constants.
pub(super) const TABLE_SUFFIX: &str = "_TABLE";

pub(super) struct ModuleItems<'a> {
    pub module: &'a Module,
    /// It is `None` unless the module is a library.
    pub interface: Option<Interface>,
    /// The C has no way to end the process, so it returns from each function in turn.
    pub returns_on_failure: bool,
    /// Writing, pushing and storing can fail in a way that the code must pass on.
    fails_when_full: bool,
    /// A recursion can fill the machine stack.
    pub has_deep_recursion: bool,
    /// The caller's machine stack may be too small for the program.
    pub needs_deep_stack: bool,
    lang: Lang,
    pub reaches: Reaches<'a>,
    /// The function that stands for each. Only those that stand for themselves are printed.
    pub representatives: IndexVec<FunctionId, FunctionId>,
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
    pub fn new(program: &Program, module: &'a Module, options: &EmitOptions) -> Self {
        let is_embedded = options.freestanding || options.is_library();
        let returns_on_failure = is_embedded && options.lang == Lang::C;
        // A program that is cut into units is too large already to inline anything.
        let is_whole = module.functions.iter().filter(|function| function.is_unit()).count() <= 1;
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
        let needs_deep_stack = module.needs_deep_stack() && !is_embedded;
        let reaches = reaches(module, options);
        let representatives = representatives(program, module, &reaches);
        let mut items = Self {
            module,
            lang: options.lang,
            reaches,
            representatives,
            tables,
            table_indices,
            interface: options.is_library().then(|| Interface::new(module, options)),
            returns_on_failure,
            fails_when_full: options.freestanding || returns_on_failure,
            has_deep_recursion: module.has_recursion() && needs_deep_stack,
            needs_deep_stack,
            callees: BTreeMap::new(),
            globals: globals(module, options.lang),
            inlined_sizes: IndexVec::filled(0, module.functions.len()),
            may_inline: IndexVec::filled(is_whole, module.functions.len()),
        };
        items.declare_callees();
        items
    }

    pub fn callee(&self, id: FunctionId) -> &Rc<Callee> {
        &self.callees[&self.representatives[id]]
    }

    /// The indices of the arguments that need not be passed, since a slice knows its length.
    pub fn implied_lengths(&self, id: FunctionId) -> Vec<usize> {
        let slices = self.reaches[id].slices.iter().filter(|_| self.lang == Lang::Rust);
        slices.filter_map(|slice| slice.parameter.length_argument).collect()
    }

    /// The function `id`, without the code that only serves to pass such arguments.
    pub fn without_implied_lengths(&self, id: FunctionId) -> Cow<'a, Function> {
        let mut function = Cow::Borrowed(&self.module.functions[id]);
        if function.callees().all(|callee| self.implied_lengths(callee).is_empty()) {
            return function;
        }
        for op in function.to_mut().ops_mut() {
            if let Op::Call(call, arguments) = op {
                self.implied_lengths(call.callee)
                    .iter()
                    .for_each(|&it| arguments[it] = Operand::ZERO);
            }
        }
        Pass::named("remove-dead").into_iter().for_each(|pass| _ = pass.apply(function.to_mut()));
        function
    }

    fn declare_callees(&mut self) {
        let Self { module, returns_on_failure, fails_when_full, has_deep_recursion, lang, .. } =
            *self;
        let own = |function| own_effects(function, fails_when_full, has_deep_recursion);
        let effects = with_callees(module, module.functions.iter().map(own).collect());
        let is_printed = |id: FunctionId| self.representatives[id] == id;
        let mut is_called_early = IndexVec::filled(false, module.functions.len());
        for (caller, callee) in module.calls().filter(|&(caller, _)| is_printed(caller)) {
            let callee = self.representatives[callee];
            is_called_early[callee] |= callee > caller;
            self.may_inline[callee] &= callee < caller;
        }
        let blocks = module.functions.iter().flat_map(|function| function.blocks.iter());
        let rare = blocks.filter(|block| block.is_cold).flat_map(|block| &block.insts);
        let cold_calls = rare.filter_map(|inst| inst.op.as_call());
        let cold = Vec::from_iter(cold_calls.map(|call| self.representatives[call.callee]));
        let printed = || module.functions.entries().filter(|&(id, _)| is_printed(id));
        let printed = || printed().filter_map(|(id, function)| Some((id, function.signature()?)));
        let mut versions = FxHashMap::<_, usize>::default();
        printed().for_each(|(_, own)| *versions.entry(&own.instance_of).or_default() += 1);

        let with_any_io = self.called_on_host_streams(&effects);

        let mut identifiers = Identifiers::new(Reserved::Functions(lang));
        for interface in self.interface.iter().filter(|_| lang == Lang::C) {
            // An exported procedure's parameters must not hide the function that it calls.
            let parameters =
                interface.exports.iter().flat_map(|it| it.parameters.iter().chain(&it.results));
            let own = parameters.cloned().chain(["callbacks", "instance"].map(String::from));
            interface.public_names().chain(own).for_each(|name| identifiers.exclude(&name));
        }
        for (id, signature) in printed() {
            let (reach, mut parameter_names) = (&self.reaches[id], signature.params.clone());
            self.implied_lengths(id).iter().rev().for_each(|&it| _ = parameter_names.remove(it));
            let name =
                signature.instance_of.as_ref().filter(|_| versions[&signature.instance_of] == 1);
            let slice = |&Slice { parameter, is_written }: &Slice<'_>| SliceType {
                width: module.width_of(&parameter.memory),
                is_written,
            };
            let (reads_globals, writes_globals) = (reach.reads_globals, reach.writes_globals);
            let callee = Callee {
                id,
                name: identifiers.for_source(name.unwrap_or(&signature.name), "procedure"),
                source_name: signature.instance_of.as_ref().unwrap_or(&signature.name).clone(),
                parameter_names,
                results: signature.results,
                // C has no way to leave a function from within an expression.
                unpacks: signature.results > 1 || (returns_on_failure && effects[id].fails),
                effects: CalleeEffects { reads_globals, writes_globals, ..effects[id] },
                is_called_early: is_called_early[id],
                is_exported: signature.export.is_some(),
                takes_any_io: with_any_io.contains(&id),
                is_inlined: false,
                is_unrolled: false,
                is_cold: cold.contains(&id),
                counts_depth: signature.counts_depth,
                always_transfers: false,
                slices: reach.slices.iter().map(slice).collect(),
                passed: Vec::new(),
            };
            self.callees.insert(id, Rc::new(callee));
        }
    }

    /// The exports that read or write with no bulk kernel, and their callees that read or write.
    fn called_on_host_streams(
        &self,
        effects: &IndexVec<FunctionId, CalleeEffects>,
    ) -> FxHashSet<FunctionId> {
        let interface = self.interface.iter().filter(|_| !self.fails_when_full);
        let exports = interface.flat_map(|it| &it.exports).map(|export| export.id);
        let mut pending = Vec::from_iter(exports.filter(|&id| !effects[id].bulk_io));
        let mut found = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if effects[id].io && found.insert(self.representatives[id]) {
                pending.extend(self.module.functions[id].callees());
            }
        }
        found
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
        let has_cursors = (io || stack || tape) && !self.fails_when_full;
        let is_inlined =
            has_cursors && self.may_inline[id] && !callee.is_cold && size <= MAX_INLINED;
        self.inlined_sizes[id] = if is_inlined { size } else { 0 };
        let is_unrolled = calls_itself
            && self.has_deep_recursion
            && size <= MAX_UNROLLED
            && !callee.is_called_early;
        let always_transfers = tree.always_transfers;
        *callee =
            Rc::new(Callee { is_inlined, is_unrolled, always_transfers, ..Callee::clone(callee) });
        Rc::clone(callee)
    }
}

fn own_effects(
    function: &Function,
    fails_when_full: bool,
    has_deep_recursion: bool,
) -> CalleeEffects {
    let mut effects = CalleeEffects::default();
    for inst in function.insts() {
        match inst.op {
            Op::Call(..) => {}
            Op::CheckDepth(..) if has_deep_recursion => effects.checks_depth = true,
            ref op => {
                let fills = matches!(op, Op::Put(_) | Op::Print(_) | Op::PrintNumber(_))
                    || matches!(
                        op,
                        Op::Push(_) | Op::PushText(_) | Op::Store(..) | Op::Window { .. }
                    );
                effects.fails |= op.is_check() || (fills && fails_when_full);
                effects.io |= op.uses_io();
                effects.bulk_io |= op.is_kernel() || matches!(op, Op::Tally(_));
                effects.tape |= op.place().is_some();
                effects.stack |= op.uses_stack();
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
