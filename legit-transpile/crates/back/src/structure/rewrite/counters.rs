//! Turns counted loops into `for` loops.
//!
//! ```text
//! i = 0
//! while i < n {                 =>      for i in 0..n {
//!     next: { ... break next ... }          ... continue ...
//!     i += 1                            }
//! }
//! ```

use crate::structure::tree::*;
use legit_core::index::IndexVec;

pub(super) fn find(code: &mut FunctionTree) {
    let mut mentions = IndexVec::filled(0, code.variables.len());
    walk(&code.body, &mut |stmt| stmt.for_each_variable(|variable| mentions[variable] += 1));
    CounterFinder { variables: &mut code.variables, labels: &code.labels, mentions }
        .list(&mut code.body);
}

struct CounterFinder<'a> {
    variables: &'a mut IndexVec<Var, Local>,
    labels: &'a IndexVec<LabelId, Label>,
    /// How often the whole function reads or assigns each variable.
    mentions: IndexVec<Var, usize>,
}

/// The loop that `stmt` starts with.
fn leading_loop(stmt: &mut Stmt) -> Option<&mut Stmt> {
    match stmt {
        Stmt::Loop { .. } => Some(stmt),
        Stmt::Block { body, .. } => leading_loop(body.iter_mut().find(|stmt| !stmt.is_comment())?),
        _ => None,
    }
}

impl CounterFinder<'_> {
    fn list(&mut self, list: &mut Vec<Stmt>) {
        for mut stmt in std::mem::take(list) {
            if let Some(found) = leading_loop(&mut stmt) {
                self.make_counted(found, list);
            }
            stmt.bodies_mut().for_each(|body| self.list(body));
            list.push(stmt);
        }
    }

    /// Makes the loop a `for` if it counts, and removes the counter's initialization from `before`.
    fn make_counted(&mut self, stmt: &mut Stmt, before: &mut Vec<Stmt>) -> Option<()> {
        let Stmt::Loop { label, condition: Some(condition), counter: None, body } = &*stmt else {
            return None;
        };
        let [Expr::Variable(variable), ref limit] = condition.operands else { return None };
        let (step, _) = body.last()?.step_of(variable)?;
        let is_copy = |stmt: &&Stmt| matches!(stmt, Stmt::Assign(..) | Stmt::Comment(_));
        let copies = before.len() - before.iter().rev().take_while(is_copy).count();
        let index =
            (copies..before.len()).rfind(|&index| before[index].assigned().eq([variable]))?;
        let Stmt::Assign(_, start) = &before[index] else { return None };

        let is_within = match (condition.comparison, step) {
            (Comparison::Less, 1) => true,
            (Comparison::AtMost, 1) => self.has_successor(limit),
            (Comparison::Greater | Comparison::AtLeast, -1) => {
                matches!(*limit, Expr::Constant(-1..))
                    && self.has_successor(limit)
                    && self.has_successor(start)
            }
            _ => false,
        };
        let counts = is_within
            && self.labels[*label].continues == 0
            && !self.variables[variable].is_bound
            && self.mentions[variable] == 1 + mentions(std::slice::from_ref(stmt), variable)
            && count(body, |stmt| stmt.assigned().any(|assigned| assigned == variable)) == 1
            && (limit.is_pure() && !changes(body, limit))
            && (start.is_pure() && !changes(&before[index + 1..], start));
        if !counts {
            return None;
        }

        let (Stmt::Assign(_, start), Stmt::Loop { label, counter, body, .. }) =
            (before.remove(index), stmt)
        else {
            unreachable!("both have been matched")
        };
        *counter = Some(Counter { variable, start, step });
        self.variables[variable].is_bound = true;
        // The initialization is gone, so its comment goes too, unless the loop shares that comment.
        let is_constant = |stmt: &Stmt| matches!(stmt, Stmt::Assign(_, Expr::Constant(_)));
        if let Some(comment) = before[..index].iter().rposition(|stmt| !is_constant(stmt))
            && before[comment].is_comment()
            && before[index..].iter().any(Stmt::is_comment)
        {
            before.remove(comment);
        }
        body.pop();
        body.pop_if(|last| last.is_comment());
        while let Some(Stmt::Block { label: next, body: mut inner }) =
            body.pop_if(|last| matches!(last, Stmt::Block { .. }))
        {
            redirect(&mut inner, &[Jump::Break(next)], Jump::Continue(*label));
            body.extend(inner);
        }
        Some(())
    }

    /// Whether adding 1 to `expression` is sure not to overflow.
    fn has_successor(&self, expression: &Expr) -> bool {
        match *expression {
            Expr::Constant(value) => value < i64::MAX,
            Expr::Variable(variable) => {
                self.variables[variable].bounds.is_some_and(|bounds| bounds.1 < i64::MAX)
            }
            Expr::Sum(_, constant, Wrapping::Never) => constant < 0,
            _ => false,
        }
    }
}
