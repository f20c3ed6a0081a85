//! Checks the rules of the IR, so that a faulty pass fails loudly and does not emit wrong code.

use crate::{Block, BlockId, Cfg, Exit, Extent, Function, Inst, Module, Op, Operand, Value};
use legit_core::index::{Index, IndexVec};
use rustc_hash::FxHashSet;

/// The first rule that `module` or one of its functions breaks.
pub fn verify_module(module: &Module) -> Result<(), String> {
    let functions = || module.functions.iter();
    let mut starts = functions().skip_while(|function| function.signature().is_some()).peekable();
    let is_whole = starts.next().is_some_and(|first| first.is_unit() || starts.peek().is_none());
    ensure(is_whole && starts.all(Function::is_unit), || {
        "the module does not end in one main function or in units".into()
    })?;
    for (id, function) in module.functions.entries() {
        let mut blocks = function.blocks.iter();
        verify(function)
            .and_then(|()| blocks.try_for_each(|block| references(module, function, &block.insts)))
            .map_err(|broken| format!("{id}: {broken}"))?;
    }
    Ok(())
}

/// Checks that each call and each access to a global fits what it refers to.
fn references(module: &Module, function: &Function, insts: &[Inst]) -> Result<(), String> {
    let mut results_due = 0..0;
    for Inst { op, .. } in insts {
        let due = results_due.next();
        let fits = match *op {
            Op::Result(index) => due == Some(index),
            _ if due.is_some() => false,
            Op::Call(call, ref arguments) => {
                let callee = module.functions.iter().nth(call.callee.index());
                callee.and_then(|callee| Some((callee, callee.signature()?))).is_some_and(
                    |(callee, signature)| {
                        results_due = 0..if signature.results == 1 { 0 } else { signature.results };
                        arguments.len() == signature.params.len()
                            && call.result.is_some() == (signature.results == 1)
                            && call.shared == callee.shared
                            && (function.shared.stack || !call.shared.stack)
                            && (function.shared.tape || !call.shared.tape)
                    },
                )
            }
            Op::LoadGlobal(id, width, index) | Op::StoreGlobal(id, width, index, _) => {
                module.globals.iter().nth(id.index()).is_some_and(|global| {
                    global.width == width && index.is_none() == (global.extent == Extent::Scalar)
                })
            }
            Op::ScanGlobal(id, ..) => {
                module.globals.iter().nth(id.index()).is_some_and(|it| it.extent == Extent::Endless)
            }
            _ => true,
        };
        ensure(fits, || format!("`{op}` does not fit what it refers to"))?;
    }
    ensure(results_due.is_empty(), || "a call lacks some of its results".into())
}

/// The first rule that `function` breaks.
pub fn verify(function: &Function) -> Result<(), String> {
    let is_block = |(_, target): (BlockId, BlockId)| target.index() < function.blocks.len();
    ensure(!function.blocks.is_empty() && function.edges().all(is_block), || {
        "a block is missing".into()
    })?;
    let cfg = Cfg::new(function);
    let mut verifier = Verifier {
        function,
        cfg: &cfg,
        homes: function.value_table(None),
        windows: function.value_table(None),
    };
    for (id, block) in function.blocks.entries() {
        verifier.block(id, block).map_err(|broken| format!("{id}: {broken}"))?;
    }
    verifier.window_lifetimes()
}

fn ensure(holds: bool, broken: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(broken()) }
}

struct Verifier<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    homes: IndexVec<Value, Option<BlockId>>,
    /// The length of each value that is a window.
    windows: IndexVec<Value, Option<usize>>,
}

