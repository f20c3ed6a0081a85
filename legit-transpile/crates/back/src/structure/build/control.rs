//! Builds the loops, blocks and branches as the layout says. Every path ends in a jump, and tidying
//! removes most of those.

use super::comments::Commenter;
use super::offsets::absorb_offsets;
use super::operations::InstTranslator;
use crate::structure::items::ModuleItems;
use crate::structure::tree::*;
use legit_core::index::IndexVec;
use legit_core::program::abort::IndexError;
use legit_core::program::{Commit, CommitId, Instruction, Program};
use legit_ir::{BlockId, Cfg, Edge, Exit, Function, FunctionId, Operand, Value};
use legit_opt::analysis::layout::BlockLayout;
use rustc_hash::FxHashMap;

pub fn build(program: &Program, id: FunctionId, items: &ModuleItems<'_>) -> FunctionTree {
    let function = items.without_implied_lengths(id);
    let function = &*absorb_offsets(&function);
    let cfg = &Cfg::new(function);
    let mut builder = TreeBuilder {
        program,
        function,
        layout: BlockLayout::new(function, cfg),
        insts: InstTranslator::new(program, (id, function), cfg, items),
        comments: Commenter::new(program),
        breaks: function.block_table(None),
        continues: function.block_table(None),
    };
    if let Some(heading) = function.signature().and_then(|signature| signature.heading.as_ref()) {
        builder.insts.tree.heading = Some(builder.comments.heading(heading));
    }
    let mut body = Vec::new();
    builder.sequence(Some(Function::ENTRY), &mut body);
    FunctionTree { body, comments: builder.comments.texts, ..builder.insts.tree }
}

struct TreeBuilder<'a> {
    program: &'a Program,
    function: &'a Function,
    layout: BlockLayout<'a>,
    insts: InstTranslator<'a>,
    comments: Commenter<'a>,
    /// For each block, the label that a forward edge to it breaks out of.
    breaks: IndexVec<BlockId, Option<LabelId>>,
    /// For each loop header, the label that a back edge to it continues.
    continues: IndexVec<BlockId, Option<LabelId>>,
}

