//! Finds the loops that are sure to make progress: each ends, or else keeps reading or writing.
//!
//! A C or C++ compiler may assume that of any loop, and drop one for which it is false. So the
//! others get a form that it must keep.
//!
//! ```text
//! while i != 0 { i = i / 10 }       =>      while (i != 0) { ... }
//! while i != 0 { i = i * i }        =>      legit_while (i != 0) { ... }
//! ```
//!
//! A loop makes progress if every path through its body reads, writes, or assigns a *variant*: a
//! variable that can be assigned only finitely often before the loop ends. Each loop is judged as
//! if those inside it ended. An inner loop that may not end gets the protected form, which keeps
//! the outer loops alive too.

use crate::structure::tree::*;
use crate::thresholds::progress::MAX_EXIT_TESTS;
use legit_core::index::IndexVec;
use legit_ir::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn mark(code: &mut FunctionTree) {
    let counts = code.assignment_counts();
    walk(&code.body, &mut |stmt| {
        let Stmt::Loop { label, condition, counter, body } = stmt else { return };
        code.labels[*label].makes_progress = counter.is_some() || transfers(stmt) || {
            let mut updates = LoopUpdates::new(&code.variables, &counts);
            updates.collect(body, false);
            let tests = Vec::from_iter(condition.iter().cloned().chain(exit_tests(*label, body)));
            let mut paths = IdlePaths::new(updates.variants(&tests));
            !paths.reach_end(body) && !paths.jumps.contains(&Jump::Continue(*label))
        };
    });
    let mut paths = IdlePaths::new(FxHashSet::default());
    code.always_transfers = !paths.reach_end(&code.body) && !paths.jumps.contains(&Jump::Return);
}

/// The conditions, beside a loop's own, that hold in each idle iteration of it that does not leave.
fn exit_tests(label: LabelId, body: &[Stmt]) -> Vec<Condition> {
    // Whether an idle path reaches the end of `list`, and whether one starts the next iteration.
    let outcomes = |list: &[Stmt]| {
        let mut paths = IdlePaths::new(FxHashSet::default());
        (paths.reach_end(list), paths.jumps.contains(&Jump::Continue(label)))
    };
    let mut tests = Vec::new();
    for stmt in body {
        if let Stmt::If { condition, then, .. } = stmt
            && outcomes(then) == (false, false)
        {
            tests.push(condition.clone().negated());
        }
        if tests.len() == MAX_EXIT_TESTS || outcomes(std::slice::from_ref(stmt)).1 {
            break;
        }
    }
    tests
}

/// Follows the idle paths, on which nothing is read or written, and no variant is assigned.
struct IdlePaths {
    variants: FxHashSet<Var>,
    /// The jumps that idle paths reach.
    jumps: FxHashSet<Jump>,
}

impl IdlePaths {
    fn new(variants: FxHashSet<Var>) -> Self {
        Self { variants, jumps: FxHashSet::default() }
    }

    /// Whether an idle path leads from the start of `list` to its end.
    fn reach_end(&mut self, list: &[Stmt]) -> bool {
        list.iter().all(|stmt| self.pass(stmt))
    }

    fn pass(&mut self, stmt: &Stmt) -> bool {
        if transfers(stmt) || stmt.assigned().any(|variable| self.variants.contains(&variable)) {
            return false;
        }
        let ends = stmt.bodies().filter(|body| self.reach_end(body)).count();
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
        false
    }
}

/// Whether `stmt` is sure to read or write before any statement inside it runs.
fn transfers(stmt: &Stmt) -> bool {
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

/// What the body of one loop assigns.
struct LoopUpdates<'a> {
    variables: &'a IndexVec<Var, Local>,
    /// How many statements of the whole function assign each variable.
    counts: &'a IndexVec<Var, usize>,
    values: FxHashMap<Var, Vec<&'a Expr>>,
    /// The variables that an inner loop assigns, and so may change many times in one iteration.
    repeated: FxHashSet<Var>,
    may_push: bool,
}

impl<'a> LoopUpdates<'a> {
    fn new(variables: &'a IndexVec<Var, Local>, counts: &'a IndexVec<Var, usize>) -> Self {
        let (values, repeated) = Default::default();
        Self { variables, counts, values, repeated, may_push: false }
    }

    fn collect(&mut self, list: &'a [Stmt], is_in_inner_loop: bool) {
        for stmt in list {
            // `cycle` pairs every result of an unpacked call with that call.
            for (variable, value) in stmt.assigned().zip(stmt.expressions().cycle()) {
                self.values.entry(variable).or_default().push(value);
                self.repeated.extend(is_in_inner_loop.then_some(variable));
            }
            self.may_push |=
                matches!(stmt, Stmt::Do(Effect::Push(_) | Effect::PushText(_) | Effect::PushInput));
            stmt.for_each_expression(|inner| {
                self.may_push |= matches!(inner, Expr::Call(callee, _) if callee.effects.stack)
            });
            let repeats = is_in_inner_loop || matches!(stmt, Stmt::Loop { .. });
            stmt.bodies().for_each(|body| self.collect(body, repeats));
        }
    }

