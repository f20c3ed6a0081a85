//! Turns stack slots into SSA values, within blocks and across them.
//!
//! ```text
//! b0: push 7             b0: jump b1(7)
//!     jump b1()    =>    b1(v0):
//! b1: v0 = pop               put v0
//!     put v0
//! ```
//!
//! Each block receives the top of the stack as parameters, as many as `stack_depth` chooses. Where
//! two blocks disagree on how many, the edge between them pushes the surplus or pops the shortfall.
//!
//! This is sound for any number of parameters. The empty stack pops zeros, so popping early and
//! pushing back later changes nothing. A slot is dropped only if no run pops that deep. Where other
//! functions share the stack, all of it is pushed before a call of one of them, and before a
//! return.

use crate::analysis::stack_depth::{StackDepths, UNBOUNDED};
use legit_core::index::IndexVec;
use legit_core::program::CommitId;
use legit_ir::{Exit, Function, Inst, Op, Operand, Renaming};

pub(crate) fn run(function: &mut Function) {
    if !function.insts().any(|inst| matches!(inst.op, Op::Push(_) | Op::PushText(_) | Op::Pop)) {
        return;
    }
    let depths = StackDepths::new(function);
    let mut renaming = Renaming::default();
    for id in function.blocks.ids() {
        let mut block = function.take_block(id);
        let params = function.new_values(depths.slots[id]);
        let mut stack = VirtualStack {
            top: params.iter().map(|&param| (param.into(), None)).collect(),
            most_below: match depths.most[id] {
                UNBOUNDED => UNBOUNDED,
                most => most.saturating_sub(params.len()),
            },
        };
        block.params.extend(params);

        for mut inst in std::mem::take(&mut block.insts) {
            renaming.apply(inst.op.operands_mut());
            let origin = Some(inst.origin);
            match (&inst.op, inst.result) {
                (Op::Push(value), _) => stack.top.push((*value, origin)),
                (Op::PushText(text), _) => stack
                    .top
                    .extend(text.iter().map(|&byte| (Operand::constant(byte.into()), origin))),
                (Op::Pop, Some(result)) => {
                    let value = match stack.top.pop() {
                        Some((value, _)) => value,
                        None => stack.pop_below(function, &mut block.insts, inst.origin),
                    };
                    renaming.insert(result, value);
                }
                (Op::Call(call, _), _) if call.shared.stack => {
                    stack.spill(function, &mut block.insts, 0, UNBOUNDED, inst.origin);
                    block.insts.push(inst);
                }
                _ => block.insts.push(inst),
            }
        }
        renaming.apply(block.exit.operands_mut());

        // Slots that no successor takes as parameters are pushed once here, and not on each edge.
        let most_of =
            |table: &IndexVec<_, usize>| block.exit.targets().map(|target| table[target]).max();
        let (slots, needed) =
            (most_of(&depths.slots).unwrap_or(0), most_of(&depths.needed).unwrap_or(0));
        let needed = if block.leaves() || function.shared.stack { UNBOUNDED } else { needed };
        stack.spill(function, &mut block.insts, slots, needed, block.origin);

        let is_jump = matches!(block.exit, Exit::Jump(_));
        for edge in block.exit.edges_mut() {
            let (mut stack, mut insts) = (stack.clone(), Vec::new());
            let slots = depths.slots[edge.target];
            stack.spill(function, &mut insts, slots, depths.needed[edge.target], edge.origin);
            while stack.top.len() < slots {
                let value = stack.pop_below(function, &mut insts, edge.origin);
                stack.top.insert(0, (value, None));
            }
            edge.args.extend(stack.top.iter().map(|&(value, _)| value));
            if is_jump {
                block.insts.append(&mut insts);
            } else if !insts.is_empty() {
                function.split_edge(edge, insts);
            }
        }
        function.blocks[id] = block;
    }
}

#[derive(Clone)]
struct VirtualStack {
    /// The slots held as values, bottom first, each with the commit that pushed it if known.
    top: Vec<(Operand, Option<CommitId>)>,
    /// The real stack holds at most this many values, and further pops give zero.
    most_below: usize,
}

impl VirtualStack {
    fn pop_below(
        &mut self,
        function: &mut Function,
        insts: &mut Vec<Inst>,
        origin: CommitId,
    ) -> Operand {
        match self.most_below {
            0 => return Operand::ZERO,
            UNBOUNDED => {}
            _ => self.most_below -= 1,
        }
        function.append(insts, Op::Pop, origin)
    }

    /// Keeps the top `slots` values. Pushes the others, except those deeper than `needed`.
    fn spill(
        &mut self,
        function: &mut Function,
        insts: &mut Vec<Inst>,
        slots: usize,
        needed: usize,
        origin: CommitId,
    ) {
        let length = self.top.len();
        for (value, pusher) in
            self.top.drain(..length.saturating_sub(slots)).skip(length.saturating_sub(needed))
        {
            function.append(insts, Op::Push(value), pusher.unwrap_or(origin));
            self.most_below = self.most_below.saturating_add(1);
        }
    }
}
