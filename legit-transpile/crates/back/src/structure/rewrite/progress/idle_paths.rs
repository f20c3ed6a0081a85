//! Follows the *idle* paths through statements, on which nothing is read or written, and no variant
//! is assigned.
//!
//! ```text
//! loop {
//!     if a { i = 0; put(i) }        Only `i += 1` is on an idle path to the next iteration.
//!     else if b { i = -1; break }
//!     else { i += 1 }
//! }
//! ```

use crate::structure::tree::*;
use rustc_hash::FxHashSet;

/// A statement on an idle path.
pub(super) struct Visit<'a> {
    pub stmt: &'a Stmt,
    /// Statements with the same number follow each other with no branch, and so run equally often.
    pub basic_block: usize,
    pub is_in_inner_loop: bool,
}

pub(super) struct IdlePaths<'a, 'v> {
    variants: &'v FxHashSet<Var>,
    visits: Vec<Visit<'a>>,
    /// The jumps that idle paths reach, and how many of those stay within the `open` statements.
    jumps: FxHashSet<Jump>,
    inner_jumps: usize,
    /// The jumps that stay within the loops and blocks around the current statement.
    open: Vec<Jump>,
    inner_loops: usize,
    basic_block: usize,
}

impl<'a, 'v> IdlePaths<'a, 'v> {
    fn new(variants: &'v FxHashSet<Var>) -> Self {
        let (visits, jumps, inner_jumps, open, inner_loops, basic_block) = Default::default();
        Self { variants, visits, jumps, inner_jumps, open, inner_loops, basic_block }
    }

    /// Whether an idle path reaches the end of `list`, and whether one reaches `jump`.
    pub fn outcomes(list: &[Stmt], jump: Jump) -> (bool, bool) {
        let variants = FxHashSet::default();
        let mut paths = IdlePaths::new(&variants);
        (paths.reach_end(list), paths.jumps.contains(&jump))
    }

    /// The statements on the idle paths from one iteration of a loop to the next, if there are any.
    pub fn around(stmt: &'a Stmt, variants: &'v FxHashSet<Var>) -> Option<Vec<Visit<'a>>> {
        let Stmt::Loop { label, condition, body, .. } = stmt else { return None };
        let mut paths = Self::new(variants);
        paths.visit(stmt);
        paths.open.push(Jump::Continue(*label));
        let reaches_end = match body.split_last() {
            // If the body's last test is the loop's own, a path that fails it leaves next.
            Some((Stmt::If { condition: last, then, otherwise }, rest))
                if otherwise.is_empty()
                    && condition.as_ref() == Some(last)
                    && last.operands.iter().all(Expr::is_pure) =>
            {
                paths.reach_end(rest) && paths.reach_end(then)
            }
            _ => paths.reach_end(body),
        };
        (reaches_end || paths.jumps.contains(&Jump::Continue(*label))).then_some(paths.visits)
    }

    /// Whether an idle path leads from the start of `list` to its end. If none does, this drops the
    /// visits that lead nowhere else either.
    fn reach_end(&mut self, list: &'a [Stmt]) -> bool {
        let mut kept = self.visits.len();
        self.basic_block += 1;
        for stmt in list {
            let inner_jumps = self.inner_jumps;
            let passes = self.pass(stmt);
            if self.inner_jumps > inner_jumps {
                kept = self.visits.len();
            }
            if !passes {
                self.visits.truncate(kept);
                return false;
            }
        }
        true
    }

    fn visit(&mut self, stmt: &'a Stmt) {
        let is_in_inner_loop = self.inner_loops > 0;
        self.visits.push(Visit { stmt, basic_block: self.basic_block, is_in_inner_loop });
    }

    fn pass(&mut self, stmt: &'a Stmt) -> bool {
        if transfers(stmt) || stmt.assigned().any(|variable| self.variants.contains(&variable)) {
            return false;
        }
        self.visit(stmt);
        let ends = self.count_ends(stmt);
        let is_left = |label: &LabelId| self.jumps.contains(&Jump::Break(*label));
        let jump = match stmt {
            Stmt::If { .. } | Stmt::Switch { .. } => return ends > 0,
            Stmt::Block { label, .. } => return ends > 0 || is_left(label),
            Stmt::Loop { label, condition, .. } => return condition.is_some() || is_left(label),
            Stmt::Quit | Stmt::Fail(_) | Stmt::BadIndex(..) => return false,
            Stmt::Jump(jump) | Stmt::Goto(jump) => *jump,
            Stmt::Return(_) => Jump::Return,
            _ => return true,
        };
        self.jumps.insert(jump);
        self.inner_jumps += usize::from(self.open.contains(&jump));
        false
    }

    /// How many of the lists inside `stmt` have an idle path to their end.
    fn count_ends(&mut self, stmt: &'a Stmt) -> usize {
        let (open, inner_loops) = (self.open.len(), self.inner_loops);
        if let Stmt::Loop { label, .. } | Stmt::Block { label, .. } = *stmt {
            self.open.extend([Jump::Break(label), Jump::Continue(label)]);
        }
        self.inner_loops += usize::from(matches!(stmt, Stmt::Loop { .. }));
        let ends = stmt.bodies().filter(|body| self.reach_end(body)).count();
        self.basic_block += stmt.bodies().count();
        self.open.truncate(open);
        self.inner_loops = inner_loops;
        ends
    }
}

/// Whether `stmt` is sure to read or write before any statement inside it runs.
pub(super) fn transfers(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Do(Effect::Put(_) | Effect::PrintNumber(_)) => true,
        Stmt::Do(Effect::Print(text)) => !text.is_empty(),
        _ => {
            let (mut transfers, mut may_skip) = (false, false);
            stmt.for_each_expression(|inner| {
                transfers |= match inner {
                    Expr::Call(callee, _) => callee.always_transfers,
                    _ => matches!(inner, Expr::Get | Expr::ReadNumber),
                }
            });
            // The second side of `&&` or `||` does not always run.
            stmt.for_each_condition(|condition| may_skip |= condition.sides().is_some());
            transfers && !may_skip
        }
    }
}
