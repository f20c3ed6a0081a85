//! Runs a program fast where no machine code can be generated, as in a browser.
//!
//! The module of a text is optimized, and its IR is interpreted, so that a `mul` takes one step and
//! not thousands. Any other program runs as bytecode.

use legit_core::index::IndexVec;
use legit_core::program::Program;
use legit_core::program::module::Module;
use legit_core::program::partition::stays_whole;
use legit_core::program::source_map::ProcedureId;
use legit_ir::bytecode::{Condensed, machine, with_cells};
use legit_ir::thresholds::bytecode::JUMPS_PER_SAMPLE;
use legit_ir::{Exit, External, Function, Op, Operand, Value};
use legit_opt::Passes;
use legit_opt::{Unit, UnitKind, optimize_module};
use legit_rt::bytecode::{Place, Stop};
use legit_rt::native::TapeCell;
use legit_rt::{Error, Io, Stack, Streams, Tape};
use rustc_hash::FxHashMap;

/// `tick` is called many times a second, however long the program computes.
pub fn run(
    program: &Program,
    streams: &mut Streams<'_>,
    tick: &mut dyn FnMut(),
) -> Result<(), Error> {
    let passes = Passes::default();
    let module = program.sources.module.as_deref();
    let Some(module) = module.filter(|module| stays_whole(&module.program, passes.sizes)) else {
        let code = Condensed::new(&program.after_tables());
        return with_cells!(code.cell_mask, run_bytecode(&code, program, streams, tick));
    };
    let units = optimize_module(module, &passes, |_, _| {});
    let indices = units.iter().enumerate().filter_map(|(index, unit)| match unit.kind {
        UnitKind::Function(id) => Some((id, index)),
        _ => None,
    });
    let mut interpreter = Interpreter {
        module,
        units: &units,
        indices: indices.collect(),
        registers: units.iter().map(|unit| unit.function.value_table(0)).collect(),
        passed: Vec::new(),
        io: Io::new(streams),
        stack: Stack::new(),
        tape: Tape::new(),
        jumps: 0,
        tick,
    };
    interpreter.call(units.len() - 1)
}

fn run_bytecode<C: TapeCell>(
    code: &Condensed,
    program: &Program,
    streams: &mut Streams<'_>,
    tick: &mut dyn FnMut(),
) -> Result<(), Error> {
    let (bytecode, mut machine) = (code.runnable(), machine::<C, i64>(streams, program.tables())?);
    let (io, stack, tape) = (&mut machine.io, &mut machine.stack, &mut machine.tape);
    let mut place = Place { entry: 1, head: 0 };
    while bytecode.run(&mut place, &mut { JUMPS_PER_SAMPLE }, io, stack, tape)? != Stop::Ended {
        tick();
    }
    Ok(())
}

type Registers = IndexVec<Value, i64>;

fn value(registers: &Registers, operand: Operand) -> i64 {
    operand.base.map_or(0, |base| registers[base]).wrapping_add(operand.offset)
}

struct Interpreter<'r, 's, 'a> {
    module: &'r Module,
    units: &'r [Unit],
    indices: FxHashMap<ProcedureId, usize>,
    /// No function is recursive, so each needs just one set.
    registers: Vec<Registers>,
    /// The arguments of the latest jump or call, or the results of the latest return.
    passed: Vec<i64>,
    io: Io<'s, 'a>,
    stack: Stack,
    /// Arrays and globals lie here too, where plain legit has them.
    tape: Tape,
    jumps: u64,
    tick: &'r mut dyn FnMut(),
}

