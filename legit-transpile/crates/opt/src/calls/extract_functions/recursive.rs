//! Makes functions of the [subroutines that recurse](crate::calls::recursive_subroutines), all at once.
//!
//! Their summaries tell which outputs are results. Each starts with no argument but the depth, and
//! gains those that it turns out to use, so a value that is only handed down and back is left out.

use super::interface::{Interface, OutputSource, returned, tidy, used_inputs};
use crate::calls::recursive_subroutines::*;
use crate::thresholds::recursive_subroutines::SIZE_PER_CELL;
use legit_core::index::{Index, IndexVec};
use legit_core::program::Program;
use legit_ir::{Block, Exit, Function, FunctionId, Module, Operand};

type Interfaces = IndexVec<SubroutineId, Interface>;

/// Adds the functions to `module`, and gives what is left of `main`.
pub(super) fn extract(main: &Function, module: &mut Module, program: &Program) -> Option<Function> {
    let Recursion { function: mut main, subroutines, is_in_cycle, main: outside } =
        recursion(main)?;
    let mut interfaces = Interfaces::default();
    for (id, subroutine) in subroutines.entries() {
        let own = FunctionId::new(module.functions.len() + id.index());
        let mut interface = interface(&main, subroutine, own)?;
        interface.arguments.extend(is_in_cycle[id].then_some(interface.depth_input()));
        interfaces.push(interface);
    }
    let functions = loop {
        let outlined = subroutines.entries().map(|(id, it)| outline(&main, it, id, &interfaces));
        let functions: Vec<Function> = outlined.collect::<Option<_>>()?;
        let mut has_grown = false;
        for (Interface { arguments, .. }, function) in interfaces.iter_mut().zip(&functions) {
            for input in used_inputs(function) {
                if let Err(place) = arguments.binary_search(&input) {
                    arguments.insert(place, input);
                    has_grown = true;
                }
            }
        }
        if !has_grown {
            break functions;
        }
    };
    let finished = interfaces.iter().zip(functions).map(|(it, own)| it.finish(own, &main, program));
    for function in finished.collect::<Option<Vec<_>>>()? {
        module.functions.push(function);
    }
    for (id, (callee, selector)) in outside.calls {
        let mut block = main.take_block(id);
        end_in_call(&mut main, &mut block, &interfaces[callee], selector, Operand::ZERO);
        main.blocks[id] = block;
    }
    Some(main)
}

fn interface(main: &Function, subroutine: &Candidate, id: FunctionId) -> Option<Interface> {
    let &Summary { end, pops, ref passed_on, ref pushes, .. } = subroutine.walk.summary.as_ref()?;
    let mut interface = Interface::new(main, id, subroutine.start, end, Some((pops, pushes.len())));
    let depth = interface.depth_input();
    let index = |input| match input {
        Input::Param(index) => index,
        Input::Slot(below_top) => depth - 1 - below_top,
    };
    for &symbol in interface.passed_on.iter().map(|value| &passed_on[value]).chain(pushes) {
        interface.outputs.push(match symbol {
            Symbol::Known(input, offset) => OutputSource::Known(input.map(index), offset),
            Symbol::Unknown => OutputSource::Result(interface.results),
        });
        interface.results += usize::from(symbol == Symbol::Unknown);
    }
    Some(interface)
}

fn outline(
    main: &Function,
    subroutine: &Candidate,
    id: SubroutineId,
    interfaces: &Interfaces,
) -> Option<Function> {
    let (own, blocks) = (&interfaces[id], Vec::from_iter(subroutine.walk.states.keys().copied()));
    let size: usize = blocks.iter().map(|&id| 1 + main.blocks[id].insts.len()).sum();
    let cells = (own.arguments.len().max(1) + size / SIZE_PER_CELL) as i64;
    let mut function = own.outline(main, &blocks, |function, id, block, depth| {
        if let Some(&(callee, selector)) = subroutine.walk.calls.get(&id) {
            end_in_call(function, block, &interfaces[callee], selector, depth.plus(cells));
        }
    });
    let mut outputs = own.outputs.iter();
    returned(&mut function)?.retain(|_| matches!(outputs.next(), Some(OutputSource::Result(_))));
    tidy(&mut function);
    Some(function)
}

fn end_in_call(
    caller: &mut Function,
    block: &mut Block,
    callee: &Interface,
    selector: i64,
    depth: Operand,
) {
    let Exit::Jump(edge) = &mut block.exit else {
        unreachable!("each call is a block's only edge")
    };
    block.insts.extend(callee.call(caller, edge, selector, depth));
}
