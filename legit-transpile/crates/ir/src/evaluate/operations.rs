//! What each operation does in the evaluator.

use super::{Evaluator, Stop};
use crate::linear::Linear;
use crate::{Automaton, Extent, GlobalId, Inst, Op, Operand, Renaming};
use legit_core::program::stack_code::FRAME_CELLS;
use rustc_hash::FxHashMap;

impl Evaluator<'_> {
    /// The position that a cell of a global stands for. Compiled code checks no index.
    fn global_cell(&self, id: GlobalId, index: Option<Operand>) -> Result<i64, Stop> {
        let global = &self.module.ok_or(Stop::Unknown)?.globals[id];
        let index = self.number(index.unwrap_or(Operand::ZERO))?;
        if let Extent::Array(length) = global.extent {
            assert!((index as u64) < length as u64, "{index} is outside {id}");
        }
        Ok(global.position.wrapping_add(index))
    }

    fn get(&mut self) -> i64 {
        self.input_ended = Some(self.input.is_empty());
        self.input.split_off_first().map_or(0, |&byte| byte.into())
    }

    fn read_number(&mut self) -> i64 {
        let mut bytes = std::iter::repeat_with(|| self.get())
            .skip_while(|byte| (1..=32).contains(byte))
            .peekable();
        let sign = bytes.next_if_eq(&i64::from(b'-')).map_or(1, |_| -1);
        let digits = bytes.map(|byte| byte - 48).take_while(|digit| (0..10).contains(digit));
        digits.fold(0_i64, |number, digit| number.wrapping_mul(10).wrapping_add(sign * digit))
    }

    /// Compiled code would reach any memory at all if a covered block left its bounds.
    fn position(&self, place: Operand) -> Result<i64, Stop> {
        let position = self.number(place)?;
        let is_in_view = self.covered.as_ref().is_some_and(|covered| covered.contains(&position));
        assert!(
            is_in_view || !self.function.blocks[self.at.block].is_covered,
            "{position} is not covered"
        );
        Ok(position)
    }

    /// The position that an element stands for. Nothing checks its index in compiled code either.
    fn element(&self, array: usize, index: Operand) -> Result<i64, Stop> {
        let (array, index) = (self.function.arrays[array], self.number(index)?);
        assert!((index as u64) < array.length as u64, "{index} is outside its array");
        Ok(array.first + index)
    }

    fn set_cell(&mut self, position: i64, value: i64) {
        set(&mut self.tape, position, value)
    }

    fn cell(&self, position: i64) -> i64 {
        self.tape.get(&position).copied().unwrap_or(0)
    }

    /// The steps from `start` to the first cell with `target`, among the globals or on the tape.
    fn scan(&mut self, is_global: bool, start: i64, stride: i64, target: i64) -> Result<i64, Stop> {
        let mut steps: i64 = 0;
        loop {
            let cells = if is_global { &self.globals } else { &self.tape };
            if *cells.get(&start.wrapping_add(steps.wrapping_mul(stride))).unwrap_or(&0) == target {
                return Ok(steps);
            }
            self.burn(1)?;
            steps += 1;
        }
    }

    /// The instruction's result, or zero if it has none.
    pub fn inst(&mut self, inst: &Inst) -> Result<Operand, Stop> {
        let mut result = 0;
        match inst.op {
            ref op if op.is_pure() => return op.simplify(&self.values).ok_or(Stop::Unknown),
            Op::Lookup(ref table, index) => {
                let value = table.get(self.number(index)?);
                // Only a run from the start is sure to have passed the check of the index.
                assert!(
                    value.is_some() || !self.is_input_whole,
                    "an index is outside `{}`",
                    table.name
                );
                result = value.ok_or(Stop::Unknown)?;
            }
            Op::Check(arithmetic, a, b) => {
                if arithmetic.overflows(self.number(a)?, self.number(b)?) {
                    return Err(Stop::Overflow(inst.origin));
                }
            }
            Op::Get if self.input.is_empty() && !self.is_input_whole => {
                return Err(Stop::NeedsInput);
            }
            Op::CheckProduct(a, b) => {
                self.number(a)?.checked_mul(self.number(b)?).ok_or(Stop::Overflow(inst.origin))?;
            }
            Op::CheckDepth(depth, _) if self.number(depth)? > FRAME_CELLS => {
                return Err(Stop::TooDeep);
            }
            Op::CheckFuel(fuel) if self.number(fuel)? < 0 => return Err(Stop::OutOfFuel),
            Op::CheckDepth(..) | Op::CheckFuel(_) => {}
            Op::Get => result = self.get(),
            Op::ReadNumber if self.is_input_whole => result = self.read_number(),
            Op::InputEnded => result = self.input_ended.ok_or(Stop::Unknown)?.into(),
            Op::Put(value) => self.output.push(self.number(value)? as u8),
            Op::Print(ref text) => {
                self.burn(text.len())?;
                self.output.extend(text);
            }
            Op::PrintNumber(value) => self.output.extend(self.number(value)?.to_string().bytes()),
            Op::Argument(index, _) => result = self.arguments.last().ok_or(Stop::Unknown)?[index],
            Op::Result(index) => result = *self.passed.get(index).ok_or(Stop::Unknown)?,
            Op::Call(..) | Op::ReadNumber => return Err(Stop::Unknown),
            Op::LoadGlobal(id, width, index) => {
                result = self
                    .globals
                    .get(&self.global_cell(id, index)?)
                    .map_or(0, |it| it & width.mask())
            }
            Op::StoreGlobal(id, width, index, value) => {
                let (position, value) = (self.global_cell(id, index)?, self.number(value)?);
                set(&mut self.globals, position, value & width.mask())
            }
            Op::ScanGlobal(id, start, stride, target) => {
                result = self.scan(true, self.global_cell(id, Some(start))?, stride, target)?;
            }
            Op::Push(value) => {
                let (value, mask) = (self.values.get(value), self.function.widths.stack.mask());
                self.stack.push(
                    value.as_constant().map_or(value, |value| Operand::constant(value & mask)),
                );
            }
            Op::PushText(ref text) => {
                self.burn(text.len())?;
                self.stack.extend(text.iter().map(|&byte| Operand::constant(byte.into())));
            }
            Op::Pop => {
                let below = self.is_from_start.then_some(Operand::ZERO);
                return self.stack.pop().or(below).ok_or(Stop::Unknown);
            }
            Op::Filter(_) | Op::Automaton(_) | Op::Cover { .. } if !self.is_input_whole => {
                return Err(Stop::Unknown);
            }
            _ if !self.is_from_start => return Err(Stop::Unknown),
            ref op => {
                let unread = self.input.len();
                result = self.op_of_whole_run(op)?;
                self.tallies[legit_rt::KERNEL_BYTES] += (unread - self.input.len()) as i64;
            }
        }
        Ok(Operand::constant(result))
    }

    /// The operations on state that only a run from the start knows.
    fn op_of_whole_run(&mut self, op: &Op) -> Result<i64, Stop> {
        match *op {
            Op::Load(place) => return Ok(self.cell(self.position(place)?)),
            Op::Store(place, value) => self.set_cell(
                self.position(place)?,
                self.number(value)? & self.function.widths.tape.mask(),
            ),
            Op::Element(array, index) => return Ok(self.cell(self.element(array, index)?)),
            Op::SetElement(array, index, value) => {
                let mask = self.function.arrays[array].width.mask();
                self.set_cell(self.element(array, index)?, self.number(value)? & mask)
            }
            Op::Window { start, .. } => return self.number(start),
            // A program must work with either answer, so it gets both.
            Op::Cover { low, high, .. } => {
                let (low, high) = (self.number(low)?, self.number(high)?);
                self.covered = (low <= high && !self.fuel.is_multiple_of(5)).then_some(low..=high);
                return Ok(self.covered.is_some().into());
            }
            Op::Scan { start, stride, target } => {
                return self.scan(false, self.number(start)?, stride, target);
            }
            Op::Filter(ref filter) => {
                while let Some(output) = self.input.first().and_then(|&byte| filter.output(byte)) {
                    self.output.extend(output);
                    self.input.split_off_first();
                }
            }
            Op::PushInput => {
                let count = self.input.iter().take_while(|&&byte| byte != 0).count();
                let bytes = self.input.split_off(..count).unwrap_or_default();
                self.stack.extend(bytes.iter().map(|&byte| Operand::constant(byte.into())));
            }
            Op::PutStack => {
                while let Some(value) = self.stack.pop_if(|value| *value != Operand::ZERO) {
                    self.output.push(value.offset as u8);
                }
            }
            Op::Automaton(ref automaton) => self.run_automaton(automaton),
            Op::Tally(index) => return Ok(std::mem::take(&mut self.tallies[index])),
            Op::Entry => return Ok(self.resumed.0),
            Op::Head => return Ok(self.resumed.1),
            Op::Leave(entry, head) => self.next_unit = Some((entry, self.number(head)?)),
            _ => unreachable!("`{op}` needs no whole run"),
        }
        Ok(0)
    }

    /// Takes effect only each time that the automaton is back in its first state.
    fn run_automaton(&mut self, automaton: &Automaton) {
        let (mut state, mut output, mut tallies) = (0, Vec::new(), self.tallies);
        let mut rest = self.input;
        while let Some(&byte) = rest.split_off_first()
            && let Some(transition) = automaton.transition(state, byte)
        {
            output.extend(transition.rule.1.output(byte));
            for (tally, &count) in tallies.iter_mut().zip(&transition.counts) {
                *tally += i64::from(count);
            }
            state = transition.next;
            if state == 0 {
                self.output.append(&mut output);
                (self.input, self.tallies) = (rest, tallies);
            }
        }
    }
}

fn set(cells: &mut FxHashMap<i64, i64>, position: i64, value: i64) {
    match value {
        0 => cells.remove(&position),
        value => cells.insert(position, value),
    };
}

impl Op {
    /// The result of a pure operation, if what is `known` makes it an operand.
    pub fn simplify(&self, known: &Renaming) -> Option<Operand> {
        match (self.evaluate(|operand| known.constant(operand)), self) {
            (Some(value), _) => Some(Operand::constant(value)),
            (None, Self::Sum(terms)) => {
                let terms: Vec<_> =
                    terms.iter().map(|&(factor, term)| (factor, known.get(term))).collect();
                Linear::sum(&terms, |_| None).as_operand()
            }
            (None, _) => None,
        }
    }
}
