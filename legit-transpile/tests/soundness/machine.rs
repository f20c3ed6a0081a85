//! Runs a module to its end on the IR's evaluator, a step at a time, and checks it on the way.

use super::claims::Claims;
use super::{Ending, Outcome};
use legit_core::program::Program;
use legit_ir::{Evaluator, Exit, Module, Op, Operand, Stop};
use legit_opt::Optimized;

#[derive(Clone, Copy)]
pub(super) struct Runnable<'a> {
    /// It has the origins and the tables.
    pub program: &'a Program,
    pub module: &'a Module,
}

impl<'a> From<&'a Optimized<'_>> for Runnable<'a> {
    fn from(optimized: &'a Optimized<'_>) -> Self {
        Self { program: &optimized.program, module: &optimized.module }
    }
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

impl Runnable<'_> {
    pub fn run(self, input: &[u8], limits: Limits) -> Outcome {
        self.run_checking(input, limits, None)
    }

    /// A false claim ends the run as a failure that no program has.
    pub fn run_checking(
        self,
        input: &[u8],
        limits: Limits,
        claims: Option<&mut Claims<'_>>,
    ) -> Outcome {
        let mut evaluator = Evaluator::of_module(self.module, input, limits.fuel);
        let tables = self.program.tables();
        evaluator.output.clone_from(&tables.output);
        evaluator.stack.extend(tables.stack.iter().copied().map(Operand::constant));
        evaluator.tape.extend(tables.cells.iter().copied());
        evaluator.globals.clone_from(&evaluator.tape);
        let ending = self.ending(&mut evaluator, limits, claims);
        Outcome { output: evaluator.output, ending, unread: evaluator.input.len() }
    }

    fn ending(
        self,
        evaluator: &mut Evaluator<'_>,
        limits: Limits,
        mut claims: Option<&mut Claims<'_>>,
    ) -> Ending {
        // The checkers follow one call at a time, so they see only the outermost of a recursion.
        let mut checked_depth = None;
        let mut pure_call: Option<(usize, Effects)> = None;
        loop {
            let depth = evaluator.callers.len();
            checked_depth.take_if(|checked| depth < *checked);
            if let Some(claims) = &mut claims
                && std::ptr::eq(claims.function, evaluator.function)
                && *checked_depth.get_or_insert(depth) == depth
                && let Err(claim) = claims.check(evaluator)
            {
                return Ending::Failed(format!("a false claim of {claim}"));
            }
            if let Some((_, before)) = pure_call.take_if(|call| call.0 == depth) {
                assert!(before == effects(evaluator), "a pure call has had an effect");
            }
            let block = &evaluator.function.blocks[evaluator.at.block];
            let op = block.insts.get(evaluator.at.index).map(|inst| &inst.op);
            if pure_call.is_none() && op.is_some_and(Op::is_pure_call) {
                pure_call = Some((depth, effects(evaluator)));
            }
            let stop = match evaluator.output.len() < limits.output {
                true => evaluator.advance(),
                false => Err(Stop::OutOfFuel),
            };
            let ending = match (stop, op, &block.exit) {
                (Ok(()), ..) => continue,
                (Err(Stop::OutOfFuel), ..) => return Ending::StillRunning,
                (Err(Stop::Ended), _, Exit::Fail(text))
                | (Err(Stop::TooDeep), Some(Op::CheckDepth(_, text)), _) => {
                    Ending::Failed(text.to_string())
                }
                (Err(Stop::Ended), _, Exit::BadIndex([index, _], error)) => {
                    Ending::Failed(error.message(evaluator.number(*index).ok()))
                }
                (Err(Stop::Ended), ..) => Ending::Finished,
                (Err(Stop::Overflow(commit)), ..) => Ending::Failed(format!(
                    "integer overflow in {}",
                    self.program.commits[commit].origin
                )),
                (Err(_), ..) => panic!("a whole run knows everything"),
            };
            assert!(pure_call.is_none(), "a pure call has ended the program");
            return ending;
        }
    }
}

/// The input that is left, the output, the stack and the memory.
type Effects = (usize, usize, Vec<Operand>, [rustc_hash::FxHashMap<i64, i64>; 2]);

fn effects(evaluator: &Evaluator<'_>) -> Effects {
    (
        evaluator.input.len(),
        evaluator.output.len(),
        evaluator.stack.clone(),
        [evaluator.tape.clone(), evaluator.globals.clone()],
    )
}