// The methods that add control flow return the block whose code comes next in the same list, so
// that the builder recurses only on nesting.
impl TreeBuilder<'_> {
    fn sequence(&mut self, mut next: Option<BlockId>, out: &mut Vec<Stmt>) {
        while let Some(block) = next {
            let exits = std::mem::take(&mut self.layout.exits[block]);
            next = self.before(&exits, out, |this, out| this.maybe_loop(block, out));
        }
    }

    /// Runs `code`, and wraps its statements in a labelled block for each of `followers`.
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
            self.comments.forget_commit();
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
        self.comments.forget_commit();
        let mut body = Vec::new();
        let next = self.before(&followers, &mut body, |this, out| this.block(block, out));
        self.sequence(next, &mut body);
        out.push(Stmt::Loop { label, condition: None, counter: None, body });
        None
    }

    fn starts_with(&self, id: BlockId, commit: CommitId) -> bool {
        let block = &self.function.blocks[id];
        block.insts.first().map_or(block.origin, |inst| inst.origin) == commit
            && block.exit.selector().is_some()
    }

    fn label(&mut self, id: BlockId, kind: LabelKind) -> LabelId {
        let block = &self.function.blocks[id];
        let commit =
            block.label.or(block.insts.first().map(|inst| inst.origin)).unwrap_or(block.origin);
        let label = self.insts.tree.labels.push(Label::new(kind, commit));
        let table = if kind == LabelKind::Block { &mut self.breaks } else { &mut self.continues };
        *table[id].insert(label)
    }

    fn block(&mut self, id: BlockId, out: &mut Vec<Stmt>) -> Option<BlockId> {
        let block = &self.function.blocks[id];
        self.insts.current = id;
        block.insts.iter().for_each(|inst| self.insts.inst(inst, &mut self.comments, out));
        let commit = &self.program.commits[block.origin];
        let is_shown = match &block.exit {
            Exit::Jump(_) => false,
            Exit::Return(results) if results.is_empty() => ends_explicitly(commit),
            // A result that has just been computed shares the comment of its instruction.
            Exit::Return(results) => {
                let is_computed = |result: &Operand| result.base.is_some() && result.offset == 0;
                let follows_other_code =
                    commit.source.is_some() && !matches!(out.last(), Some(Stmt::Assign(..)));
                (follows_other_code || !results.iter().all(is_computed))
                    && self.comments.is_news(commit)
                    && commit.source.as_deref() != Some("end")
            }
            _ => !block.dispatches,
        };
        if is_shown {
            self.comments.add(block.origin, out);
        }
        match &block.exit {
            Exit::Return(results) if results.is_empty() => out.push(Stmt::Jump(Jump::Return)),
            Exit::Return(results) => return_with(self.insts.operands(results), out),
            Exit::Quit => out.push(Stmt::Quit),
            Exit::BadIndex(operands, error) => {
                let operands = operands.map(|operand| self.insts.operand(operand));
                out.push(Stmt::BadIndex(operands, IndexError::clone(error)))
            }
            Exit::Fail(message) => out.push(Stmt::Fail(message.clone())),
            Exit::Jump(edge) => return self.edge(id, edge, out),
            Exit::Branch { selector, cases, default } => {
                let selector = self.insts.operand(*selector);
                if let Some((value, is_equal, nested, after)) = self.layout.two_way(id, &block.exit)
                {
                    let mut condition = equality(selector, value);
                    if !is_equal {
                        condition.negate();
                    }
                    let [nested_is_cold, after_is_cold] =
                        [nested, after].map(|edge| self.function.blocks[edge.target].is_cold);
                    condition.expected = (nested_is_cold != after_is_cold).then_some(after_is_cold);
                    let then = self.arm(id, nested);
                    let check = index_check(&condition, &then);
                    out.push(check.unwrap_or(Stmt::If { condition, then, otherwise: Vec::new() }));
                    return self.edge(id, after, out);
                }
                let arms = cases
                    .iter()
                    .map(|case| (case.values.clone(), &case.edge))
                    .chain([(Vec::new(), default)]);
                let arms = arms
                    .map(|(values, edge)| SwitchArm { values, body: self.arm(id, edge) })
                    .collect();
                out.push(Stmt::Switch { selector, arms, cases: Literals::Numbers });
            }
        }
        None
    }

    fn arm(&mut self, source: BlockId, edge: &Edge) -> Vec<Stmt> {
        let (mut body, comment) = (Vec::new(), self.comments.last);
        let next = self.edge(source, edge, &mut body);
        self.sequence(next, &mut body);
        self.comments.last = comment;
        body
    }

    /// The commit before `origin` that sets `param` to the constant `arg`, if no comment has shown it.
    fn earlier_assignment(&self, param: Value, arg: Operand, origin: CommitId) -> Option<CommitId> {
        let own = self.function.assignment(param, arg.as_constant()?, origin)?;
        (own != origin && self.comments.is_news(&self.program.commits[own])).then_some(own)
    }

    fn edge(&mut self, source: BlockId, edge: &Edge, out: &mut Vec<Stmt>) -> Option<BlockId> {
        let target = &self.function.blocks[edge.target];
        self.insts.current = source;
        // The constants that earlier lines have set come first, each with its line.
        let (mut copies, mut own_lines) = (Vec::new(), Vec::<(Var, CommitId)>::new());
        for (&param, &arg) in target.params.iter().zip(&edge.args) {
            let (variable, value) = (self.insts.variables[param], self.insts.operand(arg));
            if let Some(own) = self.earlier_assignment(param, arg, edge.origin) {
                let place = own_lines.partition_point(|it| it.1 <= own);
                own_lines.insert(place, (variable, own));
                copies.insert(place, (variable, value));
            } else if value != Expr::Variable(variable) {
                copies.push((variable, value));
            }
        }
        let commit = &self.program.commits[edge.origin];
        let is_news = match &commit.source {
            Some(_) => self.comments.is_news(commit),
            // No comment is needed if the target starts with one for the same commit.
            None => !self.starts_with(edge.target, edge.origin),
        };
        let mut is_due = is_news && !self.function.blocks[source].dispatches;
        let returns_value = target.insts.is_empty()
            && matches!(&target.exit, Exit::Return(results) if !results.is_empty());
        if returns_value && has_own_line(commit) && std::mem::take(&mut is_due) {
            self.comments.add(edge.origin, out);
        }
        for copy in in_order(copies) {
            if let Stmt::Assign(variable, _) = &copy
                && let Some(&(_, own)) = own_lines.iter().find(|it| it.0 == *variable)
            {
                self.comments.add(own, out);
            // Other values were already commented at the instructions that compute them.
            } else if copy.expressions().any(is_constant_or_step) && std::mem::take(&mut is_due) {
                self.comments.add(edge.origin, out);
            }
            out.push(copy);
        }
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
}

/// Whether `commit` comes from a line that does more than close a block.
fn has_own_line(commit: &Commit) -> bool {
    commit.source.as_deref().is_some_and(|line| line != "end")
}

/// Whether `commit` says that the program ends, and does not just run out of code.
fn ends_explicitly(commit: &Commit) -> bool {
    let is_in_text = |line: &str| line.split_whitespace().any(|word| word == "quit");
    commit.words.iter().any(|word| word.instruction == Instruction::Quit)
        || commit.source.as_deref().is_some_and(is_in_text)
}

/// Appends a `return`, and inlines into it the preceding assignments that only feed it.
fn return_with(mut results: Vec<Expr>, out: &mut Vec<Stmt>) {
    while let Some(Stmt::Assign(variable, value)) = out.last()
        && let Some(index) = results.iter().position(|result| *result == Expr::Variable(*variable))
        && results.iter().filter(|result| result.reads(*variable)).count() == 1
        && (value.is_pure() || results.len() == 1)
    {
        results[index] = value.clone();
        out.pop();
    }
    out.push(Stmt::Return(results));
}

fn is_constant_or_step(value: &Expr) -> bool {
    match value {
        Expr::Sum(terms, constant, _) => {
            *constant != 0 && matches!(**terms, [(1, Expr::Variable(_))])
        }
        _ => value.is_literal(),
    }
}

/// Sequentializes parallel copies, so that no variable is assigned before it has been read.
fn in_order(mut copies: Vec<(Var, Expr)>) -> Vec<Stmt> {
    let mut out = Vec::new();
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
    out
}

/// A call of the runtime's `check_index`, if the arm `then` only reports an index that is out of range.
fn index_check(condition: &Condition, then: &[Stmt]) -> Option<Stmt> {
    let [comments @ .., Stmt::BadIndex(operands, error)] = then else { return None };
    let is_check = condition.comparison == Comparison::NotBelow
        && condition.operands == *operands
        && comments.iter().all(Stmt::is_comment);
    is_check.then(|| Stmt::Do(Effect::CheckIndex(operands.clone(), error.clone())))
}
