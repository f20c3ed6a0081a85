//! Makes each iteration and each call take fuel, so that no run goes on without bound.
//!
//! ```text
//! b1(v0):                       b1(v0, v1):
//!     put v0            =>          check-fuel v1-1
//!     jump b1(v0+1)                 put v0
//!                                   jump b1(v0+1, v1-1)
//! ```
//!
//! A block pays at its start for its calls, and for the iteration that it begins. So a path with
//! neither, such as a base case, has no code for fuel. The fuel is in a global across calls that take
//! some, and is otherwise a value. A counted loop gets a [copy with no check](crate::loops::version_loops),
//! which runs if the fuel is sure to last. A scan or a bulk kernel pays for its steps once it is done.
//!
//! A procedure that only computes does not fail, since passing a failure on would cost more than all
//! else. It returns zeros and leaves the fuel negative, and a caller with effects then checks that.

use crate::analysis::loops::Loops;
use crate::loops::add_preheaders;
use crate::thresholds::fuel::MAX_CALLERS_COST;
use legit_core::index::IndexVec;
use legit_core::program::CommitId;
use legit_ir::*;
use std::sync::Arc;

/// No other global has this position.
const POSITION: i64 = i64::MIN;

pub(crate) struct Meter {
    pub fuel: GlobalId,
    /// The most calls that each procedure makes, itself included, if its callers pay for them all.
    costs: IndexVec<FunctionId, Option<i64>>,
    /// Whether each calls one that takes fuel itself. Any other checks the fuel wherever it repeats.
    fans_out: IndexVec<FunctionId, bool>,
    has_effects: IndexVec<FunctionId, bool>,
}

#[derive(Clone, Copy)]
struct Fuel {
    /// `None` if only the global has it.
    left: Option<Operand>,
    /// Nothing has been taken since it was found not to be negative.
    is_checked: bool,
    is_stored: bool,
}

impl Fuel {
    const STORED: Self = Self { left: None, is_checked: false, is_stored: true };

