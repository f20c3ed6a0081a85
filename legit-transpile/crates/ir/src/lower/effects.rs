//! Works out what each procedure of a text does to the stack, and how else it affects its callers.
//!
//! ```text
//! proc average(a, b) a b add 2 div end      takes 2 values and leaves 1
//! proc zeros(n) while n do 0 ... end end    what it leaves depends on the run
//! ```
//!
//! A fixed effect becomes a signature. Any other procedure shares the real stack with its callers.
//! Each starts out as one that never returns, and is walked again whenever more is known of a callee.
//! So a recursion takes its effect from the path that ends it, and the other paths must agree.

use crate::thresholds::lower::{MAX_HELD, MAX_PASSED};
use legit_core::index::{Index, IndexVec};
use legit_core::program::order::reverse_postorder;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{Operation, StackCode, StackProcedure};
use legit_core::program::{CommitId, Instruction, Next, Program};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Effects {
    /// The depth of the stack at some block depends on the run, or is too great to hold in values.
    pub uses_stack: bool,
    /// It calls a procedure that uses the stack.
    pub lends_stack: bool,
    /// The values that are passed in, and those that are passed back. If it uses the stack, those
    /// are just its parameters.
    pub inputs: usize,
    pub outputs: usize,
    /// The block in which it returns, if it can.
    pub return_block: Option<CommitId>,
    /// The labels of the main program that it may jump to, itself or through a call.
    pub escapes: BTreeSet<CommitId>,
    /// It may call a recursive procedure, itself or through others.
    pub counts_depth: bool,
}

pub(super) struct AllEffects<'a> {
    pub code: &'a StackCode,
    pub main: Effects,
    pub procedures: IndexVec<ProcedureId, Effects>,
    /// The procedures that the main program or a host may reach, with callees before their callers.
    pub order: Vec<ProcedureId>,
}

impl<'a> AllEffects<'a> {
    pub fn new(code: &'a StackCode) -> Self {
        let count = code.procedures.len();
        // The main program is the node after the procedures.
        let node = |procedure: Option<ProcedureId>| procedure.map_or(count, |id| id.index());
        let (mut callees, mut callers) = (vec![Vec::new(); count + 1], vec![Vec::new(); count]);
        for block in code.blocks.iter() {
            for callee in block.operations.iter().filter_map(callee) {
                callees[node(block.procedure)].push(callee.index());
                callers[callee.index()].extend(block.procedure);
            }
        }
        let exports = code.procedures.entries().filter(|(_, it)| it.export.is_some());
        callees[count].extend(exports.map(|(id, _)| id.index()));
        let order = reverse_postorder(count + 1, count, |id| callees[id].iter().copied());
        let order: Vec<ProcedureId> = order[1..].iter().rev().map(|&id| Index::new(id)).collect();
        let ranks: FxHashMap<ProcedureId, usize> = order.iter().copied().zip(0..).collect();

        let unknown = |procedure: &StackProcedure| Effects {
            inputs: procedure.param_count,
            ..Effects::default()
        };
        let procedures = code.procedures.iter().map(unknown).collect();
        let mut all = Self { code, main: Effects::default(), procedures, order };
        let mut pending: BTreeSet<usize> = (0..all.order.len()).collect();
        while let Some(rank) = pending.pop_first() {
            let id = all.order[rank];
            let effects = all.walk(Some(id));
            if effects != all.procedures[id] {
                all.procedures[id] = effects;
                pending.extend(callers[id.index()].iter().filter_map(|caller| ranks.get(caller)));
            }
        }
        all.main = all.walk(None);
        all
    }

    pub fn of(&self, procedure: Option<ProcedureId>) -> &Effects {
        procedure.map_or(&self.main, |id| &self.procedures[id])
    }

    pub fn entry(&self, procedure: Option<ProcedureId>) -> CommitId {
        procedure.map_or(Program::ENTRY, |id| self.code.procedures[id].entry)
    }

    /// The operations of a block that can run, and whether its exit is reached after them.
    pub fn running(&self, id: CommitId) -> (&'a [Operation], bool) {
        let operations = &self.code.blocks[id].operations;
        let is_last = |operation: &Operation| match operation {
            Operation::Plain(instruction) => instruction.ends_program(),
            Operation::Call(callee, _) => self.procedures[*callee].return_block.is_none(),
            _ => matches!(operation, Operation::Return),
        };
        match operations.iter().position(is_last) {
            Some(last) => (&operations[..=last], false),
            None => (operations, true),
        }
    }

