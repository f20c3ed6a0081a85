//! Runs the IR directly, sharing no code with the runtime.

use super::{Ending, Outcome};
use crate::Program;
use crate::index::IndexVec;
use crate::ir::{Exit, Function, Inst, Op, Operand, Value};
use std::collections::HashMap;

struct Machine<'a> {
    values: IndexVec<Value, Option<i64>>,
    stack: Vec<i64>,
    tape: HashMap<i64, i64>,
    input: &'a [u8],
    output: Vec<u8>,
    fuel: u64,
}

pub(super) fn evaluate(program: &Program, function: &Function, input: &[u8], fuel: u64) -> Outcome {
    let mut machine = Machine {
        values: function.value_table(None),
        stack: Vec::new(),
        tape: HashMap::new(),
        input,
        output: Vec::new(),
        fuel,
    };
    let Err(ending) = machine.run(program, function);
    Outcome { output: machine.output, ending, unread: machine.input.len() }
}

impl Machine<'_> {
    fn get(&self, operand: Operand) -> i64 {
        operand
            .base
            .map_or(0, |value| self.values[value].expect("defined"))
            .wrapping_add(operand.offset)
    }

    fn cell(&self, position: i64) -> i64 {
        self.tape.get(&position).copied().unwrap_or(0)
    }

    fn burn(&mut self) -> Result<(), Ending> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Ending::StillRunning)?;
        Ok(())
    }

    fn run(
        &mut self,
        program: &Program,
        function: &Function,
    ) -> Result<std::convert::Infallible, Ending> {
        let mut block = &function.blocks[Function::ENTRY];
        loop {
            for inst in &block.insts {
                self.burn()?;
                let value = self.inst(program, inst)?;
                inst.result.into_iter().for_each(|result| self.values[result] = Some(value));
            }
            self.burn()?;
            let edge = match &block.exit {
                Exit::Return => return Err(Ending::Finished),
                Exit::Fail(message) => return Err(Ending::Failed(message.to_string())),
                exit => exit.taken(|selector| Some(self.get(selector))).unwrap(),
            };
            let args: Vec<i64> = edge.args.iter().map(|&arg| self.get(arg)).collect();
            block = &function.blocks[edge.target];
            block.params.iter().zip(args).for_each(|(&param, arg)| self.values[param] = Some(arg));
        }
    }

    fn inst(&mut self, program: &Program, inst: &Inst) -> Result<i64, Ending> {
        match inst.op {
            Op::Check(arithmetic, a, b) if arithmetic.overflows(self.get(a), self.get(b)) => {
                return Err(Ending::Failed(format!(
                    "integer overflow in {}",
                    program.commits[inst.origin].origin
                )));
            }
            Op::Check(..) => {}
            Op::Get => return Ok(self.input.split_off_first().map_or(0, |&byte| byte.into())),
            Op::Put(value) => self.output.push(self.get(value) as u8),
            Op::Print(ref text) => self.output.extend(text),
            Op::Filter(ref filter) => {
                while let Some(&byte) = self.input.first()
                    && let Some((_, action)) =
                        filter.rules.iter().find(|(bytes, _)| bytes.contains(&byte))
                {
                    self.output.extend(action.output(byte));
                    self.input = &self.input[1..];
                }
            }
            Op::Push(value) => self.stack.push(self.get(value)),
            Op::PushText(ref text) => self.stack.extend(text.iter().map(|&byte| i64::from(byte))),
            Op::Pop => return Ok(self.stack.pop().unwrap_or(0)),
            Op::Load(place) => return Ok(self.cell(self.get(place))),
            Op::Store(place, value) => drop(self.tape.insert(self.get(place), self.get(value))),
            Op::Window { start, .. } => return Ok(self.get(start)),
            Op::Scan { start, stride } => {
                let mut steps = 0_i64;
                while self.cell(self.get(start).wrapping_add(steps.wrapping_mul(stride))) != 0 {
                    self.burn()?;
                    steps += 1;
                }
                return Ok(steps);
            }
            ref pure => {
                return Ok(pure
                    .evaluate(|operand| Some(self.get(operand)))
                    .expect("a pure operation"));
            }
        }
        Ok(0)
    }
}
