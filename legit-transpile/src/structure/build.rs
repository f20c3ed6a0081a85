//! Builds the statements as the layout says. Every path ends in a jump; tidying removes most.

use super::coalesce::assign_variables;
use super::inline::{Usage, usages};
use super::names;
use super::tree::*;
use crate::analysis::layout::Layout;
use crate::base::index::IndexVec;
use crate::ir::{BlockId, Builtin, Cfg, Edge, Exit, Function, Inst, Op, Operand, Value, Width};
use crate::program::{CommitId, Program};
use rustc_hash::FxHashMap;

pub(super) fn build(program: &Program, function: &Function, cfg: &Cfg) -> Structured {
    let (variables, table) = assign_variables(function, cfg);
    let windows =
        variables.iter().map(|&variable| matches!(table[variable].role, Role::Window(_))).collect();
    let mut builder = Builder {
        program,
        function,
        layout: Layout::new(function, cfg),
        usages: usages(function, &windows),
        variables,
        windows,
        inlined: FxHashMap::default(),
        breaks: function.block_table(None),
        continues: function.block_table(None),
        last_comment: None,
        result: Structured {
            variables: table,
            widths: function.widths,
            arrays: used_arrays(function),
            ..Structured::default()
        },
    };
    let mut body = Vec::new();
    builder.sequence(Some(Function::ENTRY), &mut body);
    Structured { body, ..builder.result }
}

fn used_arrays(function: &Function) -> Vec<Option<NamedArray>> {
    let mut used: Vec<Option<NamedArray>> = function.arrays.iter().map(|_| None).collect();
    for inst in function.insts() {
        if let Op::Element(index, _) | Op::SetElement(index, ..) = inst.op {
            let (name, array) = (format!("array{index}"), function.arrays[index]);
            let named = used[index].get_or_insert(NamedArray { name, array, is_written: false });
            named.is_written |= inst.result.is_none();
        }
    }
    used
}

struct Builder<'a> {
    program: &'a Program,
    function: &'a Function,
    layout: Layout<'a>,
    usages: IndexVec<Value, Usage>,
    variables: IndexVec<Value, Var>,
    windows: IndexVec<Value, bool>,
    inlined: FxHashMap<Value, Expr>,
    /// The labels that lead forwards, and back, to each block.
    breaks: IndexVec<BlockId, Option<LabelId>>,
    continues: IndexVec<BlockId, Option<LabelId>>,
    last_comment: Option<CommitId>,
    result: Structured,
}

