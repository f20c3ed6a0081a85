//! Makes a module that unwinds where its input ends, and leaves all of its state in its memories.
//!
//! ```text
//! f0:   v1 = get, return v0+v1      =>     f0:   v1 = get
//!                                                if input-ended: push v0, push 0, return 0, 1
//!                                                return v0+v1, 0
//! main: v3 = call f0(v2), put v2           main: v3, v4 = call f0(v2)
//!                                                if v4: push v2, push 1, leave
//! ```
//!
//! Each call in progress pushes its live values and the number of its site. Last of all come the
//! scalar globals. So the module may be optimized and compiled, and still tells of the original.

use crate::analysis::liveness::Liveness;
use legit_core::index::IndexVec;
use legit_core::interpret::Paused;
use legit_core::program::Program;
use legit_ir::*;
use legit_rt::Error;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The entry that the module leaves for once it has unwound. No unit has it.
const UNWOUND: i64 = -1;

pub(super) struct Unwinding {
    pub module: Module,
    sites: Vec<Site>,
    scalars: Vec<GlobalId>,
}

/// A read, or a call that may lead to one.
struct Site {
    function: FunctionId,
    at: Point,
    is_read: bool,
    live: Vec<Value>,
}

/// A call in progress.
pub(super) struct Activation {
    pub function: FunctionId,
    /// Its next instruction, which is a call unless it is the innermost.
    pub at: Point,
    /// It has only those that are still to be used.
    pub values: Renaming,
}

impl Unwinding {
    pub fn new(original: &Module) -> Self {
        let (mut module, may_read) = (original.clone(), functions_that_read(original));
        let start = module.start();
        if let kind @ FunctionKind::Main = &mut module.functions[start].kind {
            *kind = FunctionKind::Unit(1..=1);
        }
        let entries = module.functions.iter().filter_map(|function| match &function.kind {
            FunctionKind::Unit(entries) => Some(*entries.end()),
            _ => None,
        });
        let last_entry = entries.max().unwrap_or(0) + 1;
        let mut sites = Vec::new();
        for id in module.functions.ids().filter(|&id| may_read[id]) {
            let first = sites.len();
            sites.extend(sites_in(original, id, &may_read));
            let function = &mut module.functions[id];
            add_unwinding_result(function);
            // Going backwards keeps the earlier sites of a block where they are.
            for (number, site) in sites.iter().enumerate().skip(first).rev() {
                unwind_at(function, original, site, number, last_entry);
            }
            function.normalize();
        }
        let stored = original.functions.iter().flat_map(Function::insts).filter_map(|inst| {
            if let Op::StoreGlobal(id, _, None, _) = inst.op { Some(id) } else { None }
        });
        let scalars = Vec::from_iter(stored.collect::<BTreeSet<_>>());
        module.functions.push(last_unit(&scalars, last_entry));
        Self { module, sites, scalars }
    }

    /// Takes what unwinding has pushed off the stack of `run`, and moves the scalars to its tape.
    /// Gives the calls that were in progress, innermost first, or `None` if they are over `most`.
    pub fn calls(
        &self,
        run: &mut Paused<i64>,
        most: usize,
    ) -> Result<Option<Vec<Activation>>, Error> {
        for &id in self.scalars.iter().rev() {
            run.tape.set(self.module.globals[id].position, run.stack.pop())?;
        }
        let mut calls = Vec::new();
        while calls.len() < most {
            let Site { function, at, is_read, ref live } = self.sites[run.stack.pop() as usize];
            let mut values = Renaming::default();
            for &value in live.iter().rev() {
                values.insert(value, Operand::constant(run.stack.pop()));
            }
            calls.push(Activation { function, at, values });
            if is_read {
                calls.reverse();
                return Ok(Some(calls));
            }
        }
        Ok(None)
    }
}

fn is_read(op: &Op) -> bool {
    matches!(op, Op::Get | Op::ReadNumber)
}

