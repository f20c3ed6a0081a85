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
use crate::*;
use legit_core::Overflow;
use legit_core::index::Index;
use legit_core::program::Instruction;
use legit_core::program::partition::Partition;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Intrinsic, Operation, StackCode, VariableId};
use rustc_hash::FxHashMap;

/// With a `partition`, the main program is cut into its units, unless a procedure jumps into it.
pub fn lower_text(code: &StackCode, partition: Option<&Partition>) -> Module {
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
            let extent =
                variable.length.map_or(Extent::Scalar, |cells| Extent::Array(cells as usize));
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
    let text = TextContext { effects: &effects, homes, tape, functions };

    for &id in &effects.order {
        module.functions.push(text.function(Some(id), None));
    }
    match partition.filter(|_| !any(|procedure| !procedure.escapes.is_empty())) {
        None => _ = module.functions.push(text.function(None, None)),
        Some(partition) => (0..partition.units.len()).for_each(|unit| {
            _ = module.functions.push(text.function(None, Some((partition, unit))))
        }),
    }
    module.sort();
    module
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
        params.extend(effects.counts_depth.then(|| "depth".into()));
        Signature {
            name: procedure.name.clone(),
            params,
            results: if effects.escapes.is_empty() { effects.outputs } else { 1 },
            counts_depth: effects.counts_depth,
            heading: Some(procedure.heading.clone()),
        }
    }
}
