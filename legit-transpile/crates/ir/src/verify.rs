//! Checks the rules of the IR, so that a faulty pass fails loudly and does not emit wrong code.

use crate::{Block, BlockId, Cfg, Exit, Function, Op, Operand, Value};
use legit_core::index::{Index, IndexVec};
use rustc_hash::FxHashSet;

/// The first rule that `function` breaks.
pub fn verify(function: &Function) -> Result<(), String> {
    let is_block = |(_, target): (BlockId, BlockId)| target.index() < function.blocks.len();
    ensure(function.blocks.len() > 0 && function.edges().all(is_block), || {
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
            if let Op::Call(builtin, arguments) = &inst.op {
                ensure(arguments.len() == builtin.arity(), || {
                    format!("`{}` has the wrong number of operands", inst.op)
                })?;
            }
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

    fn exit(&self, id: BlockId, exit: &Exit) -> Result<(), String> {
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
            for inst in block.insts.iter().filter(|inst| inst.op.place().is_some()) {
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
    ] {
        let broken = verify(&super::parse(&lines.replace('|', "\n")).unwrap());
        assert!(broken.as_ref().is_err_and(|said| said.contains(complaint)), "{lines}: {broken:?}");
    }
    let sound = "b0():\nv0 = window [0], 2\njump b1()\nb1():\nstore [v0+1], 1\njump b1()";
    assert_eq!(verify(&super::parse(sound).unwrap()), Ok(()));
}
