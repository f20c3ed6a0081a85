//! Runs the IR, a block at a time. It shares no memory or I/O code with the runtime.

use super::{Automaton, BlockId, Exit, Function, Inst, Op, Operand, Value, Width};
use crate::index::IndexVec;
use crate::program::CommitId;
use rustc_hash::FxHashMap;

pub(crate) struct Machine<'a> {
    function: &'a Function,
    /// The block that runs next. Its parameters have their values.
    pub block: BlockId,
    pub values: IndexVec<Value, Option<i64>>,
    pub stack: Vec<i64>,
    /// The cells that are not zero.
    pub tape: FxHashMap<i64, i64>,
    /// What is left of the input, if it is known.
    pub input: Option<&'a [u8]>,
    input_ended: bool,
    pub output: Vec<u8>,
    /// How many more operations may run.
    pub fuel: u64,
    /// The entry and the head that a part starts with, and those that it has left for.
    resumed: (i64, i64),
    pub next: Option<(i64, i64)>,
    arguments: Vec<i64>,
    tallies: [i64; legit_rt::Automaton::MAX_TALLIES],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The block's exit returns or fails.
    Ended,
    Overflow(CommitId),
    NeedsInput,
    OutOfFuel,
}

impl<'a> Machine<'a> {
    pub fn new(function: &'a Function, input: Option<&'a [u8]>, fuel: u64) -> Self {
        Self {
            function,
            block: Function::ENTRY,
            values: function.value_table(None),
            stack: Vec::new(),
            tape: FxHashMap::default(),
            input,
            input_ended: false,
            output: Vec::new(),
            fuel,
            resumed: (1, 0),
            next: None,
            arguments: Vec::new(),
            tallies: Default::default(),
        }
    }

    /// Goes on in the part that the last one left for.
    #[cfg(test)]
    pub fn resume(&mut self, part: &'a Function) {
        self.resumed = self.next.take().unwrap();
        (self.function, self.block, self.values) = (part, Function::ENTRY, part.value_table(None));
    }

    pub fn exit(&self) -> &'a Exit {
        &self.function.blocks[self.block].exit
    }

    pub fn run_block(&mut self) -> Result<(), Stop> {
        for inst in &self.function.blocks[self.block].insts {
            self.burn(1)?;
            let value = self.inst(inst)?;
            inst.result.into_iter().for_each(|result| self.values[result] = Some(value));
        }
        let edge = self.exit().taken(|selector| Some(self.get(selector))).ok_or(Stop::Ended)?;
        self.burn(1 + edge.args.len())?;
        let mut arguments = std::mem::take(&mut self.arguments);
        arguments.extend(edge.args.iter().map(|&arg| self.get(arg)));
        let params = &self.function.blocks[edge.target].params;
        for (&param, argument) in params.iter().zip(arguments.drain(..)) {
            self.values[param] = Some(argument);
        }
        (self.block, self.arguments) = (edge.target, arguments);
        Ok(())
    }

    fn get(&self, operand: Operand) -> i64 {
        let base = operand.base.map(|value| self.values[value].expect("definitions come first"));
        base.unwrap_or(0).wrapping_add(operand.offset)
    }

    fn stored(&self, operand: Operand, width: Width) -> i64 {
        self.get(operand) & width.mask()
    }

    fn burn(&mut self, amount: usize) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(amount as u64).ok_or(Stop::OutOfFuel)?;
        Ok(())
    }

    fn input(&mut self) -> Result<&mut &'a [u8], Stop> {
        self.input.as_mut().ok_or(Stop::NeedsInput)
    }

    fn run_automaton(&mut self, automaton: &Automaton) -> Result<(), Stop> {
        let (mut state, mut output, mut tallies) = (0, Vec::new(), self.tallies);
        let mut rest = *self.input()?;
        while let Some(&byte) = rest.split_off_first()
            && let Some(transition) = automaton.transition(state, byte)
        {
            output.extend(transition.rule.1.output(byte));
            tallies
                .iter_mut()
                .zip(&transition.counts)
                .for_each(|(sum, &one)| *sum += i64::from(one));
            state = transition.next;
            if state == 0 {
                self.output.append(&mut output);
                (self.input, self.tallies) = (Some(rest), tallies);
            }
        }
        Ok(())
    }

    fn inst(&mut self, inst: &Inst) -> Result<i64, Stop> {
        match inst.op {
            Op::Check(arithmetic, a, b) if arithmetic.overflows(self.get(a), self.get(b)) => {
                return Err(Stop::Overflow(inst.origin));
            }
            Op::Check(..) => {}
            Op::Get => {
                let byte = self.input()?.split_off_first();
                self.input_ended = byte.is_none();
                return Ok(byte.map_or(0, |&byte| byte.into()));
            }
            Op::InputEnded => return Ok(self.input_ended.into()),
            Op::Put(value) => self.output.push(self.get(value) as u8),
            Op::Print(ref text) => {
                self.burn(text.len())?;
                self.output.extend(text);
            }
            Op::Filter(ref filter) => {
                while let Some(output) = self.input()?.first().and_then(|&b| filter.output(b)) {
                    self.output.extend(output);
                    self.input()?.split_off_first();
                }
            }
            Op::Automaton(ref automaton) => self.run_automaton(automaton)?,
            Op::Tally(index) => return Ok(std::mem::take(&mut self.tallies[index])),
            Op::Push(value) => self.stack.push(self.stored(value, self.function.widths.stack)),
            Op::PushText(ref text) => {
                self.burn(text.len())?;
                self.stack.extend(text.iter().map(|&byte| i64::from(byte)));
            }
            Op::Pop => return Ok(self.stack.pop().unwrap_or(0)),
            Op::Load(place) => return Ok(self.tape.get(&self.get(place)).copied().unwrap_or(0)),
            Op::Store(place, value) => match self.stored(value, self.function.widths.tape) {
                0 => drop(self.tape.remove(&self.get(place))),
                value => drop(self.tape.insert(self.get(place), value)),
            },
            Op::Entry => return Ok(self.resumed.0),
            Op::Head => return Ok(self.resumed.1),
            Op::Leave(entry, head) => self.next = Some((entry, self.get(head))),
            Op::Window { start, .. } => return Ok(self.get(start)),
            Op::Scan { start, stride, target } => {
                let (mut position, mut steps) = (self.get(start), 0);
                while self.tape.get(&position).copied().unwrap_or(0) != target {
                    self.burn(1)?;
                    (position, steps) = (position.wrapping_add(stride), steps + 1);
                }
                return Ok(steps);
            }
            Op::Sum(_) | Op::Wrapped(..) | Op::Greater(..) | Op::Call(..) => {
                let result = inst.op.evaluate(|operand| Some(self.get(operand)));
                return Ok(result.expect("the operation is pure"));
            }
        }
        Ok(0)
    }
}
