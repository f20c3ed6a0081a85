//! The exits of blocks: jumps, branches and switches.

use super::translator::{StopCause, Translator, register};
use crate::thresholds::jit::{MAX_COMPARED, TABLE_SPARSITY};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, JumpTableData, Type, Value};
use cranelift_frontend::Switch;
use legit_ir::{Case, Edge, Exit, Operand};
use rustc_hash::FxHashMap;

type EdgeArguments = FxHashMap<(Operand, Type), Value>;

impl Translator<'_, '_> {
    /// Returns the edge's target, and its arguments in the parameters' types. Values in `made` are
    /// shared with other edges, which spares the register allocator a move on each.
    fn edge(&mut self, edge: &Edge, made: &mut EdgeArguments) -> (Block, Vec<BlockArg>) {
        let target = self.blocks[edge.target];
        let convert = |(index, &arg): (usize, &Operand)| {
            let param = self.builder.block_params(target)[index];
            let kind = self.builder.func.dfg.value_type(param);
            let value = *made.entry((arg, kind)).or_insert_with(|| self.low_bits(arg, kind));
            BlockArg::from(value)
        };
        (target, edge.args.iter().enumerate().map(convert).collect())
    }

    fn jump(&mut self, edge: &Edge, made: &mut EdgeArguments) {
        let (target, args) = self.edge(edge, made);
        self.builder.ins().jump(target, &args);
    }

    /// Branches to `aside` on zero or on nonzero, as `if_zero` says, and else falls through to
    /// `onward`. Cranelift places the second target next, but an edge's moves even before that, so
    /// `aside` gets a block of its own.
    fn branch_aside(&mut self, test: Operand, if_zero: bool, aside: &Edge, onward: &Edge) {
        let (block, made) = (self.builder.create_block(), &mut EdgeArguments::default());
        let (next, args) = self.edge(onward, made);
        if self.builder.func.layout.is_cold(self.blocks[aside.target]) {
            self.builder.set_cold_block(block);
        }
        let test = if if_zero { self.zero(test) } else { self.nonzero(test) };
        self.builder.ins().brif(test, block, &[], next, &args);
        self.builder.switch_to_block(block);
        self.jump(aside, made);
    }

    /// `is_aside` tells whether an edge leaves the innermost loop, or leads to a cold block.
    pub fn exit(&mut self, exit: &Exit, is_aside: impl Fn(&Edge) -> bool) {
        match exit {
            Exit::Return(results) => {
                let all: Vec<_> =
                    [&Operand::ZERO].into_iter().chain(results).map(|&it| self.wide(it)).collect();
                self.builder.ins().return_(&all);
            }
            Exit::Quit => self.fail(StopCause::Quit),
            Exit::BadIndex([index, _], error) => {
                let index = self.wide(*index);
                self.set(register!(answer), index);
                self.fail(StopCause::BadIndex(error.clone()))
            }
            Exit::Fail(message) => self.fail(StopCause::Program(message.to_string())),
            Exit::Jump(edge) => self.jump(edge, &mut EdgeArguments::default()),
            Exit::Branch { .. } if let Some((test, zero, other)) = exit.as_test() => {
                match (is_aside(zero), is_aside(other)) {
                    (true, false) => self.branch_aside(test, true, zero, other),
                    (false, true) => self.branch_aside(test, false, other, zero),
                    _ => {
                        let made = &mut EdgeArguments::default();
                        let [(zero, zero_args), (other, other_args)] =
                            [zero, other].map(|edge| self.edge(edge, made));
                        let test = self.nonzero(test);
                        self.builder.ins().brif(test, other, &other_args, zero, &zero_args);
                    }
                }
            }
            Exit::Branch { selector, cases, default } => {
                // Each edge gets a block, so that only the one taken works out its arguments.
                let arms: Vec<Block> = exit.edges().map(|_| self.builder.create_block()).collect();
                self.switch(*selector, cases, &arms);
                for (arm, edge) in
                    arms.into_iter().zip(cases.iter().map(|case| &case.edge).chain([default]))
                {
                    self.builder.switch_to_block(arm);
                    self.jump(edge, &mut EdgeArguments::default());
                }
            }
        }
    }

    /// `arms` has a block for each case, and then the default's.
    fn switch(&mut self, selector: Operand, cases: &[Case], arms: &[Block]) {
        let pairs = cases.iter().zip(arms);
        let mut pairs: Vec<(i64, Block)> = pairs
            .flat_map(|(case, &arm)| case.values.iter().map(move |&value| (value, arm)))
            .collect();
        pairs.sort_unstable();
        let default = arms[cases.len()];
        let (first, last) = pairs.first().zip(pairs.last()).map_or((0, 0), |(a, b)| (a.0, b.0));
        let span = last.abs_diff(first);
        if pairs.len() <= MAX_COMPARED {
            for &(value, arm) in pairs.iter().rev() {
                let (is_equal, next) =
                    (self.zero(selector.plus(value.wrapping_neg())), self.builder.create_block());
                self.builder.ins().brif(is_equal, arm, &[], next, &[]);
                self.builder.switch_to_block(next);
            }
            self.builder.ins().jump(default, &[]);
            return;
        }
        if span >= TABLE_SPARSITY * pairs.len() as u64 {
            let (mut switch, selector) = (Switch::new(), self.wide(selector));
            pairs.iter().for_each(|&(value, arm)| switch.set_entry((value as u64).into(), arm));
            return switch.emit(self.builder, selector, default);
        }

        let mut table = vec![default; span as usize + 1];
        pairs.iter().for_each(|&(value, arm)| table[value.abs_diff(first) as usize] = arm);
        let (index, in_range) =
            (self.wide(selector.plus(first.wrapping_neg())), self.builder.create_block());
        let is_beyond =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, index, span as i64);
        self.builder.ins().brif(is_beyond, default, &[], in_range, &[]);
        self.builder.switch_to_block(in_range);
        let mut call = |arm: Block| self.builder.func.dfg.block_call(arm, &[]);
        let (default, table): (_, Vec<_>) = (call(default), table.into_iter().map(call).collect());
        let table = self.builder.create_jump_table(JumpTableData::new(default, &table));
        let index = self.builder.ins().ireduce(I32, index);
        self.builder.ins().br_table(index, table);
    }
}
