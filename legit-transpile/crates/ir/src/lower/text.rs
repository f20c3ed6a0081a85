//! Translates a text's stack code to a module.
//!
//! ```text
//! proc square(n) n n mul end      =>      procedure "square"("n") -> 1
//!                                         b0(): v0 = argument 0
//!                                               v1 = multiply v0, v0
//!                                               return v1
//! ```
//!
//! Locals are values from the start, and so are the slots of the stack where its depth is fixed.
//! The other variables, the arrays and the text's own cells of the tape become globals.

use super::body::{Home, TextContext, lower_body};
use super::effects::{AllEffects, Effects};
use super::intrinsics::spell_read_numbers;
use super::library::add_exports;
use crate::*;
use legit_core::Overflow;
use legit_core::index::Index;
use legit_core::program::Instruction;
use legit_core::program::partition::Partition;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Intrinsic, Operation, StackCode, Table, VariableId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What the instances of a procedure that takes arrays know of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Instances {
    /// Each knows its own lengths and constant values.
    Specialized,
    /// Where there are several, they know only the width of the cells, so that they can share code.
    Alike,
}

/// With a `partition`, the main program is cut into its units, unless a procedure jumps into it.
pub fn lower_text(code: &StackCode, partition: Option<&Partition>, instances: Instances) -> Module {
    let effects = AllEffects::new(code);
    let mut module = Module::default();
    let mut add = |name: &str, position, extent| {
        module.globals.push(Global { name: name.into(), position, extent, width: Width::Full })
    };
    let locals = code.procedures.iter().flat_map(|procedure| procedure.locals.iter().zip(0..));
    let locals: FxHashMap<&VariableId, usize> = locals.collect();
    let homes = code.variables.entries().map(|(id, variable)| match locals.get(&id) {
        Some(&index) => Home::Local(index),
        None => {
            let extent = variable
                .length
                .map_or(Extent::Scalar, |cells| Extent::Array(cells.max(1) as usize));
            Home::Global(add(&variable.name, variable.position, extent))
        }
    });
    let homes = homes.collect();
    let mut operations = code.blocks.iter().flat_map(|block| &block.operations);
    let tape = operations.any(uses_tape).then(|| add("tape", 0, Extent::Endless));
    let any = |has: fn(&Effects) -> bool| effects.procedures.iter().any(has);
    if any(|procedure| procedure.counts_depth) {
        add("frames", code.frames_end, Extent::Frames);
    }
    let functions = effects.order.iter().copied().zip((0..).map(FunctionId::new)).collect();
    let mut text = TextContext {
        effects: &effects,
        homes,
        tape,
        functions,
        instances,
        tables: FxHashMap::default(),
    };
    let passed = effects.order.iter().flat_map(|&id| text.passed_lengths(id));
    let tables = passed.filter_map(|&(_, array)| code.variables[array].table.as_ref());
    text.tables = tables.map(|table| (Arc::clone(table), with_widest_bounds(table))).collect();

    for &id in &effects.order {
        module.functions.push(text.function(Some(id), None));
    }
    let whole = code.is_library.then(|| Partition::whole(&code.graph));
    match partition.filter(|_| !any(|procedure| !procedure.escapes.is_empty())).or(whole.as_ref()) {
        None => _ = module.functions.push(text.function(None, None)),
        Some(partition) => (0..partition.units.len()).for_each(|unit| {
            _ = module.functions.push(text.function(None, Some((partition, unit))))
        }),
    }
    if code.is_library {
        add_exports(&mut module, &text);
    }
    module.sort();
    module
}

fn with_widest_bounds(table: &Table) -> Arc<Table> {
    let width = Width::of_table(table);
    let bounds = if width.is_narrow() { (0, width.mask()) } else { UNBOUNDED };
    Table { name: table.name.clone(), values: table.values.clone(), bounds }.into()
}

fn uses_tape(operation: &Operation) -> bool {
    matches!(
        operation,
        Operation::Plain(Instruction::Read | Instruction::Write)
            | Operation::Intrinsic(Intrinsic::Fetch | Intrinsic::Deposit)
    )
}

impl TextContext<'_> {
    fn function(
        &self,
        procedure: Option<ProcedureId>,
        unit: Option<(&Partition, usize)>,
    ) -> Function {
        let (code, effects) = (self.effects.code, self.effects.of(procedure));
        let kind = match (procedure, unit) {
            (Some(id), _) => FunctionKind::Procedure(self.signature(id).into()),
            (None, Some((partition, unit))) => {
                FunctionKind::Unit(partition.units[unit].entries.clone())
            }
            (None, None) => FunctionKind::Main,
        };
        let stack = match (procedure, unit) {
            (Some(_), _) => effects.uses_stack,
            (None, Some(_)) => true,
            (None, None) => effects.lends_stack,
        };
        let (shared, cell_names) =
            (Shared { stack, tape: false }, code.graph.sources.cell_names.clone());
        let mut function = Function { kind, shared, cell_names, ..Function::default() };
        lower_body(&mut function, self, procedure, unit);
        function.normalize();
        if code.graph.overflow == Overflow::Trap {
            spell_read_numbers(&mut function, Overflow::Trap);
        }
        function
    }

    fn signature(&self, id: ProcedureId) -> Signature {
        let (code, effects) = (self.effects.code, &self.effects.procedures[id]);
        let procedure = &code.procedures[id];
        let mut params = vec![String::new(); effects.inputs - procedure.param_count];
        let named = &procedure.locals[..procedure.param_count];
        params.extend(named.iter().map(|&param| code.variables[param].name.clone()));
        let lengths = self.passed_lengths(id);
        let array = |(&(ref name, array), length): (&(String, VariableId), usize)| {
            let memory = match (&code.variables[array].table, self.homes[array]) {
                (Some(table), _) => NamedMemory::Table(self.table(table)),
                (None, Home::Global(global)) => NamedMemory::Global(global),
                (None, Home::Local(_)) => unreachable!("no array is local"),
            };
            let length_argument = (!lengths.is_empty()).then_some(length);
            ArrayParameter { name: name.clone(), memory, length_argument }
        };
        let arrays = procedure.arrays.iter().zip(params.len()..).map(array).collect();
        params.extend(lengths.iter().map(|(name, _)| format!("{name}-length")));
        params.extend(effects.counts_depth.then(|| "depth".into()));
        Signature {
            name: procedure.name.clone(),
            params,
            results: if effects.escapes.is_empty() { effects.outputs } else { 1 },
            counts_depth: effects.counts_depth,
            loops_end: false,
            heading: Some(procedure.heading.clone()),
            arrays,
            instance_of: procedure.instance_of.clone().filter(|_| !lengths.is_empty()),
            export: None,
        }
    }
}