    fn variants(&self, tests: &[Condition]) -> FxHashSet<Var> {
        let is_variant = |&variable: &Var| match self.only_update(variable) {
            Some(value) => {
                self.direction(variable, value).is_some()
                    || tests.iter().any(|test| self.nears_end(variable, value, test))
            }
            None => [-1, 1].into_iter().any(|direction| {
                let mut values = self.values[&variable].iter();
                values.all(|value| self.direction(variable, value) == Some(direction))
            }),
        };
        self.values.keys().copied().filter(is_variant).collect()
    }

    /// The new value of a variable that is assigned at most once in an iteration. It looks through
    /// a temporary, which holds what this same iteration has computed.
    fn only_update(&self, variable: Var) -> Option<&'a Expr> {
        let &[value] = &*self.values[&variable] else { return None };
        match *value {
            _ if self.repeated.contains(&variable) => None,
            Expr::Variable(temporary)
                if self.counts[temporary] == 1
                    && !self.variables[temporary].is_bound
                    && let Some(definitions) = self.values.get(&temporary) =>
            {
                Some(definitions[0])
            }
            _ => Some(value),
        }
    }

    /// 1 if `value` is always greater than `variable`, and -1 if it is always less.
    fn direction(&self, variable: Var, value: &Expr) -> Option<i64> {
        let Expr::Sum(terms, constant, Wrapping::Never) = value else { return None };
        let own = terms.iter().position(|(_, term)| *term == Expr::Variable(variable))?;
        let (mut least, mut most) = (i128::from(*constant), i128::from(*constant));
        for (index, (factor, term)) in terms.iter().enumerate() {
            let factor = i128::from(*factor) - i128::from(index == own);
            let (low, high) = match *term {
                Expr::Variable(other) => self.variables[other].bounds?,
                Expr::Masked(_, mask @ 0..) => (0, mask),
                Expr::Truth(_) => (0, 1),
                _ => return None,
            };
            let [a, b] = [low, high].map(|bound| factor * i128::from(bound));
            (least, most) = (least.checked_add(a.min(b))?, most.checked_add(a.max(b))?);
        }
        (least > 0 || most < 0).then_some(if least > 0 { 1 } else { -1 })
    }

    /// Whether `condition` is sure to fail once `variable = value` has run often enough.
    fn nears_end(&self, variable: Var, value: &Expr, condition: &Condition) -> bool {
        use Comparison::*;
        if let (Both, Some(sides)) = (condition.comparison, condition.sides()) {
            return sides.iter().any(|side| self.nears_end(variable, value, side));
        }
        // A test of the temporary that has the new value is as good as one of the variable.
        let old = Expr::Variable(variable);
        let is_tested = |it: &Expr| {
            *it == old || (matches!(it, Expr::Variable(_)) && it == self.values[&variable][0])
        };
        let (comparison, limit) = match (&condition.operands, condition.comparison.mirrored()) {
            ([left, right], _) if is_tested(left) => (condition.comparison, right),
            ([left, right], Some(mirrored)) if is_tested(right) => (mirrored, left),
            _ => return false,
        };
        let mut is_fixed = limit.is_pure();
        limit.for_each_variable(|read| is_fixed &= !self.values.contains_key(&read));
        let has_no_sign = self.variables[variable].bounds.is_some_and(|bounds| bounds.0 >= 0);
        match (value.step_of(variable), comparison, limit) {
            // A counter with an odd step wraps through every number, so it hits the limit.
            (Some((step, _)), Unequal | Less | Greater, _) => step % 2 != 0 && is_fixed,
            // An empty stack gives zeros.
            (None, Unequal, Expr::Constant(0)) if *value == Expr::Pop => !self.may_push,
            (None, Greater, Expr::Constant(0..)) | (None, AtLeast, Expr::Constant(1..)) => {
                shrinks(value, &old, true)
            }
            (None, Unequal, Expr::Constant(0)) => shrinks(value, &old, has_no_sign),
            _ => false,
        }
    }
}

/// Whether `value` is smaller than `old` in magnitude or in its count of bits, unless `old` is 0.
fn shrinks(value: &Expr, old: &Expr, is_positive: bool) -> bool {
    let divides = |both: &[Expr]| both[0] == *old && matches!(both[1], Expr::Constant(2..));
    match value {
        Expr::Infix(Operator::Over, both) => divides(&**both),
        Expr::Builtin(Builtin::Divide | Builtin::Quotient, both) => divides(both),
        Expr::Infix(Operator::Remainder, both) => both[1] == *old,
        Expr::Builtin(Builtin::Modulo | Builtin::Remainder, both) => both[1] == *old,
        // Shifting a negative number right gets stuck at -1.
        Expr::Infix(Operator::ShiftRight, both) => {
            is_positive && both[0] == *old && matches!(both[1], Expr::Constant(1..))
        }
        Expr::Infix(Operator::And, both) => {
            let is_predecessor =
                |one: &Expr| matches!(one, Expr::Sum(terms, -1, _) if *terms == [(1, old.clone())]);
            both.contains(old) && both.iter().any(is_predecessor)
        }
        _ => false,
    }
}
