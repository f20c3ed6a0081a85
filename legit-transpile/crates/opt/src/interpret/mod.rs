//! Interprets a module: a text runs here until it is compiled, where nothing can be, and while it
//! is preloaded.
//!
//! A library word such as `mul` takes one step here, where its plain legit takes thousands.

mod assemble;
mod code;

pub use code::RegisterCode;

use code::{ENTRY, HEAD, Instr, PASSED, Slot};
use legit_core::interpret::{Halt, Paused};
use legit_core::program::stack_code::FRAME_CELLS;
use legit_core::program::{CommitId, Program};
use legit_ir::bytecode::machine;
use legit_ir::{FunctionId, Inst, Module, Op, Operand};
use legit_rt::native::Machine;
use legit_rt::{Error, Stack, Streams};

/// Runs `module`, whose origins and tables are in `program`, and tells whether it has ended.
///
/// `pause` is called at the start, and again after as many jumps as it has asked for. The run stops
/// if it asks for none.
pub fn run(
    module: &Module,
    program: &Program,
    streams: &mut Streams<'_>,
    pause: &mut dyn FnMut() -> Option<u64>,
) -> Result<bool, Error> {
    let code = RegisterCode::new(module);
    let mut interpreter = Interpreter::new(&code, program, streams)?;
    while let Some(mut jumps) = pause() {
        if interpreter.run(&code, &mut jumps)? == Pause::Ended {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Why the interpreter has returned.
#[derive(PartialEq, Eq)]
pub enum Pause {
    Ended,
    OutOfJumps,
    /// A [diverted](RegisterCode::divert) procedure is called, and its arguments are on the stack,
    /// the first on top. When the run goes on, its results must be there, the last on top.
    Diverted(FunctionId),
}

pub struct Interpreter<'p, 's, 'a> {
    program: &'p Program,
    registers: Vec<i64>,
    /// The index of the next instruction.
    next: usize,
    /// The globals and the arrays lie on its tape, at their positions.
    pub machine: Machine<'s, 'a, i64>,
    /// The return address of each call in progress, and the registers that its caller has saved.
    frames: Stack,
}

impl<'p, 's, 'a> Interpreter<'p, 's, 'a> {
    pub fn new(
        code: &RegisterCode<'_>,
        program: &'p Program,
        streams: &'s mut Streams<'a>,
    ) -> Result<Self, Error> {
        let machine = machine(streams, program.tables())?;
        let (registers, frames) = (vec![0; code.registers], Stack::new());
        Ok(Self { program, registers, next: code.start, machine, frames })
    }

    /// How many values its memories have room for.
    pub fn room(&self) -> usize {
        self.machine.stack.depth() + self.frames.depth() + self.machine.tape.capacity()
    }

    /// How a run has ended: it has paused if it has left for an entry that no unit has.
    pub fn into_halt(self) -> Halt<i64> {
        let Self { registers, machine: Machine { stack, tape, .. }, .. } = self;
        match [ENTRY, HEAD].map(|register| registers[register as usize]) {
            [position @ ..0, head] => Halt::Paused(Paused { position, stack, tape, head }),
            _ => Halt::Ended,
        }
    }

    /// The function that the run is in, unless it is between units.
    pub fn function(&self, code: &RegisterCode<'_>) -> Option<FunctionId> {
        code.function_at(self.next)
    }

    /// Where the run has paused, ended or failed.
    pub fn origin(&self, code: &RegisterCode<'_>) -> CommitId {
        code.origin_at(self.next)
    }

    /// That origin, and then that of each call in progress, innermost first.
    pub fn into_backtrace(mut self, code: &RegisterCode<'_>) -> Vec<CommitId> {
        let mut origins = vec![self.origin(code)];
        while self.frames.depth() > 0 {
            let after = self.frames.pop() as usize;
            // Where memory has run out, a frame may be incomplete.
            let Some(Instr::Call(_)) = code.instrs.get(after.wrapping_sub(1)) else { break };
            (0..code.saved_at(after)).for_each(|_| _ = self.frames.pop());
            origins.push(code.origin_at(after - 1));
        }
        origins
    }

    /// Runs for at most `allowed` jumps, and takes those that it has made from them.
    pub fn run(&mut self, code: &RegisterCode<'_>, allowed: &mut u64) -> Result<Pause, Error> {
        let mut next = self.next;
        let result = self.run_from(code, &mut next, allowed);
        let goes_on = matches!(result, Ok(Pause::OutOfJumps | Pause::Diverted(_)));
        self.next = if goes_on { next } else { next - 1 };
        result
    }

    #[inline(always)]
    fn run_from(
        &mut self,
        code: &RegisterCode<'_>,
        next: &mut usize,
        allowed: &mut u64,
    ) -> Result<Pause, Error> {
        let (instrs, mut jumps) = (&code.instrs[..], *allowed);
        loop {
            let registers = &mut self.registers[..];
            let get = |slot: Slot| registers[slot.register as usize].wrapping_add(slot.offset);
            let instr = &instrs[*next];
            *next += 1;
            let (register, value) = match *instr {
                Instr::Copy(to, a) => (to, get(a)),
                Instr::Add(to, a, b) => (to, get(a).wrapping_add(get(b))),
                Instr::Sub(to, a, b) => (to, get(a).wrapping_sub(get(b))),
                Instr::Greater(to, a, b) => (to, i64::from(get(a) > get(b))),
                Instr::Builtin(builtin, to, a, b) => (to, builtin.apply([get(a), get(b), 0])),
                Instr::Load(to, position) => (to, self.machine.tape.get(get(position))?),
                Instr::Pop(to) => (to, self.machine.stack.pop()),
                Instr::Restore(to) => (to, self.frames.pop()),
                Instr::Other(inst, first) => {
                    let result = self.other(inst, first)?;
                    let Some(value) = inst.result else { continue };
                    (Slot::of(value.into(), first).register, result)
                }
                Instr::Store(position, value) => {
                    self.machine.tape.set(get(position), get(value))?;
                    continue;
                }
                Instr::Save(value) => {
                    self.frames.push(get(value))?;
                    continue;
                }
                Instr::JumpIfZero(a, _) if get(a) != 0 => continue,
                Instr::JumpUnlessZero(a, _) if get(a) == 0 => continue,
                Instr::JumpIfGreater(a, b, _) if get(a) <= get(b) => continue,
                Instr::JumpUnlessGreater(a, b, _) if get(a) > get(b) => continue,
                Instr::JumpIfBelow(a, b, _) if get(a) as u64 >= get(b) as u64 => continue,
                Instr::JumpUnlessBelow(a, b, _) if (get(a) as u64) < get(b) as u64 => continue,
                Instr::Jump(target)
                | Instr::JumpIfZero(_, target)
                | Instr::JumpUnlessZero(_, target)
                | Instr::JumpIfGreater(.., target)
                | Instr::JumpUnlessGreater(.., target)
                | Instr::JumpIfBelow(.., target)
                | Instr::JumpUnlessBelow(.., target)
                | Instr::Call(target) => {
                    if let Instr::Call(_) = instr {
                        self.frames.push(*next as i64)?;
                    }
                    *next = target as usize;
                    if jumps == 0 {
                        *allowed = 0;
                        return Ok(Pause::OutOfJumps);
                    }
                    jumps -= 1;
                    continue;
                }
                Instr::Switch(selector, ref cases) => {
                    let selector = get(selector);
                    *next += cases.binary_search(&selector).unwrap_or(cases.len());
                    continue;
                }
                Instr::Return => {
                    *next = self.frames.pop() as usize;
                    continue;
                }
                Instr::BadIndex(index, error) => {
                    return Err(Error::Program(error.message(Some(get(index))).into()));
                }
                Instr::Divert(id, arguments) => {
                    let mut passed = registers[PASSED as usize..][..arguments].iter().rev();
                    passed.try_for_each(|&argument| self.machine.stack.push(argument))?;
                    *allowed = jumps;
                    return Ok(Pause::Diverted(id));
                }
                Instr::End => return Ok(Pause::Ended),
                Instr::Fail(message) => return Err(Error::Program(message.to_owned().into())),
            };
            self.registers[register as usize] = value;
        }
    }

    /// Runs an instruction of the function whose registers start at `first`. Gives its result or 0.
    #[inline(never)]
    fn other(&mut self, inst: &Inst, first: u32) -> Result<i64, Error> {
        let get = |operand: Operand| {
            let slot = Slot::of(operand, first);
            self.registers[slot.register as usize].wrapping_add(slot.offset)
        };
        let overflow =
            || Error::Overflow(self.program.commits[inst.origin].origin.to_string().into());
        match inst.op {
            ref op if op.is_pure() || matches!(op, Op::Lookup(..)) => {
                return Ok(op.evaluate(|it| Some(get(it))).unwrap_or(0));
            }
            Op::Check(arithmetic, a, b) if arithmetic.overflows(get(a), get(b)) => {
                return Err(overflow());
            }
            Op::CheckProduct(a, b) if get(a).checked_mul(get(b)).is_none() => {
                return Err(overflow());
            }
            Op::CheckDepth(depth, ref message) if get(depth) > FRAME_CELLS => {
                return Err(Error::Program(message.to_string().into()));
            }
            Op::Check(..) | Op::CheckProduct(..) | Op::CheckDepth(..) => {}
            Op::Get => return self.machine.io.get(),
            Op::InputEnded => return Ok(self.machine.io.input_ended()),
            Op::ReadNumber => return self.machine.io.read_number(),
            Op::Put(byte) => self.machine.io.put(get(byte))?,
            Op::Print(ref text) => self.machine.io.print(text)?,
            Op::PrintNumber(number) => self.machine.io.print_number(get(number))?,
            Op::Push(value) => self.machine.stack.push(get(value))?,
            Op::PushText(ref text) => self.machine.stack.push_text(text)?,
            Op::Scan { start, stride, target } => {
                let (mut position, mut steps) = (get(start), 0);
                while self.machine.tape.get(position)? != target {
                    (position, steps) = (position.wrapping_add(stride), steps + 1);
                }
                return Ok(steps);
            }
            // A kernel may leave all of its work to its loop, and a cover may fail.
            ref op if op.is_kernel() => {}
            Op::Tally(_) | Op::Cover { .. } => {}
            ref op => unreachable!("`{op}` has an instruction of its own"),
        }
        Ok(0)
    }
}
