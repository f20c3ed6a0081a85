//! Runs optimized code to its end: one function, the units of a large program, or a module. It
//! drives the IR's evaluator a step at a time, and does what reaches beyond one function.

use super::claims::Claims;
use super::{Ending, Outcome};
use legit_core::program::Program;
use legit_core::program::module::VariableId;
use legit_ir::{Evaluator, Exit, External, Function, Op, Operand, Stop};
use legit_opt::{Unit, UnitKind};
use rustc_hash::FxHashMap;

/// The functions of a program.
#[derive(Clone)]
pub(super) struct Code<'a> {
    pub program: &'a Program,
    pub units: Vec<(&'a UnitKind, &'a Function)>,
}

/// A run that reaches one of these counts as still running.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub fuel: u64,
    pub output: usize,
}

impl Limits {
    pub fn fuel(fuel: u64) -> Self {
        Self { fuel, output: usize::MAX }
    }
}

impl<'a> Code<'a> {
    pub fn new(program: &'a Program, units: &'a [Unit]) -> Self {
        Self { program, units: units.iter().map(|unit| (&unit.kind, &unit.function)).collect() }
    }

    pub fn run(&self, input: &[u8], limits: Limits) -> Outcome {
        self.run_checking(input, limits, None)
    }

    /// A false claim ends the run as a failure that no program has.
    pub fn run_checking(
        &self,
        input: &[u8],
        limits: Limits,
        claims: Option<&mut Claims<'_>>,
    ) -> Outcome {
        let first = self.find(|kind| !matches!(kind, UnitKind::Function(_)));
        let mut evaluator = Evaluator::from_start(first, Some(input), limits.fuel);
        let tables = self.program.tables();
        evaluator.output.clone_from(&tables.output);
        evaluator.stack.extend(tables.stack.iter().copied().map(Operand::constant));
        evaluator.tape.extend(tables.cells.iter().copied());
        let globals = FxHashMap::default();
        let mut machine = Machine { code: self, evaluator, limits, claims, globals, changes: 0 };
        let ending = machine.run_units(first).err().unwrap_or(Ending::Finished);
        let Evaluator { output, input, .. } = machine.evaluator;
        Outcome { output, ending, unread: input.len() }
    }

    fn find(&self, is_wanted: impl Fn(&UnitKind) -> bool) -> &'a Function {
        self.units.iter().find(|unit| is_wanted(unit.0)).expect("the code is complete").1
    }
}

struct Machine<'a, 'r, 'c> {
    code: &'a Code<'a>,
    evaluator: Evaluator<'a>,
    limits: Limits,
    claims: Option<&'r mut Claims<'c>>,
    globals: FxHashMap<(VariableId, i64), i64>,
    /// How often a global has changed. A pure function may store what is there already.
    changes: usize,
}

impl<'a> Machine<'a, '_, '_> {
    fn run_units(&mut self, mut unit: &'a Function) -> Result<(), Ending> {
        loop {
            self.call(unit, &[])?;
            let Some(entry) = self.evaluator.resume() else { return Ok(()) };
            unit =
                self.code.find(|kind| matches!(kind, UnitKind::Cut(own) if own.contains(&entry)));
        }
    }

    /// The results of `function`, or else how the program has ended.
    fn call(&mut self, function: &'a Function, arguments: &[i64]) -> Result<Vec<i64>, Ending> {
        let caller = self.evaluator.enter(function);
        // Those of the latest call, and in the end the function's own.
        let mut results = Vec::new();
        loop {
            if let Some(claims) = &mut self.claims
                && std::ptr::eq(claims.function, function)
            {
                let falsehood = |claim| Ending::Failed(format!("a false claim of {claim}"));
                claims.check(&self.evaluator).map_err(falsehood)?;
            }
            let block = &function.blocks[self.evaluator.at.block];
            let stop = match block.insts.get(self.evaluator.at.index) {
                _ if self.evaluator.output.len() >= self.limits.output => Err(Stop::OutOfFuel),
                None => self.evaluator.run_block(),
                Some(inst) => match (self.evaluator.step(inst), &inst.op) {
                    (Err(Stop::Unknown), Op::External(external, operands)) => {
                        let result = self.external(*external, operands, arguments, &mut results)?;
                        self.evaluator.complete(inst, Operand::constant(result));
                        Ok(())
                    }
                    (stop, _) => stop,
                },
            };
            match (stop, &block.exit) {
                (Ok(()), _) => {}
                (Err(Stop::Ended), Exit::Fail(text)) => {
                    return Err(Ending::Failed(text.to_string()));
                }
                (Err(Stop::Ended), _) => break,
                (Err(Stop::Overflow(commit)), _) => {
                    let origin = &self.code.program.after_tables().commits[commit].origin;
                    return Err(Ending::Failed(format!("integer overflow in {origin}")));
                }
                (Err(Stop::OutOfFuel), _) => return Err(Ending::StillRunning),
                (Err(Stop::NeedsInput | Stop::Unknown), _) => {
                    panic!("a whole run knows everything")
                }
            }
        }
        self.evaluator.go_back(caller);
        Ok(results)
    }

    /// Its result, or 0 if it has none.
    fn external(
        &mut self,
        external: External,
        operands: &[Operand],
        arguments: &[i64],
        results: &mut Vec<i64>,
    ) -> Result<i64, Ending> {
        let number = |&operand| self.evaluator.values.constant(operand).unwrap();
        let operands: Vec<i64> = operands.iter().map(number).collect();
        match external {
            External::Argument(index, _) => return Ok(arguments[index]),
            External::Result(index) => return Ok(results[index]),
            External::Return => *results = operands,
            External::Quit => return Err(Ending::Finished),
            External::Call(call) => {
                let callee = self.code.find(|kind| *kind == UnitKind::Function(call.callee));
                let before = self.effects();
                let returned = self.call(callee, &operands);
                let is_pure = self.effects() == before
                    && matches!(returned, Ok(_) | Err(Ending::StillRunning));
                assert!(is_pure || !call.is_pure, "{} is not pure", call.callee);
                *results = returned?;
                return Ok(call.result.map_or(0, |_| results[0]));
            }
            External::Load(global, width) => {
                return Ok(*self.cell(global, &operands) & width.mask());
            }
            External::Store(global, width) => {
                let (value, index) = operands.split_last().unwrap();
                let old = std::mem::replace(self.cell(global, index), value & width.mask());
                self.changes += usize::from(old != value & width.mask());
            }
            External::ReadNumber => return Ok(self.read_number()),
            External::PrintNumber => unreachable!("the evaluator prints"),
        }
        Ok(0)
    }

    fn effects(&self) -> [usize; 3] {
        [self.evaluator.input.len(), self.evaluator.output.len(), self.changes]
    }

    fn cell(&mut self, global: VariableId, index: &[i64]) -> &mut i64 {
        let module = self.code.program.sources.module.as_deref().expect("it has globals");
        let index = index.first().copied().unwrap_or(0);
        assert!((0..module.variables[global].length.unwrap_or(1)).contains(&index));
        self.globals.entry((global, index)).or_default()
    }

    fn read_number(&mut self) -> i64 {
        let mut number = 0;
        let read = |streams: &mut legit_rt::Streams<'_>| {
            legit_rt::Io::new(streams).read_number().map(|own| number = own)
        };
        legit_rt::run(&mut self.evaluator.input, Vec::new(), read).unwrap();
        number
    }
}
