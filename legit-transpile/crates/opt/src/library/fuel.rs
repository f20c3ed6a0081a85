//! Makes each iteration and each call take fuel, so that no run goes on without bound.
//!
//! ```text
//! b1(v0):                       b1(v0, v1):
//!     put v0            =>          put v0
//!     jump b1(v0+1)                 check-fuel v1-1
//!                                   jump b1(v0+1, v1-1)
//! ```
//!
//! Within a function the fuel is a value, and between functions it is in a global. Subtracting a
//! constant takes no instruction, so callers pay for short procedures, which then stay as they are.
//! A [counted loop](super::counted) pays before it starts, so that it can still be vectorized. A
//! scan or a bulk kernel pays for each of its steps once it is done.

use super::counted::counted_loops;
use crate::thresholds::fuel::MAX_CALLERS_COST;
use legit_core::index::IndexVec;
use legit_core::program::CommitId;
use legit_ir::*;
use std::sync::Arc;

/// No other global has this position.
const POSITION: i64 = i64::MIN;

pub(crate) struct Meter {
    pub fuel: GlobalId,
    /// The most calls that each procedure makes, itself included, if its callers pay for them.
    costs: IndexVec<FunctionId, Option<i64>>,
}

#[derive(Clone, Copy)]
struct Fuel {
    left: Operand,
    /// Nothing has been taken since it was found not to be negative.
    is_checked: bool,
    /// The global holds it too.
    is_stored: bool,
}

impl Fuel {
    fn unchecked(left: Operand) -> Self {
        Self { left, is_checked: false, is_stored: false }
    }
}

impl Meter {
    /// Adds the global for the fuel to `module`.
    pub fn new(module: &mut Module) -> Self {
        let (name, extent, width) = ("fuel".into(), Extent::Scalar, Width::Full);
        let fuel = module.globals.push(Global { name, position: POSITION, extent, width });
        let mut costs = IndexVec::filled(None, module.functions.len());
        for (id, function) in module.functions.entries() {
            let repeats = |op: &Op| matches!(op, Op::Scan { .. }) || op.is_kernel();
            let is_short = !function.is_root()
                && function.edges().all(|(source, target)| target > source)
                && !function.insts().any(|inst| repeats(&inst.op));
            let inner: Option<i64> = function.callees().map(|callee| costs[callee]).sum();
            costs[id] = inner.map(|cost| cost + 1).filter(|&it| is_short && it <= MAX_CALLERS_COST);
        }
        Self { fuel, costs }
    }

    pub fn run(&self, id: FunctionId, function: &mut Function) {
        let is_free =
            |own: &Signature| own.export == Some(Export::Setup) || self.costs[id].is_some();
        if function.signature().is_some_and(is_free) {
            return;
        }
        Arc::make_mut(&mut function.cell_names).insert(POSITION, "fuel".into());
        let cfg = Cfg::new(function);
        let counted = counted_loops(function, &cfg);
        let mut at_end = function.block_table(Fuel::unchecked(Operand::ZERO));
        let mut takes_fuel = function.block_table(false);
        for id in function.blocks.ids() {
            let start = match cfg.preds[id][..] {
                [] => None,
                [only] => Some(at_end[only]),
                _ => {
                    let param = function.new_value();
                    function.blocks[id].params.push(param);
                    takes_fuel[id] = true;
                    Some(Fuel::unchecked(param.into()))
                }
            };
            at_end[id] = self.block(function, id, start);
        }
        for id in function.blocks.ids() {
            let mut exit = std::mem::take(&mut function.blocks[id].exit);
            for edge in exit.edges_mut().filter(|edge| takes_fuel[edge.target]) {
                let mut code = MeteredCode::new(function, at_end[id], edge.origin);
                let iterations = match (counted.get(&edge.target), edge.target <= id) {
                    (None, false) | (Some(_), true) => None,
                    (None, true) => Some(Operand::constant(1)),
                    (Some(counted), false) => Some(counted.iterations(edge, |op| code.emit(op))),
                };
                if let Some(iterations) = iterations {
                    code.take(iterations);
                    code.check();
                }
                let MeteredCode { insts, fuel, .. } = code;
                edge.args.push(fuel.left);
                if !insts.is_empty() {
                    function.split_edge(edge, insts);
                }
            }
            function.blocks[id].exit = exit;
        }
        function.normalize();
    }

