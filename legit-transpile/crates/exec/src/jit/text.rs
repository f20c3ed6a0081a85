//! Interprets a text until all of it is compiled. In a large text that takes long, so meanwhile its
//! hot procedures are compiled one by one, each with all that it calls.
//!
//! ```text
//! the interpreter:   push the arguments                     pop the results
//! machine code:         pop them, call f3, push its results
//! ```
//!
//! That code keeps the globals on the tape, where the interpreter has them.

use super::backend::{Backend, Checks, Native};
use super::room::{CodeSize, has_room_to_compile};
use super::subject::Tiering;
use super::{PROCEDURES, Tiers};
use crate::profile::while_compiling;
use crate::thresholds::jit::{
    MAX_PROCEDURE_SHARE, MICROS_PER_OPERATION, MIN_SIZE_FOR_PROCEDURES, NATIVE_NANOS_PER_JUMP,
    OPS_PER_PROCEDURE_SAMPLE,
};
use legit_core::index::{Index, IndexVec};
use legit_core::program::Program;
use legit_core::program::order::reverse_postorder;
use legit_ir::*;
use legit_opt::interpret::{Interpreter, Pause, RegisterCode};
use legit_opt::{Passes, Target, optimize_module};
use legit_rt::bytecode::Place;
use legit_rt::{Error, Streams};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

/// In a test of this tier, so many samples pass before the whole text may be compiled.
const FORCED_SAMPLES: usize = 200;

pub(super) fn run_text(
    streams: &mut Streams<'_>,
    (program, module): (&Program, &Module),
    tiers: &mut Tiers<'_>,
) -> Result<(), Error> {
    let mut code = RegisterCode::new(module);
    let mut interpreter = Interpreter::new(&code, program, streams)?;
    let mut procedures = HotProcedures::new(program, module, tiers.tiering);
    let (start, mut native_time, mut samples) = (Instant::now(), Duration::ZERO, 0);
    let mut jumps = tiers.schedule.fuel();
    tiers.tell_origin(|| Some(Program::ENTRY));
    loop {
        match interpreter.run(&code, &mut jumps)? {
            Pause::Ended => break,
            Pause::Diverted(id) => {
                let (called, mut place) = (Instant::now(), Place { entry: 1, head: 0 });
                procedures.compiled[&id].call_all(&mut interpreter.machine, &mut place)?;
                let time = called.elapsed();
                native_time += time;
                tiers.tell_origin(|| Some(interpreter.origin(&code)));
                jumps = jumps.saturating_sub(time.as_nanos() as u64 / NATIVE_NANOS_PER_JUMP);
                if place.entry == 0 {
                    break;
                }
                continue;
            }
            Pause::OutOfJumps => samples += 1,
        }
        tiers.tell_origin(|| Some(interpreter.origin(&code)));
        if tiers.whole.is_none() && !(procedures.is_forced && samples < FORCED_SAMPLES) {
            tiers.sample(0, 0);
        }
        // A replay repeats the work of the compiled procedures. If that has been much, it waits
        // until the interpreter has taken as long.
        let is_affordable = || native_time <= procedures.allowance.max(start.elapsed() / 2);
        if tiers.whole.is_some() && is_affordable() {
            return Ok(());
        }
        if let Some(id) = interpreter.function(&code).filter(|&id| procedures.sample(id)) {
            code.divert(module, id);
        }
        jumps = tiers.schedule.fuel();
    }
    // The program is over, so there is nothing to replay.
    tiers.whole = None;
    Ok(())
}

struct HotProcedures<'a> {
    program: &'a Program,
    module: &'a Module,
    /// The largest that is worth compiling apart from the rest, with its callees.
    max_size: usize,
    /// About twice the time that compiling the whole text takes.
    allowance: Duration,
    tiering: Tiering,
    is_forced: bool,
    /// How many more samples each needs. `None` once it has been dealt with.
    due: FxHashMap<FunctionId, Option<usize>>,
    backend: Option<Backend>,
    compiled: FxHashMap<FunctionId, Native>,
}

impl<'a> HotProcedures<'a> {
    fn new(program: &'a Program, module: &'a Module, tiering: Tiering) -> Self {
        let is_forced = matches!(tiering, Tiering::Forced(seed) if seed % 2 == 1);
        let size: usize = module.functions.iter().map(Function::size).sum();
        let allowance = Duration::from_micros(2 * MICROS_PER_OPERATION * size as u64);
        let max_size = match size {
            _ if is_forced => size,
            ..MIN_SIZE_FOR_PROCEDURES => 0,
            _ => size / MAX_PROCEDURE_SHARE,
        };
        let (due, backend, compiled) = Default::default();
        Self { program, module, max_size, allowance, tiering, is_forced, due, backend, compiled }
    }

