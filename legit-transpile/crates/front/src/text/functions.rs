//! Finds the procedures that can be functions of the generated code.
//!
//! ```text
//! proc average(a, b) a b add 2 div end      takes 2 values and leaves 1
//! proc zeros(n) while n do 0 ... end end    is none: what it leaves depends on the run
//! ```
//!
//! A function has a fixed stack effect, uses no cell of the tape, and jumps to no label outside
//! itself. It calls only other functions and never itself, so the machine's stack stays shallow.

use super::calls::Call;
use super::declarations::Declarations;
use super::link::Linked;
use super::pieces::Target;
use legit_core::index::IndexVec;
use legit_core::program::module::{Intrinsic, Operation, Shape};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::{CommitId, Instruction, Next};
use legit_core::thresholds::functions::{MAX_CALL_DEPTH, MAX_OPERATIONS, MAX_PARAMS, MAX_VALUES};
use rustc_hash::FxHashMap;

/// For each procedure, `None` unless it can be a function.
pub(super) type Shapes = IndexVec<ProcedureId, Option<Shape>>;

/// The procedures that reach no recursion, each after all that it calls.
pub(super) fn callees_first(count: usize, calls: &[Call]) -> Vec<ProcedureId> {
    let mut callers = IndexVec::filled(Vec::new(), count);
    let mut waiting = IndexVec::filled(0_usize, count);
    for (caller, callee) in calls.iter().filter_map(|call| Some((call.caller?, call.callee))) {
        callers[callee].push(caller);
        waiting[caller] += 1;
    }
    let mut order: Vec<ProcedureId> = Vec::new();
    // Going backwards keeps the order of the text, as far as the calls allow.
    let mut ready: Vec<ProcedureId> = waiting.ids().rev().filter(|&id| waiting[id] == 0).collect();
    while let Some(id) = ready.pop() {
        order.push(id);
        for &caller in callers[id].iter().rev() {
            waiting[caller] -= 1;
            ready.extend((waiting[caller] == 0).then_some(caller));
        }
    }
    order
}

pub(super) fn entry(linked: &Linked<'_>, id: ProcedureId) -> CommitId {
    linked.commit_of[linked.all.find(Target::Entry(id)).expect("each procedure has a start")]
}

pub(super) fn shapes(
    declarations: &Declarations,
    linked: &Linked<'_>,
    operations: &IndexVec<CommitId, Vec<Operation>>,
) -> Shapes {
    let count = declarations.procedures.len();
    let mut callees = IndexVec::filled(Vec::new(), count);
    for call in &linked.all.calls {
        call.caller.into_iter().for_each(|caller| callees[caller].push(call.callee));
    }
    let mut finder =
        Finder { declarations, linked, operations, shapes: Shapes::filled(None, count) };
    let mut depths = IndexVec::filled(0, count);
    for id in callees_first(count, &linked.all.calls) {
        depths[id] = callees[id].iter().map(|&callee| depths[callee] + 1).max().unwrap_or(0);
        let calls_only_functions =
            callees[id].iter().all(|&callee| finder.shapes[callee].is_some());
        if calls_only_functions && depths[id] < MAX_CALL_DEPTH {
            finder.shapes[id] = finder.shape(id);
        }
    }
    finder.shapes
}

struct Finder<'a> {
    declarations: &'a Declarations,
    linked: &'a Linked<'a>,
    operations: &'a IndexVec<CommitId, Vec<Operation>>,
    shapes: Shapes,
}

impl Finder<'_> {
    /// Depths count from the one at the call, so the arguments lie below 0.
    fn shape(&self, procedure: ProcedureId) -> Option<Shape> {
        let (mut seen, mut depths) = (FxHashMap::default(), Vec::new());
        let (mut lowest, mut at_return, mut size) = (0, None, 0);
        let mut pending = vec![(entry(self.linked, procedure), 0_isize)];
        while let Some((id, mut depth)) = pending.pop() {
            if let Some(known) = seen.insert(id, depth) {
                (known == depth).then_some(())?;
                continue;
            }
            depths.push((id, depth));
            let (operations, next) = (&self.operations[id], &self.linked.commits[id].next);
            size += 1 + operations.len();
            if let [Operation::Return] = **operations {
                at_return = Some(depth);
                continue;
            }
            // A `goto` to a label outside abandons the call.
            (self.linked.pieces[id].procedure == Some(procedure)).then_some(())?;
            let selector = matches!(next, Next::Branch(_)).then_some(Some((1, 0)));
            for arity in operations.iter().map(|operation| self.arity(operation)).chain(selector) {
                let (takes, leaves): (usize, usize) = arity?;
                lowest = lowest.min(depth - takes.cast_signed());
                depth += leaves.cast_signed() - takes.cast_signed();
            }
            pending.extend(next.targets().iter().map(|&target| (target, depth)));
        }
        let own = |depth: isize| depth.abs_diff(lowest);
        let depths: Vec<_> = depths.into_iter().map(|(id, depth)| (id, own(depth))).collect();
        let locals = self.declarations.procedures[procedure].locals.len();
        let params: usize = depths.iter().map(|&(_, depth)| depth + locals).sum();
        let shape = Shape { inputs: own(0), outputs: at_return.map_or(0, own), depths };
        let fits = shape.inputs.max(shape.outputs) <= MAX_VALUES;
        (fits && size <= MAX_OPERATIONS && params <= MAX_PARAMS).then_some(shape)
    }

    /// How many values it takes and leaves. `None` if no function can have it.
    fn arity(&self, operation: &Operation) -> Option<(usize, usize)> {
        use Instruction::*;
        let indices = |id| usize::from(self.declarations.variables[id].length.is_some());
        Some(match *operation {
            Operation::Plain(Number(_) | Get) => (0, 1),
            Operation::Plain(Text(ref values)) => (0, values.len()),
            Operation::Plain(Put | Pop) => (1, 0),
            Operation::Plain(Dup) => (1, 2),
            Operation::Plain(Add | Sub | Cmp) => (2, 1),
            Operation::Plain(Abort(_) | Quit) => (0, 0),
            Operation::Plain(Read | Write | Left | Right | InputEnded | Fail(_))
            | Operation::Intrinsic(Intrinsic::Fetch | Intrinsic::Deposit)
            | Operation::Return => return None,
            Operation::Intrinsic(intrinsic) => intrinsic.arity(),
            Operation::Get(id) => (indices(id), 1),
            Operation::Set(id) => (indices(id) + 1, 0),
            Operation::Call(callee) => {
                self.shapes[callee].as_ref().map(|shape| (shape.inputs, shape.outputs))?
            }
        })
    }
}
