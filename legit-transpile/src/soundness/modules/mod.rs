//! The module of a text does what the interpreter does with its plain legit. The tests of the
//! compiled code then take these samples through both languages.

mod generate;

use super::{Ending, Outcome, Sample, seeds};
use crate::ir::{Evaluator, Exit, External, Op, Operand, Stop};
use crate::passes::{ALL, Unit, UnitKind, optimize_module};
use crate::program::module::{Module, VariableId};
use crate::{Lang, Overflow, Passes};
use fastrand::Rng;
use rustc_hash::FxHashMap;

const MAX_STEPS: u64 = 3_000_000;

pub(super) fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (text, inputs) = (generate::text(rng), (0..3).map(|_| generate::input(rng)).collect());
    Sample::new(format!("module {seed}"), text, Overflow::Wrap, inputs, MAX_STEPS)
}

/// What the functions share. It does the external operations, at which an evaluator stops.
struct Machine<'a> {
    module: &'a Module,
    units: &'a [Unit],
    input: &'a [u8],
    output: Vec<u8>,
    globals: FxHashMap<(VariableId, i64), i64>,
}

impl<'a> Machine<'a> {
    /// The results of a function, or else how the program has ended.
    fn run(&mut self, kind: UnitKind, arguments: &[i64]) -> Result<Vec<i64>, Ending> {
        let function = &self.units.iter().find(|unit| unit.kind == kind).unwrap().function;
        let mut evaluator = Evaluator::from_start(function, Some(self.input), 10 * MAX_STEPS);
        let mut results = Vec::new();
        loop {
            evaluator.input = self.input;
            let stop = evaluator.run();
            self.input = evaluator.input;
            self.output.append(&mut evaluator.output);
            match (stop, evaluator.exit()) {
                (Stop::Unknown, _) => {}
                (Stop::Ended, Exit::Fail(message)) => {
                    return Err(Ending::Failed(message.to_string()));
                }
                (Stop::Ended, _) => return Ok(Vec::new()),
                _ => return Err(Ending::StillRunning),
            }
            let inst = &function.blocks[evaluator.at.block].insts[evaluator.at.index];
            let Op::External(external, operands) = &inst.op else {
                panic!("`{}` is unknown", inst.op)
            };
            let operands: Vec<i64> =
                operands.iter().map(|&one| evaluator.values.constant(one).unwrap()).collect();
            let bounded = |value: i64, (least, most)| {
                Some(value).filter(|_| (least..=most).contains(&value)).unwrap()
            };
            let value = match *external {
                External::Argument(index, bounds) => bounded(arguments[index], bounds),
                External::Return => return Ok(operands),
                External::Quit => return Err(Ending::Finished),
                External::Call(call) => {
                    results = self.run(UnitKind::Function(call.callee), &operands)?;
                    call.result.map_or(0, |bounds| bounded(results[0], bounds))
                }
                External::Result(index) => results[index],
                External::Load(global, width) => *self.cell(global, &operands) & width.mask(),
                External::Store(global, width) => {
                    let (value, index) = operands.split_last().unwrap();
                    std::mem::replace(self.cell(global, index), value & width.mask())
                }
                External::ReadNumber => self.read_number(),
                External::PrintNumber => unreachable!("the evaluator prints"),
            };
            inst.result
                .into_iter()
                .for_each(|result| evaluator.values.insert(result, Operand::constant(value)));
            evaluator.at.index += 1;
        }
    }

    fn cell(&mut self, global: VariableId, index: &[i64]) -> &mut i64 {
        let index = index.first().copied().unwrap_or(0);
        assert!((0..self.module.variables[global].length.unwrap_or(1)).contains(&index));
        self.globals.entry((global, index)).or_default()
    }

    fn read_number(&mut self) -> i64 {
        let mut number = 0;
        let read = |streams: &mut legit_rt::Streams<'_>| {
            legit_rt::Io::new(streams).read_number().map(|own| number = own)
        };
        legit_rt::run(&mut self.input, Vec::new(), read).unwrap();
        number
    }
}

/// Gives the functions, or none if `sample` has no module.
#[track_caller]
pub(super) fn assert_agrees(sample: &Sample, passes: &Passes) -> Vec<Unit> {
    let Some(module) = sample.program.sources.module.as_deref() else { return Vec::new() };
    let units = optimize_module(module, passes, |_, _| {});
    for (input, expected) in sample.ended_runs() {
        let (output, globals) = Default::default();
        let mut machine = Machine { module, units: &units, input, output, globals };
        let ending = machine.run(UnitKind::Whole, &[]).err().unwrap_or(Ending::Finished);
        let actual = Outcome { output: machine.output, ending, unread: machine.input.len() };
        let shown: String = units.iter().map(|unit| format!("{}\n", unit.function)).collect();
        assert!(
            actual == *expected,
            "{} with {passes:?} on {input:?}\n{expected:?}\n{actual:?}\n{}\n{shown}",
            sample.name,
            sample.text
        );
    }
    units
}

#[test]
fn modules_agree_with_the_interpreter_after_any_passes() {
    let mut code = String::new();
    for seed in seeds(200) {
        let (sample, mut rng) = (sample(seed), Rng::with_seed(!seed));
        assert!(!assert_agrees(&sample, &Passes::default()).is_empty(), "{}", sample.text);
        let names = (0..rng.usize(1..12)).map(|_| ALL[rng.usize(..ALL.len())].name);
        assert_agrees(&sample, &Passes { chosen: Some(names.collect()), ..Passes::default() });
        assert_agrees(&sample, &Passes { max_runs: Some(rng.usize(1..200)), ..Passes::default() });
        code += &sample
            .program
            .transpile(&crate::EmitOptions { lang: Lang::Rust, ..Default::default() });
    }
    for wanted in [
        "-> (i64, i64)",
        "Error::Quit",
        "[u8; 256]",
        "[u16; ",
        "check_index",
        " && ",
        " || ",
        "for i in",
        ".rev()",
        "continue;",
    ] {
        assert!(code.contains(wanted), "no sample has `{wanted}`");
    }
}
