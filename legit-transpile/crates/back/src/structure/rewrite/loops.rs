//! Gives loops their usual shape: the test in front, and the counter's step once, at the end.
//!
//! ```text
//! loop {                                          while i < n {
//!     if i >= n { A; break }                          next: {
//!     if x { i += 1; continue }          =>               if x { break next }
//!     B; i += 1; continue                                 B; break next
//! }                                                   }
//!                                                     i += 1; continue
//!                                                 }
//!                                                 A; break
//! ```
//!
//! This step runs before `tidy`, so every list still ends in a jump.

use crate::structure::tree::*;
use crate::thresholds::tidy::MAX_STEPPED_LOOPS;
use legit_core::index::IndexVec;

pub(super) fn shape(code: &mut FunctionTree) {
    shape_list(&mut code.body, &mut code.labels, 0);
}

/// `depth` counts the loops around the list.
fn shape_list(list: &mut Vec<Stmt>, labels: &mut IndexVec<LabelId, Label>, depth: usize) {
    for mut stmt in std::mem::take(list) {
        let inside = depth + usize::from(matches!(stmt, Stmt::Loop { .. }));
        stmt.bodies_mut().for_each(|body| shape_list(body, labels, inside));
        let mut after = Vec::new();
        if let Stmt::Loop { label, condition, body, .. } = &mut stmt
            && let Some(test) = take_test(body, *label)
        {
            let condition = condition.insert(test.leaves.negated());
            put_varying_first(condition, body);
            if let (&Expr::Variable(counter), true) =
                (&condition.operands[0], depth < MAX_STEPPED_LOOPS)
            {
                share_step(body, *label, counter, labels);
            }
            list.extend(test.comments);
            after = test.after;
        } else if let Stmt::Loop { label, body, .. } = &mut stmt
            && depth < MAX_STEPPED_LOOPS
            && let Some(counter) = step_after_guard(body, *label)
        {
            share_step(body, *label, counter, labels);
        }
        list.push(stmt);
        list.extend(after);
    }
}

/// An `if` that leaves a loop before anything else happens in it.
struct ExitTest {
    comments: Vec<Stmt>,
    leaves: Condition,
    after: Vec<Stmt>,
}

fn take_test(body: &mut Vec<Stmt>, label: LabelId) -> Option<ExitTest> {
    let (mut first, mut inner_jumps) = (&*body, vec![Jump::Continue(label)]);
    while let Some(Stmt::Block { label, body }) = first.first() {
        inner_jumps.push(Jump::Break(*label));
        first = body;
    }
    let Stmt::If { condition, then, .. } = code(first).next()? else { return None };
    let stays =
        count(then, |stmt| matches!(stmt, Stmt::Jump(jump) if inner_jumps.contains(jump))) > 0;
    // Other exits to the same place would have to jump past the code that moves behind the loop.
    let last = then.last()?;
    let is_skipped = code(then).count() > 1
        && count(body, |stmt| stmt == last) > 1
        && matches!(last, Stmt::Jump(Jump::Break(_) | Jump::Continue(_)));
    if stays
        || is_skipped
        || condition.expected.is_some()
        || matches!(last, Stmt::Fail(_) | Stmt::BadIndex(..))
    {
        return None;
    }
    Some(remove_test(body))
}

fn remove_test(list: &mut Vec<Stmt>) -> ExitTest {
    if let Some(Stmt::Block { body, .. }) = list.first_mut() {
        return remove_test(body);
    }
    let comments = list.drain(..list.iter().take_while(|stmt| stmt.is_comment()).count()).collect();
    let Stmt::If { condition, then, .. } = list.remove(0) else {
        unreachable!("`take_test` has found this `if`")
    };
    ExitTest { comments, leaves: condition, after: then }
}

fn put_varying_first(condition: &mut Condition, body: &[Stmt]) {
    let [a, b] = &condition.operands;
    if let Some(mirrored) = condition.comparison.mirrored()
        && changes(body, b)
        && !changes(body, a)
    {
        condition.comparison = mirrored;
        condition.operands.reverse();
    }
}

/// The index of the step of `counter` in `list`, if only unrelated copies and a `continue` follow
/// it.
fn final_step(list: &[Stmt], label: LabelId, counter: Var) -> Option<usize> {
    let [copies @ .., Stmt::Jump(Jump::Continue(own))] = list else { return None };
    let commutes = |stmt: &Stmt| {
        matches!(stmt, Stmt::Assign(..) | Stmt::AssignAll(_) | Stmt::Comment(_))
            && mentions(std::slice::from_ref(stmt), counter) == 0
    };
    let index = copies.iter().rposition(|stmt| !commutes(stmt))?;
    list[index].step_of(counter).filter(|_| *own == label).map(|_| index)
}

/// The variable that a loop's body assigns last, if its only other `continue` ends a top-level
/// `if`. Tidying can turn that into an `else`, so sharing the step adds no label.
fn step_after_guard(body: &[Stmt], label: LabelId) -> Option<Var> {
    let next = Stmt::Jump(Jump::Continue(label));
    let [.., Stmt::Assign(counter, _), _] = *body else { return None };
    let is_guard =
        |stmt: &Stmt| matches!(stmt, Stmt::If { then, .. } if then.last() == Some(&next));
    (count(body, |stmt| *stmt == next) == 2 && body.iter().any(is_guard)).then_some(counter)
}

fn for_each_list(list: &mut Vec<Stmt>, visit: &mut impl FnMut(&mut Vec<Stmt>)) {
    visit(list);
    list.iter_mut().flat_map(Stmt::bodies_mut).for_each(|body| for_each_list(body, visit));
}

/// Moves the step to the end of the loop, if every iteration ends with the same one.
fn share_step(
    body: &mut Vec<Stmt>,
    label: LabelId,
    counter: Var,
    labels: &mut IndexVec<LabelId, Label>,
) {
    let mut steps = Vec::new();
    for_each_list(body, &mut |list| {
        steps
            .extend(final_step(list, label, counter).and_then(|index| list[index].step_of(counter)))
    });
    let continues = count(body, |stmt| *stmt == Stmt::Jump(Jump::Continue(label)));
    let Some(&(step, _)) = steps.first() else { return };
    if steps.len() != continues || steps.iter().any(|other| other.0 != step) {
        return;
    }
    let next = labels.push(Label::new(LabelKind::Block, labels[label].commit));
    let mut comment = None;
    for_each_list(body, &mut |list| {
        let Some(index) = final_step(list, label, counter) else { return };
        list.remove(index);
        list.pop();
        if index > 0 && list[index - 1].is_comment() {
            comment.get_or_insert(list.remove(index - 1));
        }
        list.push(Stmt::Jump(Jump::Break(next)));
    });
    let wraps = steps.iter().any(|step| step.1 == Wrapping::Possible);
    let wrapping = if wraps { Wrapping::Possible } else { Wrapping::Never };
    let stepped = Expr::sum([(1, Expr::Variable(counter))], step).with(wrapping);
    *body = vec![Stmt::Block { label: next, body: std::mem::take(body) }];
    body.extend(
        comment
            .into_iter()
            .chain([Stmt::Assign(counter, stepped), Stmt::Jump(Jump::Continue(label))]),
    );
}
