//! Runs a program one step at a time. Its state can be inspected, and each step can be undone.

use legit_core::Overflow;
use legit_core::interpret::{Position, Terminal, still_running};
use legit_core::printable::{printable, shortened};
use legit_core::program::{Commit, Instruction, Next, Program, select};
use legit_rt::{Error, Tape};

/// The old values of everything that a step can change.
pub struct Undo {
    pub position: Position,
    head: i64,
    cell: i64,
    depth: usize,
    top: [i64; 2],
}

pub struct Stepper<'a> {
    pub program: &'a Program,
    pub position: Position,
    pub stack: Vec<i64>,
    pub tape: Tape,
    pub head: i64,
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program) -> Self {
        let position = Position { commit: Program::ENTRY, word: 0 };
        Self { program, position, stack: Vec::new(), tape: Tape::new(), head: 0 }
    }

    pub fn commit(&self) -> &'a Commit {
        &self.program.commits[self.position.commit]
    }

    /// The next instruction, or `None` if the next step leaves the commit.
    pub fn instruction(&self) -> Option<&'a Instruction> {
        self.commit().words.get(self.position.word).map(|word| &word.instruction)
    }

    /// The source text of what runs next, or `None` if it has none.
    pub fn word(&self) -> Option<String> {
        let commit = self.commit();
        let span =
            commit.words.get(self.position.word).map(|word| &word.span).or(commit.jump.as_ref());
        span.filter(|span| !span.is_empty())
            .map(|span| printable(&shortened(&commit.code[span.clone()], 24)))
    }

    pub fn has_ended(&self) -> bool {
        self.instruction()
            .map_or(self.commit().next == Next::End, |next| *next == Instruction::Quit)
    }

    /// Calls `step` until the program ends, or `step` returns false.
    pub fn run(
        &mut self,
        max_steps: Option<u64>,
        mut step: impl FnMut(&mut Self) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let max_steps = max_steps.unwrap_or(u64::MAX);
        for _ in 0..max_steps {
            if self.has_ended() || !step(self)? {
                return Ok(());
            }
        }
        if self.has_ended() { Ok(()) } else { Err(still_running(max_steps)) }
    }

    fn pop(&mut self) -> i64 {
        self.stack.pop().unwrap_or(0)
    }

    fn push(&mut self, values: &[i64]) -> Result<(), Error> {
        self.stack.try_reserve(values.len()).map_err(|_| Error::OutOfMemory)?;
        self.stack.extend(values);
        Ok(())
    }

    fn combine(&mut self, operation: fn(i64, i64) -> (i64, bool)) -> Result<(), Error> {
        let (b, a) = (self.pop(), self.pop());
        match operation(a, b) {
            (_, true) if self.program.overflow == Overflow::Trap => {
                Err(Error::Overflow(self.commit().origin.to_string().into()))
            }
            (result, _) => self.push(&[result]),
        }
    }

    pub fn step(&mut self, terminal: &mut impl Terminal) -> Result<(), Error> {
        let Some(instruction) = self.instruction() else {
            let commit = match &self.commit().next {
                Next::End => return Ok(()),
                Next::Goto(target) => *target,
                Next::Branch(targets) => select(targets, self.pop()),
            };
            self.position = Position { commit, word: 0 };
            return Ok(());
        };
        match instruction {
            Instruction::Number(value) => self.push(&[*value])?,
            Instruction::Text(values) => self.push(values)?,
            Instruction::Get => self.push(&[terminal.get()?])?,
            Instruction::InputEnded => self.push(&[terminal.input_ended()])?,
            Instruction::Put => terminal.put(self.pop())?,
            Instruction::Dup => {
                [self.pop(); 2].iter().try_for_each(|&value| self.push(&[value]))?
            }
            Instruction::Pop => drop(self.pop()),
            Instruction::Add => self.combine(i64::overflowing_add)?,
            Instruction::Sub => self.combine(i64::overflowing_sub)?,
            Instruction::Cmp => self.combine(|a, b| (i64::from(a > b), false))?,
            Instruction::Read => self.tape.get(self.head).and_then(|cell| self.push(&[cell]))?,
            Instruction::Write => {
                let value = self.pop();
                self.tape.set(self.head, value)?;
            }
            Instruction::Left => self.head = self.head.wrapping_sub(self.pop()),
            Instruction::Right => self.head = self.head.wrapping_add(self.pop()),
            Instruction::Quit => return Ok(()),
            Instruction::Fail(message) => return Err(Error::Program(message.to_string().into())),
            Instruction::Abort(abort) => {
                let top = self.stack.last().copied().unwrap_or(0);
                return Err(Error::Program(abort.message(Some(top)).into()));
            }
        }
        self.position.word += 1;
        Ok(())
    }

    /// Saves what is needed to undo the next step.
    pub fn checkpoint(&mut self) -> Result<Undo, Error> {
        let mut top = [0; 2];
        let start = self.stack.len().saturating_sub(top.len());
        top[..self.stack.len() - start].copy_from_slice(&self.stack[start..]);
        let (position, head, depth) = (self.position, self.head, self.stack.len());
        Ok(Undo { position, head, cell: self.tape.get(head)?, depth, top })
    }

    pub fn undo(&mut self, undo: &Undo) -> Result<(), Error> {
        let start = undo.depth.saturating_sub(undo.top.len());
        self.stack.truncate(start);
        self.push(&undo.top[..undo.depth - start])?;
        (self.position, self.head) = (undo.position, undo.head);
        self.tape.set(undo.head, undo.cell)
    }

    /// Shows at most `count` values from the top of the stack, with the top last.
    pub fn show_stack(&self, count: usize) -> String {
        let hidden = self.stack.len().saturating_sub(count);
        let values = self.stack[hidden..].iter().map(i64::to_string);
        let shown: Vec<String> =
            (hidden > 0).then(|| "..".to_owned()).into_iter().chain(values).collect();
        if shown.is_empty() { "empty".to_owned() } else { shown.join(" ") }
    }

    /// Shows the cells within `reach` of `centre`, with the head's cell in brackets.
    pub fn show_cells(&mut self, centre: i64, reach: i64) -> Result<String, Error> {
        let cell = |position: i64| {
            let value = self.tape.get(position)?;
            Ok(if position == self.head { format!("[{value}]") } else { value.to_string() })
        };
        let cells = (-reach..=reach).map(|offset| centre.wrapping_add(offset)).map(cell);
        Ok(cells.collect::<Result<Vec<_>, Error>>()?.join(" "))
    }

    /// The stack and the tape in one line.
    pub fn show_state(&mut self) -> Result<String, Error> {
        Ok(format!(
            "stack: {:20} tape at {}: {}",
            self.show_stack(4),
            { self.head },
            self.show_cells(self.head, 2)?
        ))
    }
}