// The methods that add control flow return the block whose code comes next in the same list, so
// that only nesting takes recursion.
impl Builder<'_> {
    fn sequence(&mut self, mut next: Option<BlockId>, out: &mut Vec<Stmt>) {
        while let Some(block) = next {
            let exits = std::mem::take(&mut self.layout.exits[block]);
            next = self.before(&exits, out, |this, out| this.maybe_loop(block, out));
        }
    }

    /// Adds what `code` adds, with a labelled block around it for each of `followers`.
    fn before(
        &mut self,
        followers: &[BlockId],
        out: &mut Vec<Stmt>,
        code: impl FnOnce(&mut Self, &mut Vec<Stmt>) -> Option<BlockId>,
    ) -> Option<BlockId> {
        if followers.is_empty() {
            return code(self, out);
        }
        let labels: Vec<LabelId> =
            followers.iter().map(|&follower| self.label(follower, LabelKind::Block)).collect();
        let mut body = Vec::new();
        let mut next = code(self, &mut body);
        for (&follower, label) in followers.iter().zip(labels) {
            self.sequence(next, &mut body);
            body = vec![Stmt::Block { label, body }];
            next = Some(follower);
            self.forget_comment();
        }
        out.append(&mut body);
        next
    }

    fn maybe_loop(&mut self, block: BlockId, out: &mut Vec<Stmt>) -> Option<BlockId> {
        let followers = std::mem::take(&mut self.layout.followers[block]);
        if !self.layout.loops.is_header(block) {
            return self.before(&followers, out, |this, out| this.block(block, out));
        }
        let kind = if self.function.blocks[block].dispatches {
            LabelKind::Dispatch
        } else {
            LabelKind::Loop
        };
        let label = self.label(block, kind);
        self.forget_comment();
        let mut body = Vec::new();
        let next = self.before(&followers, &mut body, |this, out| this.block(block, out));
        self.sequence(next, &mut body);
        out.push(Stmt::Loop { label, condition: None, body });
        None
    }

    fn label(&mut self, id: BlockId, kind: LabelKind) -> LabelId {
        let block = &self.function.blocks[id];
        let commit =
            block.label.or(block.insts.first().map(|inst| inst.origin)).unwrap_or(block.origin);
        let label = self.result.labels.push(Label {
            kind,
            commit,
            name: String::new(),
            breaks: 0,
            continues: 0,
            has_goto_past: false,
            has_goto_into: false,
        });
        let table = if kind == LabelKind::Block { &mut self.breaks } else { &mut self.continues };
        *table[id].insert(label)
    }

    fn comment(&mut self, commit: CommitId, out: &mut Vec<Stmt>) {
        let commits = &self.program.commits;
        let is_told = |last| last == commit || commits[last].shares_source(&commits[commit]);
        if !self.last_comment.replace(commit).is_some_and(is_told) {
            out.push(Stmt::Comment(self.result.comments.len()));
            self.result.comments.push(names::comment(&commits[commit]));
        }
    }

    /// A stretch of Brainfuck has many loops, and is still shown once.
    fn forget_comment(&mut self) {
        self.last_comment.take_if(|&mut last| self.program.commits[last].source.is_none());
    }

    fn block(&mut self, id: BlockId, out: &mut Vec<Stmt>) -> Option<BlockId> {
        let block = &self.function.blocks[id];
        block.insts.iter().for_each(|inst| self.inst(inst, out));
        if !block.dispatches && !matches!(block.exit, Exit::Jump(_)) {
            self.comment(block.origin, out);
        }
        match &block.exit {
            Exit::Return => out.push(Stmt::Jump(Jump::Return)),
            Exit::Fail(message) => out.push(Stmt::Fail(message.clone())),
            Exit::Jump(edge) => return self.edge(id, edge, out),
            Exit::Branch { selector, cases, default } => {
                let selector = self.operand(*selector);
                if let Some((value, is_equal, nested, after)) = self.layout.two_way(id, &block.exit)
                {
                    let mut condition = equality(selector, value);
                    if !is_equal {
                        condition.negate();
                    }
                    let [nested_is_cold, after_is_cold] =
                        [nested, after].map(|edge| self.function.blocks[edge.target].is_cold);
                    condition.expected = (nested_is_cold != after_is_cold).then_some(after_is_cold);
                    out.push(Stmt::If {
                        condition,
                        then: self.arm(id, nested),
                        otherwise: Vec::new(),
                    });
                    return self.edge(id, after, out);
                }
                let arms = cases
                    .iter()
                    .map(|case| (case.values.clone(), &case.edge))
                    .chain([(Vec::new(), default)]);
                let arms =
                    arms.map(|(values, edge)| Arm { values, body: self.arm(id, edge) }).collect();
                out.push(Stmt::Switch { selector, arms });
            }
        }
        None
    }

    fn arm(&mut self, source: BlockId, edge: &Edge) -> Vec<Stmt> {
        let (mut body, comment) = (Vec::new(), self.last_comment);
        let next = self.edge(source, edge, &mut body);
        self.sequence(next, &mut body);
        self.last_comment = comment;
        body
    }

    fn edge(&mut self, source: BlockId, edge: &Edge, out: &mut Vec<Stmt>) -> Option<BlockId> {
        let params = &self.function.blocks[edge.target].params;
        let mut copies: Vec<(Var, Expr)> = params
            .iter()
            .zip(&edge.args)
            .map(|(&param, &arg)| (self.variables[param], self.operand(arg)))
            .collect();
        copies.retain(|(variable, value)| *value != Expr::Variable(*variable));
        if !copies.is_empty() && !self.function.blocks[source].dispatches {
            self.comment(edge.origin, out);
        }
        assign_in_order(copies, out);
        if self.layout.is_inline(source, edge.target) {
            return Some(edge.target);
        }
        let jump = match edge.target > source {
            true => self.breaks[edge.target].map(Jump::Break),
            false => self.continues[edge.target].map(Jump::Continue),
        };
        out.push(Stmt::Jump(jump.expect("the layout puts a label around every edge")));
        None
    }

    fn operand(&mut self, operand: Operand) -> Expr {
        let base = operand.base.map(|value| {
            self.inlined.remove(&value).unwrap_or(Expr::Variable(self.variables[value]))
        });
        Expr::sum(base.map(|base| (1, base)), operand.offset)
    }

    fn cell(&self, place: Operand) -> Option<Expr> {
        let window = place.base.filter(|&base| self.windows[base])?;
        Some(Expr::Cell(self.variables[window], place.offset as usize))
    }

    fn inst(&mut self, inst: &Inst, out: &mut Vec<Stmt>) {
        self.comment(inst.origin, out);
        let Some(result) = inst.result else { return out.push(Stmt::Do(self.effect(inst))) };
        let value = self.expression(&inst.op);
        match self.usages[result] {
            Usage::Unused => out.push(Stmt::Do(Effect::Discard(value))),
            Usage::Inline => drop(self.inlined.insert(result, value)),
            Usage::Named => out.push(Stmt::Assign(self.variables[result], value)),
        }
    }

    fn sum(&mut self, terms: &[(i64, Operand)]) -> Expr {
        Expr::sum(terms.iter().map(|&(factor, term)| (factor, self.operand(term))), 0)
    }

    /// `operand`, for a use that keeps only the bits of `width` anyway.
    fn low_bits(&mut self, operand: Operand, width: Width) -> Expr {
        match self.operand(operand) {
            Expr::Masked(whole, mask) if mask & width.mask() == width.mask() => *whole,
            value => value,
        }
    }

    fn expression(&mut self, op: &Op) -> Expr {
        match *op {
            Op::Sum(ref terms) => self.sum(terms),
            Op::Wrapped(ref terms, mask) => Expr::Masked(Box::new(self.sum(terms)), mask),
            Op::Greater(a, b) => Expr::Truth(Box::new(match [self.operand(a), self.operand(b)] {
                [a @ Expr::Constant(_), b] => Condition::new(Comparison::Less, [b, a]),
                operands => Condition::new(Comparison::Greater, operands),
            })),
            Op::Call(Builtin::Below, ref arguments) => {
                let operands = [0, 1].map(|index| self.operand(arguments[index]));
                Expr::Truth(Box::new(Condition::new(Comparison::Below, operands)))
            }
            Op::Call(Builtin::Select, ref arguments) => {
                choice([0, 1, 2].map(|index| self.operand(arguments[index])))
            }
            Op::Call(builtin, ref arguments) => Expr::Call(
                builtin,
                arguments.iter().map(|&argument| self.operand(argument)).collect(),
            ),
            Op::Get => Expr::Get,
            Op::InputEnded => Expr::InputEnded,
            Op::Tally(index) => Expr::Tally(index),
            Op::Entry => Expr::Entry,
            Op::Head => Expr::Head,
            Op::Pop => Expr::Pop,
            Op::Load(place) => {
                self.cell(place).unwrap_or_else(|| Expr::Load(Box::new(self.operand(place))))
            }
            Op::Element(array, index) => Expr::Element(array, Box::new(self.operand(index))),
            Op::Window { start, length, is_checked } => {
                Expr::Window(Box::new(self.operand(start)), length, is_checked)
            }
            Op::Cover { low, high, is_dense } => {
                Expr::Cover(Box::new([self.operand(low), self.operand(high)]), is_dense)
            }
            Op::Scan { start, stride, target } => {
                Expr::Scan(Box::new(self.operand(start)), stride, target)
            }
            _ => unreachable!("`{op}` has no result"),
        }
    }

    fn effect(&mut self, inst: &Inst) -> Effect {
        match inst.op {
            Op::Check(arithmetic, a, b) => Effect::Check {
                arithmetic,
                operands: [self.operand(a), self.operand(b)],
                place: self.program.commits[inst.origin].origin.to_string(),
            },
            Op::Put(value) => Effect::Put(self.low_bits(value, Width::U8)),
            Op::Print(ref text) => Effect::Print(text.clone()),
            Op::Filter(ref filter) => {
                self.result.filters.push((**filter).clone());
                Effect::Filter(self.result.filters.len() - 1)
            }
            Op::Automaton(ref automaton) => {
                self.result.automata.push((**automaton).clone());
                Effect::Automaton(self.result.automata.len() - 1)
            }
            Op::PushInput => Effect::PushInput,
            Op::PutStack => Effect::PutStack,
            Op::Leave(entry, head) => Effect::Leave(entry, self.operand(head)),
            Op::Push(value) => Effect::Push(self.operand(value)),
            Op::PushText(ref text) => Effect::PushText(text.clone()),
            Op::Store(place, value) => {
                let value = self.low_bits(value, self.function.widths.tape);
                match self.cell(place) {
                    Some(cell) => Effect::SetCell([cell, value]),
                    None => Effect::Store([self.operand(place), value]),
                }
            }
            Op::SetElement(array, index, value) => {
                let value = self.low_bits(value, self.function.arrays[array].width);
                Effect::SetElement(array, [self.operand(index), value])
            }
            ref op => unreachable!("`{op}` has a result"),
        }
    }
}