    /// Notes that the interpreter is in the function `id`, and tells whether that is now compiled.
    fn sample(&mut self, id: FunctionId) -> bool {
        let needed = match self.due.get(&id) {
            Some(due) => *due,
            None => self.closure(id).map(|(_, size)| size / OPS_PER_PROCEDURE_SAMPLE),
        };
        let is_due = needed.is_some_and(|needed| needed == 0 || self.is_forced);
        self.due.insert(id, needed.filter(|_| !is_due).map(|needed| needed - 1));
        let native = is_due.then(|| while_compiling(|| self.compile(id))).flatten();
        native.map(|native| self.compiled.insert(id, native)).is_some()
    }

    /// The procedure and all that it may call, callees first, with their size. `None` if they are
    /// too large, or if they have no loop and so are over before a call of machine code has begun.
    fn closure(&self, id: FunctionId) -> Option<(Vec<FunctionId>, usize)> {
        let functions = &self.module.functions;
        functions[id].signature().filter(|_| functions[id].size() <= self.max_size)?;
        let callees = |id: FunctionId| Vec::from_iter(functions[id].callees()).into_iter();
        let mut all = reverse_postorder(functions.len(), id, callees);
        all.reverse();
        let size = all.iter().map(|&id| functions[id].size()).sum();
        let has_loop = |&id: &FunctionId| functions[id].edges().any(|(from, to)| to <= from);
        (size <= self.max_size && (self.is_forced || all.iter().any(has_loop)))
            .then_some((all, size))
    }

    fn compile(&mut self, id: FunctionId) -> Option<Native> {
        let mut module = apart(self.module, &self.closure(id)?.0);
        if module.needs_deep_stack() || !has_room_to_compile(|| CodeSize::of_module(&module)) {
            return None;
        }
        self.backend = self.backend.take().or_else(|| Backend::new(true, self.tiering));
        let target = Target::Jit { allocates_arrays: false };
        optimize_module(&mut module, &Passes::default(), target, &mut |_| {});
        PROCEDURES.set(PROCEDURES.get() + 1);
        self.backend.as_mut()?.compile(self.program, &module, Widths::default(), Checks::Bounds)
    }
}

/// A module of the `procedures`, whose one unit calls the last of them and leaves for entry -1.
fn apart(whole: &Module, procedures: &[FunctionId]) -> Module {
    let numbers: FxHashMap<_, _> = procedures.iter().zip((0..).map(FunctionId::new)).collect();
    let mut functions: IndexVec<FunctionId, Function> =
        procedures.iter().map(|&id| whole.functions[id].clone()).collect();
    let tape = GlobalId::new(0);
    for op in functions.iter_mut().flat_map(Function::ops_mut) {
        let cell = |id: GlobalId, index: Option<Operand>| {
            Some(index.unwrap_or(Operand::ZERO).plus(whole.globals[id].position))
        };
        match op {
            Op::Call(call, _) => call.callee = numbers[&call.callee],
            &mut Op::LoadGlobal(id, width, index) => {
                *op = Op::LoadGlobal(tape, width, cell(id, index))
            }
            &mut Op::StoreGlobal(id, width, index, value) => {
                *op = Op::StoreGlobal(tape, width, cell(id, index), value)
            }
            _ => {}
        }
    }
    let callee = FunctionId::new(functions.len() - 1);
    functions.push(calling_unit(callee, &functions[callee]));
    let tape =
        Global { name: "tape".into(), position: 0, extent: Extent::Endless, width: Width::Full };
    Module { functions, globals: [tape].into_iter().collect() }
}

fn calling_unit(id: FunctionId, callee: &Function) -> Function {
    let (params, results) =
        callee.signature().map_or((0, 0), |own| (own.params.len(), own.results));
    let (mut unit, origin) = (Function::default(), Program::ENTRY);
    (unit.kind, unit.shared.stack) = (FunctionKind::Unit(1..=1), true);
    let mut block = Block::new(Exit::default(), origin);
    let arguments = (0..params).map(|_| unit.append(&mut block.insts, Op::Pop, origin)).collect();
    let call = Op::Call(Call::new(id, results, callee.shared), arguments);
    let pushes =
        unit.append_call(&mut block.insts, call, results, origin).into_iter().map(Op::Push);
    for op in pushes.chain([Op::Leave(-1, Operand::ZERO)]) {
        unit.append(&mut block.insts, op, origin);
    }
    unit.blocks.push(block);
    unit
}
