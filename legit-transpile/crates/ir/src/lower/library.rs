//! Adds to a text's module the functions that the host of a library calls.
//!
//! ```text
//! export proc f(n) -> 1 ... end      =>      f-entry(n):  call f(n, 1)
//! where f recurses and uses the stack                     v1 = pop, return v1
//! ```
//!
//! A procedure whose signature is already the declared one needs no such entry.

use super::body::{Home, TextContext};
use super::builder::BlockBuilder;
use crate::*;
use legit_core::program::Program;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::ExportedProcedure;
use std::sync::Arc;

/// The procedures of `text` must still be where it says.
pub(super) fn add_exports(module: &mut Module, text: &TextContext<'_>) {
    let procedures = text.effects.code.procedures.entries();
    let exported = procedures.filter_map(|(id, it)| Some((id, it.export.as_ref()?)));
    for (position, (id, declared)) in exported.enumerate() {
        let (procedure, effects) =
            (&text.effects.code.procedures[id], &text.effects.procedures[id]);
        let is_as_declared = !effects.uses_stack
            && !effects.counts_depth
            && effects.inputs == procedure.param_count
            && declared.results.is_none_or(|results| results == effects.outputs);
        let function = match is_as_declared {
            true => text.functions[&id],
            false => module.functions.push(entry(module, text, id, declared)),
        };
        let (name, comment) = (procedure.name.clone(), declared.comment.clone());
        set_export(&mut module.functions[function], Export::Procedure { position, name, comment });
    }
    if let Some(mut setup) = setup(text) {
        set_export(&mut setup, Export::Setup);
        module.functions.push(setup);
    }
}

fn set_export(function: &mut Function, export: Export) {
    if let FunctionKind::Procedure(signature) = &mut function.kind {
        Arc::make_mut(signature).export = Some(export);
    }
}

/// Any values that the procedure takes beyond its parameters come from the instance's stack.
fn entry(
    module: &Module,
    text: &TextContext<'_>,
    id: ProcedureId,
    declared: &ExportedProcedure,
) -> Function {
    let (procedure, effects) = (&text.effects.code.procedures[id], &text.effects.procedures[id]);
    let (callee, origin) = (text.functions[&id], procedure.entry);
    let (own, from_stack) = (&module.functions[callee], effects.inputs - procedure.param_count);
    let signature = own.signature().expect("it is a procedure");
    let results = declared.results.unwrap_or(effects.outputs);
    let (name, params) = (&procedure.name, &signature.params[from_stack..effects.inputs]);
    let entry = Signature {
        name: format!("{name}-entry"),
        params: params.into(),
        results,
        ..Signature::default()
    };
    let mut function = Function {
        kind: FunctionKind::Procedure(entry.into()),
        shared: Shared { stack: own.shared.stack || from_stack > 0, tape: false },
        ..Function::default()
    };
    let mut builder = BlockBuilder::new(&mut function, Operand::ZERO, origin);
    let start = builder.new_block();
    let named =
        Vec::from_iter((0..params.len()).map(|it| builder.emit(Op::Argument(it, UNBOUNDED))));
    let mut arguments = builder.pop_all(from_stack);
    arguments.extend(named.into_iter().chain(effects.counts_depth.then_some(Operand::constant(1))));
    let call = Op::Call(Call::new(callee, signature.results, own.shared), arguments);
    let given = builder.function.append_call(&mut builder.insts, call, signature.results, origin);

    let mut last = start;
    if !effects.escapes.is_empty() {
        let [onward, aside] = [(); 2].map(|()| builder.new_block());
        let edge = |target| Edge { target, args: Vec::new(), origin };
        builder.finish(start, Exit::on_zero(given[0], true, edge(onward), edge(aside)));
        let message = format!("`{name}` has left by a `goto` into the main program");
        builder.finish(aside, Exit::Fail(message.into()));
        last = onward;
    }
    let exit = match effects.return_block {
        None => Exit::Quit,
        Some(_) if effects.uses_stack => Exit::Return(builder.pop_all(results)),
        Some(_) => Exit::Return(given),
    };
    builder.finish(last, exit);
    function.normalize();
    function
}

/// The function that gives the arrays their first values, if any has some.
fn setup(text: &TextContext<'_>) -> Option<Function> {
    let signature = Signature { name: "set-up-arrays".into(), ..Signature::default() };
    let mut function =
        Function { kind: FunctionKind::Procedure(signature.into()), ..Function::default() };
    let mut builder = BlockBuilder::new(&mut function, Operand::ZERO, Program::ENTRY);
    let edge = |target, args| Edge { target, args, origin: Program::ENTRY };
    let mut last = builder.new_block();
    for (id, variable) in text.effects.code.variables.entries() {
        let (Some(table), Home::Global(array)) = (&variable.initial, text.homes[id]) else {
            continue;
        };
        let ([header, body, after], index) =
            ([(); 3].map(|()| builder.new_block()), builder.function.new_value());
        builder.function.blocks[header].params.push(index);
        builder.finish(last, Exit::Jump(edge(header, vec![Operand::ZERO])));
        let count = Operand::constant(table.values.len() as i64);
        let is_inside = builder.emit(Op::Greater(count, index.into()));
        let [body_edge, after_edge] = [body, after].map(|target| edge(target, Vec::new()));
        builder.finish(header, Exit::on_zero(is_inside, false, body_edge, after_edge));
        let value = builder.emit(Op::Lookup(Arc::clone(table), index.into()));
        builder.emit(Op::StoreGlobal(array, Width::Full, Some(index.into()), value));
        builder.finish(body, Exit::Jump(edge(header, vec![Operand::from(index).plus(1)])));
        last = after;
    }
    function.normalize();
    (last != Function::ENTRY).then_some(function)
}