    fn held(left: Operand) -> Self {
        Self { left: Some(left), is_checked: false, is_stored: false }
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
            // A caller may hold the fuel as a value, which `quit` would give it no chance to store.
            let is_short = !function.is_root()
                && !function.blocks.iter().any(|block| matches!(block.exit, Exit::Quit))
                && function.edges().all(|(source, target)| target > source)
                && !function.insts().any(|inst| repeats(&inst.op));
            let inner: Option<i64> = function.callees().map(|callee| costs[callee]).sum();
            costs[id] = inner.map(|cost| cost + 1).filter(|&it| is_short && it <= MAX_CALLERS_COST);
        }
        let acting = module.functions.ids().filter(|&id| !only_computes(&module.functions[id]));
        let fans_out = |function: &Function| function.callees().any(|it| costs[it].is_none());
        let fans_out = module.functions.iter().map(fans_out).collect();
        Self { fuel, costs, fans_out, has_effects: module.with_callers(acting) }
    }

    pub fn charge(&self, id: FunctionId, function: &mut Function) {
        let is_free =
            |own: &Signature| own.export == Some(Export::Setup) || self.costs[id].is_some();
        if function.signature().is_some_and(is_free) {
            return;
        }
        Arc::make_mut(&mut function.cell_names).insert(POSITION, "fuel".into());
        // An iteration that starts with an inner loop needs a block in which to pay.
        add_preheaders(function);
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        let (mut pays, mut holds_fuel) = (function.block_table(false), function.block_table(false));
        for header in function.blocks.ids().filter(|&id| !cfg.backward_preds(id).is_empty()) {
            let start = iteration_start(function, &cfg, &loops, header);
            pays[start] = true;
            holds_fuel[header] = !function.blocks[start].insts.iter().any(|it| self.is_metered(it));
        }
        pays[Function::ENTRY] = function.is_root();

        let mut at_end = function.block_table(Fuel::STORED);
        let mut takes_fuel = function.block_table(false);
        let checks = self.checking_blocks(function, &cfg, &pays);
        for block in function.blocks.ids() {
            let is_held = |&pred: &BlockId| pred < block && !at_end[pred].is_stored;
            let start = match cfg.preds[block][..] {
                [] => Fuel::STORED,
                [only] => at_end[only],
                _ if loops.innermost[block].is_some_and(|header| holds_fuel[header])
                    || cfg.preds[block].iter().all(is_held) =>
                {
                    let param = function.new_value();
                    function.blocks[block].params.push(param);
                    takes_fuel[block] = true;
                    Fuel::held(param.into())
                }
                _ => Fuel::STORED,
            };
            at_end[block] = self.block((id, function), block, start, pays[block], checks[block]);
        }
        for block in function.blocks.ids() {
            let mut exit = std::mem::take(&mut function.blocks[block].exit);
            let is_join = |edge: &&mut Edge| cfg.preds[edge.target].len() > 1;
            for edge in exit.edges_mut().filter(is_join) {
                let mut code = MeteredCode::new(function, self.fuel, at_end[block], edge.origin);
                match takes_fuel[edge.target] {
                    true => edge.args.push(code.left()),
                    false => code.store(),
                }
                let insts = code.insts;
                if !insts.is_empty() {
                    function.split_edge(edge, insts);
                }
            }
            function.blocks[block].exit = exit;
        }
        function.normalize();
    }

    /// If the function only computes, makes it return in place of each check that would fail.
    pub fn finish(&self, id: FunctionId, function: &mut Function) {
        if !function.is_root() && !self.has_effects[id] {
            return_when_empty(function, self.fuel);
            function.normalize();
        }
    }

    /// Whether it calls a procedure that takes fuel itself.
    fn is_metered(&self, inst: &Inst) -> bool {
        inst.op.as_call().is_some_and(|call| self.costs[call.callee].is_none())
    }

    /// Each iteration checks the fuel. A tree of calls needs only one check in each caller, since
    /// that stops every new call from making more.
    fn checking_blocks(
        &self,
        function: &Function,
        cfg: &Cfg,
        pays: &IndexVec<BlockId, bool>,
    ) -> IndexVec<BlockId, bool> {
        let (mut checks, mut has_checked) = (pays.clone(), function.block_table(false));
        for (id, block) in function.blocks.entries() {
            let mut calls = block.insts.iter().filter_map(|inst| inst.op.as_call());
            let mut earlier = cfg.preds[id].iter().filter(|&&pred| pred < id);
            let follows_check = id != Function::ENTRY && earlier.all(|&pred| has_checked[pred]);
            checks[id] |= !follows_check && calls.any(|call| self.fans_out[call.callee]);
            has_checked[id] = follows_check || checks[id];
        }
        checks
    }

    /// Pays for the instructions of one block, and for one unit more if it `pays`.
    fn block(
        &self,
        (own, function): (FunctionId, &mut Function),
        id: BlockId,
        start: Fuel,
        pays: bool,
        checks: bool,
    ) -> Fuel {
        let (mut block, is_root) = (function.take_block(id), function.is_root());
        let calls = block.insts.iter().filter_map(|inst| inst.op.as_call());
        let cost =
            i64::from(pays) + calls.map(|it| self.costs[it.callee].unwrap_or(1)).sum::<i64>();
        let mut insts = std::mem::take(&mut block.insts).into_iter().peekable();
        let origin = insts.peek().map_or(block.origin, |first| first.origin);
        let mut code = MeteredCode::new(function, self.fuel, start, origin);
        if cost > 0 {
            code.take(Operand::constant(cost));
        }
        if checks {
            code.check();
        }
        while let Some(mut inst) = insts.next() {
            code.origin = inst.origin;
            if self.is_metered(&inst)
                && let Op::Call(call, _) = &mut inst.op
            {
                call.is_pure = false;
                let may_give_zeros = !self.has_effects[call.callee];
                code.store();
                let is_result = |next: &Inst| matches!(next.op, Op::Result(_));
                code.insts.push(inst);
                code.insts.extend(std::iter::from_fn(|| insts.next_if(is_result)));
                code.fuel = Fuel::STORED;
                if may_give_zeros && self.has_effects[own] {
                    code.check();
                }
                continue;
            }
            let steps = inst.result.filter(|_| matches!(inst.op, Op::Scan { .. }));
            let is_kernel = inst.op.is_kernel();
            code.insts.push(inst);
            let bytes = is_kernel.then(|| code.emit(Op::Tally(legit_rt::KERNEL_BYTES)));
            steps.map(Operand::from).or(bytes).into_iter().for_each(|steps| code.take(steps));
        }
        if block.exit.edges().next().is_none() {
            if (is_root && !block.exit.fails()) || matches!(block.exit, Exit::Quit) {
                code.check();
            }
            code.store();
        }
        let MeteredCode { insts, fuel, .. } = code;
        function.blocks[id] = Block { insts, ..block };
        fuel
    }
}