impl Interpreter<'_, '_, '_> {
    fn call(&mut self, unit: usize) -> Result<(), Error> {
        let (function, mut registers) =
            (&self.units[unit].function, std::mem::take(&mut self.registers[unit]));
        let mut block = &function.blocks[Function::ENTRY];
        loop {
            for inst in &block.insts {
                let result = self.op(function, &inst.op, &registers)?;
                inst.result.into_iter().for_each(|own| registers[own] = result);
            }
            let Some(edge) = block.exit.taken(|selector| Some(value(&registers, selector))) else {
                break;
            };
            block = &function.blocks[edge.target];
            self.pass(&edge.args, &registers);
            block.params.iter().zip(&self.passed).for_each(|(&param, &arg)| registers[param] = arg);
            self.jumps += 1;
            if self.jumps.is_multiple_of(JUMPS_PER_SAMPLE) {
                (self.tick)();
            }
        }
        self.registers[unit] = registers;
        match &block.exit {
            Exit::Fail(message) => Err(Error::Program(message.to_string().into())),
            _ => Ok(()),
        }
    }

    fn pass(&mut self, operands: &[Operand], registers: &Registers) {
        self.passed.clear();
        self.passed.extend(operands.iter().map(|&operand| value(registers, operand)));
    }

    /// The result, or 0 if there is none.
    #[inline(always)]
    fn op(&mut self, function: &Function, op: &Op, registers: &Registers) -> Result<i64, Error> {
        let get = |operand| value(registers, operand);
        match *op {
            Op::Sum(_) | Op::Wrapped(..) | Op::Greater(..) | Op::Call(..) => {
                return Ok(op.evaluate(|operand| Some(get(operand))).unwrap_or(0));
            }
            Op::Get => return self.io.get(),
            Op::Put(byte) => self.io.put(get(byte))?,
            Op::Print(ref text) => self.io.print(text)?,
            Op::Push(pushed) => self.stack.push(get(pushed))?,
            Op::PushText(ref text) => self.stack.push_text(text)?,
            Op::Pop => return Ok(self.stack.pop()),
            Op::Load(place) => return self.tape.get(get(place)),
            Op::Store(place, stored) => {
                self.tape.set(get(place), get(stored) & function.widths.tape.mask())?
            }
            Op::Element(array, index) => {
                return self.tape.get(function.arrays[array].first + get(index));
            }
            Op::SetElement(array, index, stored) => {
                self.tape.set(function.arrays[array].first + get(index), get(stored))?
            }
            Op::Window { start, .. } => return Ok(get(start)),
            Op::Scan { start, stride, target } => {
                let (mut position, mut steps) = (get(start), 0);
                while self.tape.get(position)? != target {
                    (position, steps) = (position.wrapping_add(stride), steps + 1);
                }
                return Ok(steps);
            }
            Op::External(external, ref operands) => {
                return self.external(external, operands, registers);
            }
            // A kernel may leave all of its work to its loop, and a cover may fail.
            Op::Filter(_)
            | Op::Automaton(_)
            | Op::Tally(_)
            | Op::PushInput
            | Op::PutStack
            | Op::Cover { .. } => {}
            Op::Check(..) | Op::InputEnded | Op::Entry | Op::Head | Op::Leave(..) => {
                unreachable!("no module has `{op}`")
            }
        }
        Ok(0)
    }

    fn external(
        &mut self,
        external: External,
        operands: &[Operand],
        registers: &Registers,
    ) -> Result<i64, Error> {
        let get = |operand: &Operand| value(registers, *operand);
        let position = |global, index: &[Operand]| {
            self.module.variables[global].position + index.first().map_or(0, get)
        };
        match (external, operands) {
            (External::Argument(index, _) | External::Result(index), _) => {
                return Ok(self.passed[index]);
            }
            (External::Return, _) => self.pass(operands, registers),
            (External::Quit, _) => return Err(Error::Quit),
            (External::Call(call), _) => {
                self.pass(operands, registers);
                self.call(self.indices[&call.callee])?;
                return Ok(call.result.map_or(0, |_| self.passed[0]));
            }
            (External::Load(global, _), index) => return self.tape.get(position(global, index)),
            (External::Store(global, _), [index @ .., stored]) => {
                self.tape.set(position(global, index), get(stored))?
            }
            (External::PrintNumber, [number]) => self.io.print_number(get(number))?,
            (External::ReadNumber, _) => return self.io.read_number(),
            (External::Store(..) | External::PrintNumber, _) => unreachable!("it has a value"),
        }
        Ok(0)
    }
}
