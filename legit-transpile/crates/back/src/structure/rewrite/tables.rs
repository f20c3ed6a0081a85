//! Writes a run of constants that go into neighbouring cells as one table.
//!
//! ```text
//! cells[4] = 1; cells[5] = 1; cells[6] = 2; ...      =>      cells[4..] = [1, 1, 2, ...]
//! ```

use crate::structure::tree::*;

/// A shorter run reads as well one cell at a time.
const MIN_LENGTH: usize = 8;

/// Returns the first cell of the memory, the index and the value, if `stmt` is a constant store.
fn constant_store(stmt: &Stmt) -> Option<(Expr, i64, i64)> {
    let Stmt::Do(Effect::Set([place, Expr::Constant(value)])) = stmt else { return None };
    match *place {
        Expr::Cell(window, index) => Some((Expr::Cell(window, 0), index as i64, *value)),
        Expr::Element(array, ref index) if let Expr::Constant(index) = **index => {
            Some((Expr::Element(array, Box::new(Expr::Constant(0))), index, *value))
        }
        _ => None,
    }
}

pub(super) fn gather(list: &mut Vec<Stmt>, arrays: &[NamedArray]) {
    let mut run: Vec<Stmt> = Vec::new();
    for mut stmt in std::mem::take(list) {
        stmt.bodies_mut().for_each(|body| gather(body, arrays));
        let stores = run.last().and_then(constant_store).zip(constant_store(&stmt));
        let continues = stores.is_some_and(|(last, next)| {
            // Dead code may have an index out of bounds.
            let is_inside = match next.0 {
                Expr::Element(array, _) => {
                    arrays[array].length.is_some_and(|length| (1..length as i64).contains(&next.1))
                }
                _ => true,
            };
            is_inside && last.0 == next.0 && last.1 == next.1 - 1
        });
        if !continues {
            finish_run(&mut run, list);
        }
        run.push(stmt);
    }
    finish_run(&mut run, list);
}

fn finish_run(run: &mut Vec<Stmt>, list: &mut Vec<Stmt>) {
    match run.first().and_then(constant_store) {
        Some((memory, first, _)) if run.len() >= MIN_LENGTH => {
            let values = run.drain(..).filter_map(|stmt| Some(constant_store(&stmt)?.2)).collect();
            list.push(Stmt::Do(Effect::Fill(memory, first as usize, values)));
        }
        _ => list.append(run),
    }
}