/// The plainest way to say `selector == value`.
fn equality(selector: Expr, value: i64) -> Condition {
    let operands = match (selector, value) {
        (Expr::Truth(mut condition), 0 | 1) => {
            if value == 0 {
                condition.negate();
            }
            return *condition;
        }
        (Expr::Sum(mut terms, 0), 0) if matches!(*terms, [(1, _), (-1, _)]) => {
            [terms.remove(0).1, terms.remove(0).1]
        }
        (selector, _) => [selector, Expr::Constant(value)],
    };
    Condition::new(Comparison::Equal, operands)
}

/// The plainest way to say `if selector != 0 { then } else { otherwise }`.
fn choice([selector, then, otherwise]: [Expr; 3]) -> Expr {
    let mut condition = Box::new(match selector {
        Expr::Sum(terms, constant) if constant != 0 => {
            equality(Expr::sum(terms, 0), constant.wrapping_neg())
        }
        selector => equality(selector, 0),
    });
    if let (Expr::Constant(0), Expr::Constant(1)) = (&then, &otherwise) {
        return Expr::Truth(condition);
    }
    condition.negate();
    match [then, otherwise] {
        [Expr::Constant(1), Expr::Constant(0)] => Expr::Truth(condition),
        choices => Expr::Choice(condition, Box::new(choices)),
    }
}

/// Assigns so that no variable changes before it has been read.
fn assign_in_order(mut copies: Vec<(Var, Expr)>, out: &mut Vec<Stmt>) {
    let mut readers: FxHashMap<Var, isize> = FxHashMap::default();
    let count_reads =
        |readers: &mut FxHashMap<Var, isize>, (target, value): &(Var, Expr), change: isize| {
            value.for_each_variable(|read| {
                *readers.entry(read).or_default() += if read == *target { 0 } else { change }
            });
        };
    copies.iter().for_each(|copy| count_reads(&mut readers, copy, 1));
    while let Some(index) =
        copies.iter().position(|(target, _)| readers.get(target).is_none_or(|&count| count == 0))
    {
        let copy = copies.remove(index);
        count_reads(&mut readers, &copy, -1);
        out.push(Stmt::Assign(copy.0, copy.1));
    }
    if !copies.is_empty() {
        out.push(Stmt::AssignAll(copies));
    }
}
