//! An interpreter for code that is not worth compiling, or not compiled yet.
//!
//! Generated files hold such code as text, so the letters and their meanings must stay as they are.

use crate::cell::Cell;
use crate::error::Error;
use crate::io::{Io, Streams};
use crate::stack::Stack;
use crate::tape::Tape;
use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::mem::replace;

/// A scan takes about as long for this many steps as the code between two jumps does.
const STEPS_PER_JUMP: u64 = 64;

macro_rules! opcodes {
    ($($(#[$description:meta])* $name:ident = $letter:literal,)*) => {
        /// What an [`Op`] does. *The cell* is the one that lies `at` cells right of the head.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Opcode {
            $($(#[$description])* $name,)*
        }

        impl Opcode {
            /// The letter that stands for the opcode in text.
            pub fn letter(self) -> char {
                match self {
                    $(Self::$name => $letter,)*
                }
            }

            fn of_letter(letter: char) -> Option<Self> {
                match letter {
                    $($letter => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

opcodes! {
    /// Pushes `value`.
    Push = 'N',
    /// Adds `value` to the top of the stack.
    AddNumber = 'K',
    /// As `dup`.
    Dup = 'D',
    /// As `pop`.
    Pop = 'X',
    /// As `add`.
    Add = 'A',
    /// As `sub`.
    Sub = 'S',
    /// As `add`, but an overflow stops the run at the place that message number `value` names.
    CheckedAdd = 'B',
    /// Like `CheckedAdd`, for `sub`.
    CheckedSub = 'T',
    /// As `cmp`.
    Cmp = 'C',
    /// As `left`.
    Left = 'L',
    /// As `right`.
    Right = 'R',
    /// As `get`.
    Get = 'G',
    /// Pushes [`Io::input_ended`].
    InputEnded = 'E',
    /// As `put`.
    Put = 'P',
    /// Pushes the cell.
    Load = 'V',
    /// Pops into the cell.
    Store = 'W',
    /// Pops, and jumps `value` operations ahead if that gives zero.
    PopJumpIfZero = 'Z',
    /// Pops, and jumps unless that gives zero.
    PopJumpUnlessZero = 'U',
    /// Pops, and skips that many operations, but at most `value`.
    Switch = 'Y',
    /// Moves the head `value` cells to the right.
    Move = 'm',
    /// Sets the cell to `value`.
    Set = 's',
    /// Adds `value` to the cell.
    Increase = 'i',
    /// Adds `factor` times the source, which lies `value` cells right of the head, to the cell.
    AddProduct = 'a',
    /// Like `AddProduct`, and then clears the source.
    Transfer = 't',
    /// Writes the cell to the output.
    PutCell = 'p',
    /// Moves the head `value` cells to the right, and again until it is on a zero.
    Scan = 'f',
    /// Moves to the cell, and jumps `value` operations ahead.
    Jump = 'j',
    /// Moves to the cell, and jumps if that is zero.
    JumpIfZero = 'z',
    /// Moves to the cell, and jumps unless that is zero.
    JumpUnlessZero = 'u',
    /// Ends the program.
    End = 'e',
    /// Stops the run with message number `value`.
    Fail = 'x',
    /// Hands over to the compiled unit with the number `value`.
    Leave = 'l',
}

/// One operation. Its opcode says what the other fields mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Op {
    pub code: Opcode,
    pub factor: i16,
    pub at: i32,
    pub value: i64,
}

/// Where a run is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// The number of the next operation, from 1. It is 0 once the program has ended.
    pub entry: i64,
    /// The position of the head.
    pub head: i64,
}

/// Why the interpreter has returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program has ended.
    Ended,
    /// The run has made all the jumps that its fuel allowed.
    OutOfFuel,
    /// The compiled unit with this number must run next.
    Unit(usize),
}

/// Operations, and the messages that they fail with.
pub struct Bytecode<Message> {
    /// A run starts at the first operation.
    #[doc(hidden)]
    pub ops: Vec<Op>,
    /// Operations refer to the messages by index.
    #[doc(hidden)]
    pub messages: Vec<Message>,
}

impl Bytecode<&'static str> {
    /// Reads operations such as `i5,-2`: a letter, then `value`, `at` and `factor`, of which
    /// trailing zeros may be left out. Other characters are ignored.
    pub fn decode(text: &str, messages: &[&'static str]) -> Result<Self, Error> {
        let (mut ops, mut bytes) = (Vec::new(), text.bytes().peekable());
        while let Some(letter) = bytes.next() {
            let Some(code) = Opcode::of_letter(char::from(letter)) else { continue };
            let mut number = || {
                let sign = if bytes.next_if_eq(&b'-').is_some() { -1 } else { 1 };
                let mut number: i64 = 0;
                while let Some(digit) = bytes.next_if(u8::is_ascii_digit) {
                    number = number.wrapping_mul(10).wrapping_add(sign * i64::from(digit - b'0'));
                }
                bytes.next_if_eq(&b',');
                number
            };
            let (value, at, factor) = (number(), number() as i32, number() as i16);
            ops.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
            ops.push(Op { code, factor, at, value });
        }
        Ok(Self { ops, messages: messages.to_vec() })
    }

    /// Runs from `place` up to a compiled unit. Returns its number, or `None` at the program's end.
    pub fn run_to_unit<C: Cell>(
        &self,
        place: &mut Place,
        streams: &mut Streams<'_>,
        stack: &mut Stack,
        tape: &mut Tape<C>,
    ) -> Result<Option<usize>, Error> {
        let mut io = Io::new(streams);
        loop {
            let mut fuel = u64::MAX;
            match self.run(place, &mut fuel, &mut io, stack, tape)? {
                Stop::Ended => return Ok(None),
                Stop::OutOfFuel => {}
                Stop::Unit(number) => return Ok(Some(number)),
            }
        }
    }
}

impl<Message: AsRef<str>> Bytecode<Message> {
    #[doc(hidden)]
    /// Runs from `place` and advances it. Each jump takes one from `fuel`, which must not be 0.
    pub fn run<C: Cell>(
        &self,
        place: &mut Place,
        fuel: &mut u64,
        io: &mut Io<'_, '_>,
        stack: &mut Stack,
        tape: &mut Tape<C>,
    ) -> Result<Stop, Error> {
        let Some(mut next) = (place.entry as usize).checked_sub(1) else { return Ok(Stop::Ended) };
        let (ops, mut head, mut jumps) = (&self.ops[..], place.head, *fuel);
        let message = |op: &Op| self.messages[op.value as usize].as_ref().into();
        let stop = loop {
            let op = &ops[next];
            let cell = head.wrapping_add(op.at.into());
            next += 1;
            macro_rules! jump {
                ($is_taken:expr) => {
                    if $is_taken {
                        next = (next - 1).wrapping_add(op.value as usize);
                        jumps -= 1;
                        if jumps == 0 {
                            break Stop::OutOfFuel;
                        }
                    }
                };
            }
            match op.code {
                Opcode::Push => stack.push(op.value)?,
                Opcode::AddNumber => {
                    let top = stack.pop();
                    stack.push(top.wrapping_add(op.value))?;
                }
                Opcode::Dup => {
                    let top = stack.pop();
                    stack.push(top)?;
                    stack.push(top)?;
                }
                Opcode::Pop => _ = stack.pop(),
                Opcode::Add | Opcode::CheckedAdd | Opcode::Sub | Opcode::CheckedSub => {
                    let (b, a) = (stack.pop(), stack.pop());
                    let adds = matches!(op.code, Opcode::Add | Opcode::CheckedAdd);
                    let (result, overflows) =
                        if adds { a.overflowing_add(b) } else { a.overflowing_sub(b) };
                    if overflows && matches!(op.code, Opcode::CheckedAdd | Opcode::CheckedSub) {
                        return Err(Error::Overflow(Cow::Owned(message(op))));
                    }
                    stack.push(result)?;
                }
                Opcode::Cmp => {
                    let (b, a) = (stack.pop(), stack.pop());
                    stack.push(i64::from(a > b))?;
                }
                Opcode::Left => head = head.wrapping_sub(stack.pop()),
                Opcode::Right => head = head.wrapping_add(stack.pop()),
                Opcode::Get => stack.push(io.get()?)?,
                Opcode::InputEnded => stack.push(io.input_ended())?,
                Opcode::Put => io.put(stack.pop())?,
                Opcode::Load => stack.push(tape.get(cell)?)?,
                Opcode::Store => tape.set(cell, stack.pop())?,
                Opcode::PopJumpIfZero => jump!(stack.pop() == 0),
                Opcode::PopJumpUnlessZero => jump!(stack.pop() != 0),
                Opcode::Switch => next += (stack.pop() as u64).min(op.value as u64) as usize,
                Opcode::Move => head = head.wrapping_add(op.value),
                Opcode::Set => tape.set(cell, op.value)?,
                Opcode::Increase => increase(tape, cell, op.value)?,
                Opcode::AddProduct => {
                    let source = tape.get(head.wrapping_add(op.value))?;
                    increase(tape, cell, source.wrapping_mul(op.factor.into()))?;
                }
                Opcode::Transfer => {
                    let [source] = tape.window(head.wrapping_add(op.value))?;
                    let source: i64 = replace(source, C::ZERO).into();
                    increase(tape, cell, source.wrapping_mul(op.factor.into()))?;
                }
                Opcode::PutCell => io.put(tape.get(cell)?)?,
                Opcode::Scan => {
                    head = head.wrapping_add(op.value);
                    let steps = tape.seek_by(head, move || op.value, 0)?;
                    head = head.wrapping_add(steps.wrapping_mul(op.value));
                    jumps = jumps.saturating_sub(steps as u64 / STEPS_PER_JUMP).max(1);
                }
                Opcode::Jump => {
                    head = cell;
                    jump!(true);
                }
                Opcode::JumpIfZero => {
                    head = cell;
                    jump!(tape.get(head)? == 0);
                }
                Opcode::JumpUnlessZero => {
                    head = cell;
                    jump!(tape.get(head)? != 0);
                }
                Opcode::End => break Stop::Ended,
                Opcode::Fail => return Err(Error::Program(Cow::Owned(message(op)))),
                Opcode::Leave => {
                    next -= 1;
                    break Stop::Unit(op.value as usize);
                }
            }
        };
        (*place, *fuel) = (Place { entry: next as i64 + 1, head }, jumps);
        Ok(stop)
    }
}

#[inline(always)]
fn increase<C: Cell>(tape: &mut Tape<C>, position: i64, amount: i64) -> Result<(), Error> {
    let [cell] = tape.window(position)?;
    *cell = C::wrap(amount.wrapping_add((*cell).into()));
    Ok(())
}