    /// The blocks that can run next in the same procedure, or in the main program.
    pub fn successors(&self, id: CommitId) -> Vec<CommitId> {
        let ((operations, goes_on), own) = (self.running(id), self.code.blocks[id].procedure);
        let targets = if goes_on { self.code.graph.commits[id].next.targets() } else { &[] };
        let escapes =
            operations.iter().filter_map(callee).flat_map(|id| &self.procedures[id].escapes);
        let all = targets.iter().chain(escapes).copied();
        all.filter(|&target| self.code.blocks[target].procedure == own).collect()
    }

    /// Depths count from the one at the call, so the arguments lie below 0.
    fn walk(&self, procedure: Option<ProcedureId>) -> Effects {
        let mut effects =
            Effects { uses_stack: self.of(procedure).uses_stack, ..Effects::default() };
        let (mut depths, mut lowest, mut at_return) = (FxHashMap::default(), 0, None);
        let mut pending = vec![(self.entry(procedure), 0_isize)];
        while let Some((id, mut depth)) = pending.pop() {
            if let Some(known) = depths.insert(id, depth) {
                effects.uses_stack |= known != depth;
                continue;
            }
            effects.uses_stack |= depth > MAX_HELD as isize;
            let ((operations, goes_on), next) =
                (self.running(id), &self.code.graph.commits[id].next);
            let selector = (goes_on && matches!(next, Next::Branch(_))).then_some((1, 0));
            for (takes, leaves) in operations.iter().map(|it| self.arity(it)).chain(selector) {
                depth -= takes as isize;
                // Below the main program's own values there are only zeros.
                depth = if procedure.is_some() { depth } else { depth.max(0) };
                lowest = lowest.min(depth);
                depth += leaves as isize;
            }
            for operation in operations {
                if let Operation::Call(callee, frame) = operation {
                    let callee = &self.procedures[*callee];
                    effects.lends_stack |= callee.uses_stack;
                    effects.counts_depth |= callee.counts_depth || frame.is_some();
                    effects.escapes.extend(&callee.escapes);
                } else if let Operation::Return = operation {
                    effects.uses_stack |=
                        at_return.replace(depth).is_some_and(|known| known != depth);
                    effects.return_block = Some(id);
                }
            }
            let leaves =
                |target: &&CommitId| goes_on && self.code.blocks[**target].procedure != procedure;
            effects.escapes.extend(next.targets().iter().filter(leaves));
            pending.extend(self.successors(id).into_iter().map(|target| (target, depth)));
        }

        let params = procedure.map_or(0, |id| self.code.procedures[id].param_count);
        effects.inputs = lowest.unsigned_abs();
        effects.outputs = at_return.map_or(0, |depth| depth.abs_diff(lowest));
        effects.uses_stack |= effects.lends_stack
            || !effects.escapes.is_empty()
            || effects.inputs.saturating_sub(params).max(effects.outputs) > MAX_PASSED;
        if effects.uses_stack {
            (effects.inputs, effects.outputs) = (params, 0);
        }
        effects
    }

    /// How many values an operation takes from the stack, and how many it leaves.
    fn arity(&self, operation: &Operation) -> (usize, usize) {
        use Instruction::*;
        let indices = |id| usize::from(self.code.variables[id].length.is_some());
        match *operation {
            Operation::Plain(Number(_) | Get | Read | InputEnded) => (0, 1),
            Operation::Plain(Text(ref values)) => (0, values.len()),
            Operation::Plain(Put | Pop | Write | Left | Right) => (1, 0),
            Operation::Plain(Dup) => (1, 2),
            Operation::Plain(Add | Sub | Cmp) => (2, 1),
            Operation::Plain(Quit | Fail(_) | Abort(_)) | Operation::Return => (0, 0),
            Operation::Intrinsic(intrinsic) => intrinsic.arity(),
            Operation::Get(id) => (indices(id), 1),
            Operation::Lookup(_) | Operation::AsLength(_) => (1, 1),
            Operation::Set(id) => (indices(id) + 1, 0),
            Operation::Call(id, _) => (self.procedures[id].inputs, self.procedures[id].outputs),
        }
    }
}

fn callee(operation: &Operation) -> Option<ProcedureId> {
    if let Operation::Call(callee, _) = *operation { Some(callee) } else { None }
}
