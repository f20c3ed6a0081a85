//! Loop acceleration: lets a loop with branches in it skip the iterations that all take the same
//! path.
//!
//! ```text
//! while a != 0:                  while a != 0:
//!     a -= 1               =>        n = unsigned_min a, b
//!     if b != 0: b -= 1              a -= n, b -= n
//!                                    the body as before, if a != 0
//! ```
//!
//! Counting two numbers down together becomes a minimum. Counting one down while another keeps
//! starting over becomes a division. Guards establish that the path is taken that often, so each
//! acceleration ends in a state that the loop would have reached. The loop itself stays, and takes
//! each iteration that differs.

use crate::analysis::acceleration::Acceleration;
use crate::analysis::bits::Bits;
use crate::analysis::loop_paths::{Condition, Paths, Search};
use crate::analysis::loops::Loops;
use crate::thresholds::skip_iterations::{MAX_ACCELERATIONS, MAX_CELLS};
use legit_core::program::CommitId;
use legit_ir::linear::Linear;
use legit_ir::{
    Block, BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand, Renaming, Value,
};

pub(crate) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let (loops, bits) = (Loops::new(function, &cfg), Bits::new(function));
    let spare = function.new_values(MAX_CELLS);
    let is_new =
        |&header: &BlockId| !function.blocks[header].is_fallback && !cfg.is_irreducible(header);
    let search = |header: BlockId| {
        let search = Search { function, cfg: &cfg, loops: &loops, bits: &bits, header };
        let paths = search.paths(&spare)?;
        Some((header, accelerations(&paths), paths))
    };
    let found: Vec<_> = loops.headers().filter(is_new).filter_map(search).collect();
    for (header, accelerations, paths) in found.into_iter().filter(|found| !found.1.is_empty()) {
        let old = function.take_block(header);
        let (params, origin, label) = (old.params.clone(), old.origin, old.label);
        let mut onward = function.blocks.push(Block { label: None, ..old });
        for acceleration in accelerations.iter().rev() {
            let (known, insts) = Default::default();
            let builder = Builder { function, paths: &paths, known, insts, origin };
            onward = builder.add(acceleration, &params, onward);
        }
        let first = function.take_block(onward);
        function.blocks[header] = Block { is_fallback: true, label, ..first };
    }
}

fn accelerations(Paths { list, mask, .. }: &Paths) -> Vec<Acceleration> {
    let mut pairs = list.iter().flat_map(|usual| list.iter().map(move |carry| (usual, carry)));
    let periods = pairs.find_map(|(usual, carry)| {
        Some(vec![
            Acceleration::over_periods(usual, carry, *mask)?,
            Acceleration::along(usual, *mask)?,
        ])
    });
    let singles = list.iter().filter_map(|path| Acceleration::along(path, *mask));
    periods.unwrap_or_else(|| singles.take(MAX_ACCELERATIONS).collect())
}

struct Builder<'a> {
    function: &'a mut Function,
    paths: &'a Paths,
    /// The variables so far. A cell is loaded when it is first needed.
    known: Renaming,
    insts: Vec<Inst>,
    origin: CommitId,
}

impl Builder<'_> {
    /// Adds blocks that take `acceleration` if its guards hold, and go `onward`. Returns the first.
    fn add(mut self, acceleration: &Acceleration, variables: &[Value], onward: BlockId) -> BlockId {
        let params = self.function.new_values(variables.len());
        let unchanged: Vec<Operand> = params.iter().map(|&param| param.into()).collect();
        self.known.bind(variables, &unchanged);
        let guard = |guard: &Condition| {
            (self.wrapped(&guard.sum), guard.is_zero, std::mem::take(&mut self.insts))
        };
        let guards: Vec<_> = acceleration.guards.iter().map(guard).collect();
        self.advance(acceleration);

        let origin = self.origin;
        let edge = |target, args| Edge { target, args, origin };
        let args = variables.iter().map(|&variable| self.known.get(variable.into())).collect();
        let mut block =
            Block { insts: self.insts, ..Block::new(Exit::Jump(edge(onward, args)), origin) };
        for (selector, is_zero, insts) in guards.into_iter().rev() {
            let on = edge(self.function.blocks.push(block), Vec::new());
            let exit = Exit::on_zero(selector, is_zero, on, edge(onward, unchanged.clone()));
            block = Block { insts, ..Block::new(exit, origin) };
        }
        self.function.blocks.push(Block { params, ..block })
    }

    fn advance(&mut self, acceleration: &Acceleration) {
        let limits: Vec<Operand> =
            acceleration.limits.iter().map(|limit| self.wrapped(limit)).collect();
        let least = |a, b| self.emit(Op::Call(Builtin::UnsignedMin, vec![a, b]));
        let mut count = limits.into_iter().reduce(least).expect("an acceleration has a limit");
        if let Some(period) = &acceleration.period {
            let length = self.wrapped(period).plus(1);
            count = self.emit(Op::Call(Builtin::Divide, vec![count, length]));
        }
        let advanced = |(&variable, step): (&Value, &Linear)| {
            let step = step.as_constant().map_or_else(|| self.wrapped(step), Operand::constant);
            let distance = self.emit(Op::Call(Builtin::Multiply, vec![count, step]));
            let start = self.variable(variable);
            (variable, self.low_bits(vec![(1, start), (1, distance)]))
        };
        for (variable, value) in acceleration.steps.iter().map(advanced).collect::<Vec<_>>() {
            match self.place_of(variable) {
                Some(place) => drop(self.emit(Op::Store(place, value))),
                None => self.known.insert(variable, value),
            }
        }
    }

    fn emit(&mut self, op: Op) -> Operand {
        self.function.append(&mut self.insts, op, self.origin)
    }

    fn place_of(&self, variable: Value) -> Option<Operand> {
        let (&place, _) = self.paths.cells.iter().find(|(_, cell)| **cell == variable)?;
        Some(self.known.get(place))
    }

    fn variable(&mut self, variable: Value) -> Operand {
        let is_loaded = self.known.get(variable.into()) != variable.into();
        if let Some(place) = self.place_of(variable).filter(|_| !is_loaded) {
            let content = self.emit(Op::Load(place));
            self.known.insert(variable, content);
        }
        self.known.get(variable.into())
    }

    fn wrapped(&mut self, sum: &Linear) -> Operand {
        let terms = sum.terms.iter().map(|&(variable, factor)| (factor, self.variable(variable)));
        let terms = terms.chain([(1, Operand::constant(sum.constant))]).collect();
        self.low_bits(terms)
    }

    fn low_bits(&mut self, terms: Vec<(i64, Operand)>) -> Operand {
        self.emit(Op::masked_sum(terms, self.paths.mask))
    }
}
