//! The one evaluator of the IR. It runs as far as what is known decides, so it serves both for
//! partial evaluation in the passes and for whole runs in the tests.
//!
//! A value is known as an [`Operand`]: a constant, or an unknown value plus a constant.
//!
//! ```text
//! v1 is unknown, v2 is 3
//!     v3 = sum v1, 2*(v2)     v3 is v1+6
//!     put v2+62               writes "A"
//!     put v3                  stops with `Stop::Unknown`
//! ```
//!
//! It shares no memory or I/O code with the runtime or the interpreter, so they check each other.

mod operations;

use crate::*;
use legit_core::program::CommitId;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// The place just before an instruction, or past the last one, before the block's exit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Point {
    pub block: BlockId,
    pub index: usize,
}

const START: Point = Point { block: Function::ENTRY, index: 0 };

/// Why evaluation cannot go past its current point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The block's exit ends the program, or returns to a caller that is not known.
    Ended,
    Overflow(CommitId),
    /// The next instruction is a check of the depth, and fails.
    TooDeep,
    /// A `get` wants more than the input that is known.
    NeedsInput,
    /// Something else depends on what is not known.
    Unknown,
    OutOfFuel,
}

pub struct Evaluator<'a> {
    /// `None` when one function is evaluated alone: then no call is followed and no global is
    /// known.
    module: Option<&'a Module>,
    pub function: &'a Function,
    /// The calls in progress: each caller with its values, stopped at the call.
    pub callers: Vec<(&'a Function, Point, Renaming)>,
    /// The arguments of the latest call, or the results of the latest return.
    passed: Vec<i64>,
    /// The arguments of each call in progress.
    arguments: Vec<Vec<i64>>,
    pub at: Point,
    /// A value that is not in here is unknown, and stands for itself.
    pub values: Renaming,
    /// The top of the stack, bottom first.
    pub stack: Vec<Operand>,
    /// The cells that are not zero.
    pub tape: FxHashMap<i64, i64>,
    /// The cells of globals that are not zero, by their positions on the tape.
    pub globals: FxHashMap<i64, i64>,
    /// The run began at the program's start, so the whole stack and the whole tape are known.
    is_from_start: bool,
    /// The next bytes of the input.
    pub input: &'a [u8],
    /// The input ends after the bytes of `input`.
    pub is_input_whole: bool,
    input_ended: Option<bool>,
    pub output: Vec<u8>,
    /// How many more operations may run.
    pub fuel: u64,
    /// The entry number and the head's position that pass from one unit to the next.
    resumed: (i64, i64),
    next_unit: Option<(i64, i64)>,
    tallies: [i64; legit_rt::KERNEL_BYTES + 1],
    /// The positions that the last `Cover` has vouched for, if it has.
    covered: Option<RangeInclusive<i64>>,
}

impl<'a> Evaluator<'a> {
    /// Starts in the middle of a run, where nothing is known but `values`.
    pub fn new(function: &'a Function, at: Point, values: Renaming, fuel: u64) -> Self {
        Self {
            module: None,
            function,
            callers: Vec::new(),
            passed: Vec::new(),
            arguments: Vec::new(),
            at,
            values,
            stack: Vec::new(),
            tape: FxHashMap::default(),
            globals: FxHashMap::default(),
            is_from_start: false,
            input: &[],
            is_input_whole: false,
            input_ended: None,
            output: Vec::new(),
            fuel,
            resumed: (1, 0),
            next_unit: None,
            tallies: Default::default(),
            covered: None,
        }
    }

    /// Starts at the program's start, with all of its input or none.
    pub fn from_start(function: &'a Function, input: Option<&'a [u8]>, fuel: u64) -> Self {
        Self {
            is_from_start: true,
            input: input.unwrap_or_default(),
            is_input_whole: input.is_some(),
            ..Self::new(function, START, Renaming::default(), fuel)
        }
    }