    /// Pays for the instructions of one block. `start` is `None` for the entry.
    fn block(&self, function: &mut Function, id: BlockId, start: Option<Fuel>) -> Fuel {
        let mut block = function.take_block(id);
        let mut insts = std::mem::take(&mut block.insts).into_iter().peekable();
        let origin = insts.peek().map_or(block.origin, |first| first.origin);
        let unknown = Fuel::unchecked(Operand::ZERO);
        let mut code = MeteredCode::new(function, start.unwrap_or(unknown), origin);
        if start.is_none() {
            code.load(self.fuel);
            code.take(Operand::constant(1));
            code.check();
        }
        while let Some(mut inst) = insts.next() {
            code.origin = inst.origin;
            let (result, reads_in_bulk) =
                (inst.result, inst.op.is_kernel() && inst.op != Op::PutStack);
            let steps = match &mut inst.op {
                Op::Call(call, _) if self.costs[call.callee].is_none() => {
                    call.is_pure = false;
                    code.store(self.fuel);
                    let is_result = |next: &Inst| matches!(next.op, Op::Result(_));
                    code.insts.push(inst);
                    code.insts.extend(std::iter::from_fn(|| insts.next_if(is_result)));
                    code.load(self.fuel);
                    continue;
                }
                Op::Call(call, _) => self.costs[call.callee].map(Operand::constant),
                Op::Scan { .. } => result.map(Operand::from),
                _ => None,
            };
            code.insts.push(inst);
            let bytes = reads_in_bulk.then(|| code.emit(Op::Tally(legit_rt::KERNEL_BYTES)));
            steps.or(bytes).into_iter().for_each(|steps| code.take(steps));
        }
        if block.exit.edges().next().is_none() {
            if !block.exit.fails() {
                code.check();
            }
            code.store(self.fuel);
        }
        let MeteredCode { insts, fuel, .. } = code;
        function.blocks[id] = Block { insts, ..block };
        fuel
    }
}

/// Instructions, with the fuel that is left after them.
struct MeteredCode<'a> {
    function: &'a mut Function,
    insts: Vec<Inst>,
    fuel: Fuel,
    origin: CommitId,
}

impl<'a> MeteredCode<'a> {
    fn new(function: &'a mut Function, fuel: Fuel, origin: CommitId) -> Self {
        function.name_after(fuel.left, Operand::constant(POSITION));
        Self { function, insts: Vec::new(), fuel, origin }
    }

    fn emit(&mut self, op: Op) -> Operand {
        let known = op.is_pure().then(|| op.simplify(&Renaming::default())).flatten();
        known.unwrap_or_else(|| self.function.append(&mut self.insts, op, self.origin))
    }

    fn set(&mut self, op: Op, is_loaded: bool) {
        self.fuel = Fuel { left: self.emit(op), is_checked: is_loaded, is_stored: is_loaded };
        self.function.name_after(self.fuel.left, Operand::constant(POSITION));
    }

    fn load(&mut self, global: GlobalId) {
        self.set(Op::LoadGlobal(global, Width::Full, None), true);
    }

    fn store(&mut self, global: GlobalId) {
        if !std::mem::replace(&mut self.fuel.is_stored, true) {
            self.emit(Op::StoreGlobal(global, Width::Full, None, self.fuel.left));
        }
    }

    fn take(&mut self, amount: Operand) {
        self.set(Op::Sum(vec![(1, self.fuel.left), (-1, amount)]), false);
    }

    fn check(&mut self) {
        if !std::mem::replace(&mut self.fuel.is_checked, true) {
            self.emit(Op::CheckFuel(self.fuel.left));
        }
    }
}
