//! Replaces jumps with what a person would write: `else`, `while`, a loop's own `break`, or
//! nothing.
//!
//! ```text
//! a: loop {                                 while x != 0 {
//!     if x == 0 { break a }           =>        if y { A } else { B }
//!     b: { if y { A; break b } B }          }
//!     continue a
//! }
//! ```

use crate::structure::tree::*;
use crate::thresholds::tidy::MAX_DEPTH;
use legit_core::index::IndexVec;
use legit_opt::analysis::layout::{LEVEL, SWITCH_LEVEL};

pub(super) fn tidy(structured: &mut FunctionTree) {
    let mut tidier = Tidier { labels: &mut structured.labels };
    let body = tidier.list(std::mem::take(&mut structured.body), &[Jump::Return], 0);
    structured.body = body;
}

struct Tidier<'a> {
    labels: &'a mut IndexVec<LabelId, Label>,
}

impl Tidier<'_> {
    /// `implied` are the jumps that do the same as reaching the end of the list.
    fn list(&mut self, mut list: Vec<Stmt>, implied: &[Jump], depth: usize) -> Vec<Stmt> {
        if matches!(list.last(), Some(Stmt::Jump(jump)) if implied.contains(jump)) {
            list.pop();
        }
        // The list is tidied backwards. `done` has the finished part in reverse, and `height` its
        // depth.
        let (mut done, mut height) = (Vec::new(), 0);
        while let Some(mut stmt) = list.pop() {
            let mut next = match done.last() {
                None => implied.to_vec(),
                Some(&Stmt::Jump(jump)) => vec![jump],
                Some(_) => Vec::new(),
            };
            let mut rest = Vec::new();
            if let Stmt::If { then, .. } = &stmt
                && depth + LEVEL + height <= MAX_DEPTH
                && self.skips_rest(then, implied)
            {
                rest = std::mem::take(&mut done);
                rest.reverse();
                next = implied.to_vec();
            }
            self.statement(&mut stmt, next, depth);
            let start = done.len();
            match stmt {
                Stmt::If { condition, then, .. } => {
                    done.extend(branch(condition, then, rest).into_iter().rev())
                }
                Stmt::Block { label, body } if self.labels[label].breaks == 0 => {
                    done.extend(body.into_iter().rev())
                }
                Stmt::Loop { label, condition: None, body, .. } => {
                    done.extend(self.repeat(label, body).into_iter().rev())
                }
                stmt => done.push(stmt),
            }
            height = height.max(nesting(&done[start..]));
        }
        done.reverse();
        done
    }

    /// Whether `then` ends by jumping to the end of the list that its `if` is in.
    fn skips_rest(&self, then: &[Stmt], implied: &[Jump]) -> bool {
        match then.last() {
            Some(Stmt::Jump(jump @ Jump::Break(label))) => {
                self.labels[*label].kind == LabelKind::Block && implied.contains(jump)
            }
            // An early `continue` reads well, so only a bare one is turned into an `if` around the
            // rest.
            Some(Stmt::Jump(jump @ Jump::Continue(_))) => implied.contains(jump) && then.len() == 1,
            Some(switch @ Stmt::Switch { .. }) => {
                switch.bodies().any(|body| self.skips_rest(body, implied))
            }
            _ => false,
        }
    }

    fn statement(&mut self, stmt: &mut Stmt, mut next: Vec<Jump>, depth: usize) {
        let mut level = LEVEL;
        match stmt {
            Stmt::Jump(Jump::Break(label)) => self.labels[*label].breaks += 1,
            Stmt::Jump(Jump::Continue(label)) => self.labels[*label].continues += 1,
            Stmt::Switch { .. } => level = SWITCH_LEVEL,
            Stmt::Block { label, .. } => next.push(Jump::Break(*label)),
            Stmt::Loop { label, body, .. } => {
                next.retain(|jump| *jump != Jump::Return);
                redirect(body, &next, Jump::Break(*label));
                next = vec![Jump::Continue(*label)];
            }
            _ => {}
        }
        for body in stmt.bodies_mut() {
            *body = self.list(std::mem::take(body), &next, depth + level);
        }
    }

    /// Builds a loop, as a `while` if its body starts with `if ... { break }`.
    fn repeat(&mut self, label: LabelId, mut body: Vec<Stmt>) -> Vec<Stmt> {
        let comments = body.iter().take_while(|stmt| matches!(stmt, Stmt::Comment(_))).count();
        let mut repeated = Vec::new();
        let mut condition = None;
        if let Some(Stmt::If { condition: leaves, then, otherwise }) = body.get(comments)
            && matches!(**then, [Stmt::Jump(jump)] if jump == Jump::Break(label))
            && otherwise.is_empty()
        {
            condition.insert(leaves.clone()).negate();
            self.labels[label].breaks -= 1;
            repeated.extend(body.drain(..=comments).take(comments));
        }
        repeated.push(Stmt::Loop { label, condition, counter: None, body });
        repeated
    }
}

/// Builds an `if`, and moves out the assignments that both arms start or end with.
fn branch(condition: Condition, mut then: Vec<Stmt>, mut otherwise: Vec<Stmt>) -> Vec<Stmt> {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    while matches!(then.last(), Some(Stmt::Assign(_, value)) if value.is_pure())
        && then.last() == otherwise.last()
    {
        otherwise.pop();
        after.extend(then.pop());
    }
    let first = |arm: &[Stmt]| arm.iter().position(|stmt| !stmt.is_comment());
    while let Some((a, b)) = first(&then).zip(first(&otherwise))
        && then[a] == otherwise[b]
        && let Stmt::Assign(variable, Expr::Constant(_)) = then[a]
        && !condition.operands.iter().any(|operand| operand.reads(variable))
    {
        otherwise.remove(b);
        before.push(then.remove(a));
    }
    before.extend(plain_branch(condition, then, otherwise));
    before.extend(after.into_iter().rev());
    before
}

fn plain_branch(
    mut condition: Condition,
    mut then: Vec<Stmt>,
    mut otherwise: Vec<Stmt>,
) -> Vec<Stmt> {
    let is_idle = |body: &[Stmt]| body.iter().all(|stmt| matches!(stmt, Stmt::Comment(_)));
    if is_idle(&then) {
        condition.negate();
        std::mem::swap(&mut then, &mut otherwise);
    }
    if is_idle(&otherwise) {
        otherwise.clear();
    }
    if is_idle(&then) {
        let operands = condition.operands.into_iter().filter(|operand| !operand.is_literal());
        return operands.map(|operand| Stmt::Do(Effect::Discard(operand))).collect();
    }
    // Comments on the test of an `else if` move into its body, so that `else` and `if` stay
    // adjacent.
    if let [comments @ .., Stmt::If { .. }] = &*otherwise
        && is_idle(comments)
        && let Some(Stmt::If { condition, then, otherwise: last }) = otherwise.pop()
    {
        otherwise.extend(then);
        otherwise = vec![Stmt::If { condition, then: otherwise, otherwise: last }];
    }
    vec![Stmt::If { condition, then, otherwise }]
}

pub(super) fn nesting(list: &[Stmt]) -> usize {
    let of = |stmt: &Stmt| {
        let level = if matches!(stmt, Stmt::Switch { .. }) { SWITCH_LEVEL } else { LEVEL };
        stmt.bodies().map(|body| level + nesting(body)).max()
    };
    list.iter().filter_map(of).max().unwrap_or(0)
}
