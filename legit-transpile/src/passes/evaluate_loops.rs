//! Runs an innermost loop whose every turn is decided by constants, and keeps just the outcome.
//!
//! legit prints a text by pushing it and popping up to a zero. That becomes one write, and the stack
//! below the text no longer has to be in memory.

use super::join_constants::MAX_TEXT;
use crate::ir::{Block, Cfg, Edge, Exit, Function, Inst, Loops, Op, Operand, Renaming};

/// The most operations that are run for one loop.
const FUEL: usize = 20_000;
/// The most that a loop may leave on the stack beyond what it found.
const MAX_GROWTH: usize = 32;

/// A run of one loop, in terms of the values from before it.
#[derive(Default)]
struct Run {
    output: Vec<u8>,
    /// The top of the stack, as far as it is known.
    stack: Vec<Operand>,
    values: Renaming,
}

pub(super) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let mut renaming = Renaming::default();
    for header in loops.headers().filter(|&header| !cfg.is_tangled(header)) {
        let &[before] = cfg.forward_preds(header) else { continue };
        let Block { insts, exit: Exit::Jump(entry), .. } = &function.blocks[before] else {
            continue;
        };
        let known = insts.iter().rposition(|inst| inst.op == Op::Pop).map_or(0, |pop| pop + 1);
        let mut run = Run::default();
        insts[known..].iter().for_each(|inst| _ = run.push(&inst.op));
        let Some(exit) = run.until_exit(function, &loops, entry) else { continue };

        let origin = function.blocks[header].origin;
        let block = &mut function.blocks[before];
        let rest = block.insts.split_off(known).into_iter();
        block.insts.extend(rest.filter(|inst| !matches!(inst.op, Op::Push(_) | Op::PushText(_))));
        let prints = run.output.chunks(MAX_TEXT).map(|text| Op::Print(text.into()));
        let ops = prints.chain(run.stack.into_iter().map(Op::Push));
        block.insts.extend(ops.map(|op| Inst { result: None, op, origin }));
        block.exit = Exit::Jump(exit);
        renaming.append(run.values);
    }
    renaming.apply(function.blocks.iter_mut().flat_map(Block::operands_mut));
}

impl Run {
    /// The edge by which the loop that `entry` leads to is left.
    fn until_exit(&mut self, function: &Function, loops: &Loops, entry: &Edge) -> Option<Edge> {
        let (mut edge, mut fuel, deepest) = (entry, FUEL, self.stack.len() + MAX_GROWTH);
        while loops.contains(entry.target, edge.target) {
            let block = &function.blocks[edge.target];
            fuel = fuel.checked_sub(block.insts.len() + 1)?;
            (loops.innermost[edge.target] == Some(entry.target)).then_some(())?;
            self.values.bind(&block.params, &edge.args);
            block.insts.iter().try_for_each(|inst| self.inst(inst))?;
            (self.stack.len() <= deepest && self.output.len() <= FUEL).then_some(())?;
            edge = block.exit.taken(|selector| self.values.constant(selector))?;
        }
        Some(edge.clone())
    }

    fn push(&mut self, op: &Op) -> Option<()> {
        match op {
            Op::Push(value) => self.stack.push(self.values.get(*value)),
            Op::PushText(text) => {
                self.stack.extend(text.iter().map(|&byte| Operand::constant(byte.into())))
            }
            _ => return None,
        }
        Some(())
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        match (&inst.op, inst.result) {
            (Op::Put(value), _) => self.output.push(self.values.constant(*value)? as u8),
            (Op::Print(text), _) => self.output.extend(text),
            (Op::Pop, Some(result)) => self.values.insert(result, self.stack.pop()?),
            (op, Some(result)) => {
                let value = op.evaluate(|operand| self.values.constant(operand))?;
                self.values.insert(result, Operand::constant(value));
            }
            (op, None) => self.push(op)?,
        }
        Some(())
    }
}