impl Verifier<'_> {
    fn block(&mut self, id: BlockId, block: &Block) -> Result<(), String> {
        if id == Function::ENTRY {
            ensure(block.params.is_empty() && self.cfg.preds[id].is_empty(), || {
                "the entry has inputs".into()
            })?;
        } else {
            let idom = self.cfg.idom[id];
            let last = BlockId::new(id.index() + self.cfg.dominated[id] - 1);
            let sorted = !self.cfg.forward_preds(id).is_empty() && self.cfg.dominates(idom, last);
            ensure(sorted, || "the block is unreachable or out of order".into())?;
        }
        block.params.iter().try_for_each(|&param| self.define(param, id))?;
        for inst in &block.insts {
            let through_window = self.window_of(&inst.op);
            if let Some((_, index, length)) = through_window {
                ensure(index < length, || format!("`{}` is outside its window", inst.op))?;
            }
            for (position, operand) in inst.op.operands().enumerate() {
                self.operand(operand, id, position == 0 && through_window.is_some())?;
            }
            ensure(inst.result.is_some() == inst.op.has_result(), || {
                format!("`{}` has the wrong results", inst.op)
            })?;
            if let Op::Builtin(builtin, arguments) = &inst.op {
                ensure(arguments.len() == builtin.arity(), || {
                    format!("`{}` has the wrong number of operands", inst.op)
                })?;
            }
            ensure(self.is_in_place(&inst.op, id), || format!("`{}` is out of place", inst.op))?;
            if let Op::Element(array, _) | Op::SetElement(array, ..) = inst.op {
                ensure(array < self.function.arrays.len(), || {
                    format!("`{}` has no array", inst.op)
                })?;
            }
            if let Some(result) = inst.result {
                self.define(result, id)?;
                if let Op::Window { length, .. } = inst.op {
                    ensure(length <= legit_rt::Tape::MAX_WINDOW, || {
                        format!("{result} is too long")
                    })?;
                    self.windows[result] = Some(length);
                }
            }
        }
        self.exit(id, &block.exit)
    }

    fn is_in_place(&self, op: &Op, block: BlockId) -> bool {
        let (signature, shared) = (self.function.signature(), self.function.shared);
        match *op {
            Op::Argument(index, _) => {
                block == Function::ENTRY && signature.is_some_and(|own| index < own.params.len())
            }
            Op::Push(_) | Op::PushText(_) | Op::Pop => signature.is_none() || shared.stack,
            _ => signature.is_none() || shared.tape || op.place().is_none(),
        }
    }

    fn exit(&self, id: BlockId, exit: &Exit) -> Result<(), String> {
        let results = self.function.signature().map(|signature| signature.results);
        let fits = match exit {
            Exit::Return(given) => given.len() == results.unwrap_or(0),
            Exit::Quit => results.is_some(),
            _ => true,
        };
        ensure(fits, || format!("`{exit}` does not fit the signature"))?;
        exit.operands().try_for_each(|operand| self.operand(operand, id, false))?;
        for edge in exit.edges() {
            let params = &self.function.blocks[edge.target].params;
            ensure(edge.args.len() == params.len(), || {
                format!("{edge} has the wrong number of arguments")
            })?;
        }
        if let Exit::Branch { cases, .. } = exit {
            let mut seen = FxHashSet::default();
            let distinct =
                cases.iter().flat_map(|case| &case.values).all(|value| seen.insert(value));
            let filled = !cases.is_empty() && cases.iter().all(|case| !case.values.is_empty());
            ensure(distinct && filled, || "the cases are empty or overlap".into())?;
        }
        Ok(())
    }

    fn define(&mut self, value: Value, block: BlockId) -> Result<(), String> {
        ensure(self.homes[value].replace(block).is_none(), || format!("{value} is defined twice"))
    }

    fn operand(&self, operand: Operand, block: BlockId, is_window: bool) -> Result<(), String> {
        let Some(value) = operand.base else { return Ok(()) };
        let defined = self.homes[value].is_some_and(|home| self.cfg.dominates(home, block));
        ensure(defined, || format!("{value} is used where it may not be defined"))?;
        ensure(self.windows[value].is_some() == is_window, || {
            format!("the window {value} is used as a number")
        })
    }

    /// The window that `op` goes through, the index in it, and its length.
    fn window_of(&self, op: &Op) -> Option<(Value, u64, u64)> {
        let (Op::Load(place) | Op::Store(place, _)) = op else { return None };
        Some((place.base?, place.offset as u64, self.windows[place.base?]? as u64))
    }

    /// Checks that on no path the tape is used in another way between a window and its uses.
    fn window_lifetimes(&self) -> Result<(), String> {
        let mut open_at_start = self.function.block_table(None::<Option<Value>>);
        let mut pending = vec![(Function::ENTRY, None)];
        while let Some((id, arriving)) = pending.pop() {
            let mut open =
                arriving.filter(|_| open_at_start[id].is_none_or(|known| known == arriving));
            if open_at_start[id].replace(open) == Some(open) {
                continue;
            }
            let block = &self.function.blocks[id];
            let uses_tape =
                |op: &Op| op.place().is_some() || op.as_call().is_some_and(|call| call.shared.tape);
            for inst in block.insts.iter().filter(|inst| uses_tape(&inst.op)) {
                match self.window_of(&inst.op) {
                    Some((window, ..)) => ensure(open == Some(window), || {
                        format!("{id}: {window} is no longer open")
                    })?,
                    None => open = inst.result.filter(|&result| self.windows[result].is_some()),
                }
            }
            pending.extend(block.exit.targets().map(|target| (target, open)));
        }
        Ok(())
    }
}