/// Whether it has no effect of its own, and so does no harm if a callee gives it wrong results.
/// Those are zeros, which the bounds of every result allow.
fn only_computes(function: &Function) -> bool {
    let is_harmless = |op: &Op| {
        op.is_pure()
            || matches!(op, Op::Argument(..) | Op::Call(..) | Op::Result(_))
            || matches!(op, Op::LoadGlobal(..) | Op::Lookup(..))
    };
    let stops = |block: &Block| block.exit.fails() || matches!(block.exit, Exit::Quit);
    !function.is_root()
        && function.insts().all(|inst| is_harmless(&inst.op))
        && !function.blocks.iter().any(stops)
}

/// A block that each iteration runs. It follows the header's test where it can, or else compilers
/// would not rotate the loop, and so would keep its variables in memory.
fn iteration_start(function: &Function, cfg: &Cfg, loops: &Loops, header: BlockId) -> BlockId {
    let mut inside =
        function.blocks[header].exit.targets().filter(|&id| loops.contains(header, id));
    match (inside.next(), inside.next()) {
        (Some(body), None) if cfg.preds[body].len() == 1 && !cfg.is_irreducible(header) => body,
        _ => header,
    }
}

/// Replaces each check of the fuel with a branch to a return.
fn return_when_empty(function: &mut Function, global: GlobalId) {
    let results = vec![Operand::ZERO; function.signature().map_or(0, |own| own.results)];
    for id in function.blocks.ids() {
        let is_check = |inst: &Inst| matches!(inst.op, Op::CheckFuel(_));
        while let Some(index) = function.blocks[id].insts.iter().rposition(is_check) {
            let mut rest = function.blocks[id].insts.split_off(index);
            let Inst { op, origin, .. } = rest.remove(0);
            let edge = |target| Edge { target, args: Vec::new(), origin };
            let onward = edge(function.split_block(id, rest, origin));
            let mut empty = Block::new(Exit::Return(results.clone()), origin);
            let store = Op::StoreGlobal(global, Width::Full, None, Operand::constant(-1));
            function.append(&mut empty.insts, store, origin);
            let empty = edge(function.blocks.push(Block { is_cold: true, ..empty }));
            let mut block = function.take_block(id);
            let left = op.operands().next().expect("a check has the fuel");
            let test = function.append(&mut block.insts, Op::Greater(Operand::ZERO, left), origin);
            function.blocks[id] = Block { exit: Exit::on_zero(test, true, onward, empty), ..block };
        }
    }
}

/// Instructions, with the fuel that is left after them.
struct MeteredCode<'a> {
    function: &'a mut Function,
    global: GlobalId,
    insts: Vec<Inst>,
    fuel: Fuel,
    origin: CommitId,
}

impl<'a> MeteredCode<'a> {
    fn new(function: &'a mut Function, global: GlobalId, fuel: Fuel, origin: CommitId) -> Self {
        fuel.left.into_iter().for_each(|it| function.name_after(it, Operand::constant(POSITION)));
        Self { function, global, insts: Vec::new(), fuel, origin }
    }

    fn emit(&mut self, op: Op) -> Operand {
        let known = op.is_pure().then(|| op.simplify(&Renaming::default())).flatten();
        known.unwrap_or_else(|| self.function.append(&mut self.insts, op, self.origin))
    }

    fn emit_fuel(&mut self, op: Op) -> Operand {
        let left = self.emit(op);
        self.function.name_after(left, Operand::constant(POSITION));
        *self.fuel.left.insert(left)
    }

    fn left(&mut self) -> Operand {
        let load = Op::LoadGlobal(self.global, Width::Full, None);
        self.fuel.left.unwrap_or_else(|| self.emit_fuel(load))
    }

    fn store(&mut self) {
        if !std::mem::replace(&mut self.fuel.is_stored, true) {
            let left = self.left();
            self.emit(Op::StoreGlobal(self.global, Width::Full, None, left));
        }
    }

    fn take(&mut self, amount: Operand) {
        let rest = Op::Sum(vec![(1, self.left()), (-1, amount)]);
        self.fuel = Fuel::held(self.emit_fuel(rest));
    }

    fn check(&mut self) {
        if !std::mem::replace(&mut self.fuel.is_checked, true) {
            let left = self.left();
            self.emit(Op::CheckFuel(left));
        }
    }
}