/// Marks the functions that read, themselves or through a call.
fn functions_that_read(module: &Module) -> IndexVec<FunctionId, bool> {
    let reads = |&id: &FunctionId| module.functions[id].insts().any(|inst| is_read(&inst.op));
    module.with_callers(module.functions.ids().filter(reads))
}

fn sites_in(module: &Module, id: FunctionId, may_read: &IndexVec<FunctionId, bool>) -> Vec<Site> {
    let function = &module.functions[id];
    let (liveness, mut sites) = (Liveness::new(function, &Cfg::new(function)), Vec::new());
    for (block, Block { insts, .. }) in function.blocks.entries() {
        for (index, Inst { op, .. }) in insts.iter().enumerate() {
            if is_read(op) || op.as_call().is_some_and(|call| may_read[call.callee]) {
                let at = Point { block, index };
                let live = liveness.across(function, at);
                sites.push(Site { function: id, at, is_read: is_read(op), live });
            }
        }
    }
    sites
}

/// Gives a procedure one more result, which is 1 if it is unwinding.
fn add_unwinding_result(function: &mut Function) {
    function.shared.stack = true;
    let FunctionKind::Procedure(signature) = &mut function.kind else { return };
    Arc::make_mut(signature).results += 1;
    for block in function.blocks.iter_mut() {
        if let Exit::Return(results) = &mut block.exit {
            results.push(Operand::ZERO);
        }
    }
}

fn unwind_at(function: &mut Function, original: &Module, site: &Site, number: usize, entry: i64) {
    let Point { block, index } = site.at;
    let mut insts = std::mem::take(&mut function.blocks[block].insts);
    let (mut rest, origin) = (insts.split_off(index + 1), insts[index].origin);
    let is_unwinding = match insts.pop_if(|_| !site.is_read) {
        Some(Inst { op: Op::Call(call, arguments), result, .. }) => {
            let count = original.functions[call.callee].signature().map_or(0, |own| own.results);
            let call = Call::new(call.callee, count + 1, Shared { stack: true, ..call.shared });
            let call = Op::Call(call, arguments);
            let results = function.append_call(&mut insts, call, count + 1, origin);
            match result {
                Some(_) => rest.insert(0, Inst { result, op: Op::copy(results[0]), origin }),
                None => (0..count).for_each(|index| rest[index].op = Op::copy(results[index])),
            }
            results[count]
        }
        _ => function.append(&mut insts, Op::InputEnded, origin),
    };

    let saved = site.live.iter().map(|&value| value.into());
    let saved = saved.chain([Operand::constant(number as i64)]).map(Op::Push);
    let (leave, results) = match function.signature() {
        Some(own) => (None, vec![Operand::constant(1); own.results]),
        None => (Some(Op::Leave(entry, Operand::ZERO)), Vec::new()),
    };
    let unwind = Block {
        insts: saved.chain(leave).map(|op| Inst { result: None, op, origin }).collect(),
        is_cold: true,
        ..Block::new(Exit::Return(results), origin)
    };
    let targets = [function.split_block(block, rest, origin), function.blocks.push(unwind)];
    let [onward, unwind] = targets.map(|target| Edge { target, args: Vec::new(), origin });
    function.blocks[block].insts = insts;
    function.blocks[block].exit = Exit::on_zero(is_unwinding, true, onward, unwind);
}

/// The unit that pushes the `scalars`, which compiled code keeps in a memory of its own.
fn last_unit(scalars: &[GlobalId], entry: i64) -> Function {
    let mut unit = Function::default();
    (unit.kind, unit.shared.stack) = (FunctionKind::Unit(entry..=entry), true);
    let mut block = Block::new(Exit::default(), Program::ENTRY);
    let mut append = |op| unit.append(&mut block.insts, op, Program::ENTRY);
    for &id in scalars {
        let value = append(Op::LoadGlobal(id, Width::Full, None));
        append(Op::Push(value));
    }
    append(Op::Leave(UNWOUND, Operand::ZERO));
    unit.blocks.push(block);
    unit
}