#[test]
fn each_broken_rule_is_named() {
    let too_long = format!("b0():|v0 = window [0], {}", legit_rt::Tape::MAX_WINDOW + 1);
    let calling = |callee: &str, main: &str| {
        format!("function f0|procedure \"p\"() -> {callee}|function f1|b0():|{main}")
    };
    for (lines, complaint) in [
        ("", "a block is missing"),
        ("b0():|jump b1()", "a block is missing"),
        ("b0(v0):", "the entry has inputs"),
        ("b0():|jump b0()", "the entry has inputs"),
        ("b0():|b1():", "unreachable or out of order"),
        ("b0():|jump b2()|b1():|b2():|jump b1()", "unreachable or out of order"),
        ("b0():|v0 = get|v0 = get", "v0 is defined twice"),
        ("b0():|put v0|v0 = get", "may not be defined"),
        (
            "b0():|branch 0: [0] b1(), else b2()|b1():|v0 = get|jump b2()|b2():|put v0",
            "may not be defined",
        ),
        ("b0():|get", "has the wrong results"),
        ("b0():|v0 = put 1", "has the wrong results"),
        ("b0():|v0 = max 1", "wrong number of operands"),
        ("b0():|jump b1(1)|b1():", "wrong number of arguments"),
        ("b0():|branch 0: [1] b1(), [1] b1(), else b1()|b1():", "empty or overlap"),
        ("b0():|branch 0: [] b1(), else b1()|b1():", "empty or overlap"),
        ("b0():|v0 = window [0], 2|store [v0+2], 1", "outside its window"),
        ("b0():|v0 = window [0], 2|store [v0-1], 1", "outside its window"),
        ("b0():|v0 = window [0], 2|put v0", "used as a number"),
        ("b0():|v0 = window [0], 2|store [9], 1|store [v0], 1", "no longer open"),
        (
            "b0():|v0 = window [0], 2|jump b1()|b1():|store [v0], 1|store [9], 1|jump b1()",
            "no longer open",
        ),
        ("b0():|v0 = element 0[1]", "has no array"),
        (&too_long, "is too long"),
        ("b0():|v0 = argument 0 -> any", "out of place"),
        ("b0():|return 1", "does not fit the signature"),
        ("b0():|quit", "does not fit the signature"),
        ("b0():|function f1|b0():", "does not end in one main function"),
        ("b0():|call f0()", "does not fit what it refers to"),
        ("b0():|v0 = load-global g0", "does not fit what it refers to"),
        ("global g0 \"x\" at 0|b0():|v0 = load-global g0[1]", "does not fit what it refers to"),
        (&calling("0|b0():|push 1", "call f0()"), "out of place"),
        (&calling("0|b0():|store [0], 1", "call f0()"), "out of place"),
        (&calling("1|b0():", "call f0()"), "does not fit the signature"),
        (&calling("0|b0():", "call f0(1)"), "does not fit what it refers to"),
        (&calling("0|b0():", "v0 = call f0() -> any"), "does not fit what it refers to"),
        (&calling("0|shares stack|b0():", "call f0() shares stack"), "does not fit what it"),
        (&calling("2|b0():|return 1, 2", "call f0()|v0 = result 0"), "lacks some of its results"),
        (&calling("2|b0():|return 1, 2", "call f0()|v0 = result 1"), "does not fit what it"),
    ] {
        let broken = verify_module(&super::parse_module(&lines.replace('|', "\n")).unwrap());
        assert!(broken.as_ref().is_err_and(|said| said.contains(complaint)), "{lines}: {broken:?}");
    }
    let sound = "b0():\nv0 = window [0], 2\njump b1()\nb1():\nstore [v0+1], 1\njump b1()";
    assert_eq!(verify(&super::parse(sound).unwrap()), Ok(()));
}