    /// Starts a run of a whole module.
    pub fn of_module(module: &'a Module, input: &'a [u8], fuel: u64) -> Self {
        let start = &module.functions[module.start()];
        Self { module: Some(module), ..Self::from_start(start, Some(input), fuel) }
    }

    pub fn exit(&self) -> &'a Exit {
        &self.function.blocks[self.at.block].exit
    }

    pub fn run(&mut self) -> Stop {
        loop {
            if let Err(stop) = self.advance() {
                return stop;
            }
        }
    }

    /// Runs one instruction or one exit. In a module, that may lead into another function.
    pub fn advance(&mut self) -> Result<(), Stop> {
        let block = &self.function.blocks[self.at.block];
        match (block.insts.get(self.at.index), &block.exit, self.module) {
            (Some(Inst { op: Op::Call(call, arguments), .. }), _, Some(module)) => {
                self.burn(1)?;
                self.arguments.push(self.numbers(arguments)?);
                self.callers.push((self.function, self.at, std::mem::take(&mut self.values)));
                (self.function, self.at) = (&module.functions[call.callee], START);
                Ok(())
            }
            (Some(inst), ..) => self.step(inst),
            (None, Exit::Return(results), Some(module)) => self.leave_function(results, module),
            (None, ..) => self.run_block(),
        }
    }

    /// Goes back to the caller, or on to the next unit.
    fn leave_function(&mut self, results: &[Operand], module: &'a Module) -> Result<(), Stop> {
        self.passed = self.numbers(results)?;
        if let Some(caller) = self.callers.pop() {
            (self.function, self.at, self.values) = caller;
            self.arguments.pop();
            let call = &self.function.blocks[self.at.block].insts[self.at.index];
            self.complete(call, Operand::constant(self.passed.first().copied().unwrap_or(0)));
            return Ok(());
        }
        self.resumed = self.next_unit.take().ok_or(Stop::Ended)?;
        let has_entry = |unit: &&Function| matches!(&unit.kind, FunctionKind::Unit(entries) if entries.contains(&self.resumed.0));
        self.function = module.functions.iter().find(has_entry).expect("each entry has its unit");
        (self.at, self.values) = (START, Renaming::default());
        Ok(())
    }

    pub fn run_block(&mut self) -> Result<(), Stop> {
        let edge = self.run_to_exit()?;
        self.follow(edge)
    }

    /// Runs the rest of the block, and gives the edge that is then to be taken.
    pub fn run_to_exit(&mut self) -> Result<&'a Edge, Stop> {
        while let Some(inst) = self.function.blocks[self.at.block].insts.get(self.at.index) {
            self.step(inst)?;
        }
        let stop = if self.exit().selector().is_some() { Stop::Unknown } else { Stop::Ended };
        self.exit().taken(|selector| self.values.constant(selector)).ok_or(stop)
    }

    /// Runs `inst`, which must be the next instruction.
    pub fn step(&mut self, inst: &Inst) -> Result<(), Stop> {
        self.burn(1)?;
        let value = self.inst(inst)?;
        self.complete(inst, value);
        Ok(())
    }

    /// Moves past `inst`, which has given `value`.
    pub fn complete(&mut self, inst: &Inst, value: Operand) {
        if let Some(result) = inst.result {
            self.values.insert(result, value);
        }
        self.at.index += 1;
    }

    pub fn follow(&mut self, edge: &Edge) -> Result<(), Stop> {
        self.burn(1 + edge.args.len())?;
        self.values.bind(&self.function.blocks[edge.target].params, &edge.args);
        self.at = Point { block: edge.target, index: 0 };
        Ok(())
    }

    fn burn(&mut self, amount: usize) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(amount as u64).ok_or(Stop::OutOfFuel)?;
        Ok(())
    }

    pub fn number(&self, operand: Operand) -> Result<i64, Stop> {
        self.values.constant(operand).ok_or(Stop::Unknown)
    }

    fn numbers(&self, operands: &[Operand]) -> Result<Vec<i64>, Stop> {
        operands.iter().map(|&operand| self.number(operand)).collect()
    }
}
