//! Merges the SSA values of one source variable back into a single variable.
//!
//! ```text
//! let x = get(); let x_2 = x * x; put(x_2)       =>      let x = get(); x = x * x; put(x)
//! let new_x = f(x); put(new_x); x = new_x        =>      x = f(x); put(x)
//! ```

use crate::structure::tree::*;
use crate::thresholds::inline::MAX_DISTANCE;
use legit_core::index::IndexVec;

pub(super) fn share_variables(code: &mut FunctionTree) {
    let mut counts = IndexVec::filled(0, code.variables.len());
    walk(&code.body, &mut |stmt| stmt.for_each_variable(|variable| counts[variable] += 1));
    assign_early(&mut code.body, &code.variables, &counts);

    let (mut last_mentions, mut position) = (IndexVec::filled(0, code.variables.len()), 0);
    walk(&code.body, &mut |stmt| {
        position += 1;
        stmt.for_each_variable(|variable| last_mentions[variable] = position);
    });
    let parameters =
        code.parameters.iter().filter(|&&parameter| !code.variables[parameter].is_unused);
    let in_scope = parameters.copied().collect();
    let replacements = code.variables.ids().collect();
    let variables = &mut code.variables;
    VariableReuser { variables, last_mentions, replacements, position: 0 }
        .list(&mut code.body, in_scope);
}

/// Names each unnamed value after the global variable that it is loaded from or stored to.
/// A variable that also gets other values does not take the name of one that it loads.
pub(super) fn name_after_globals(code: &mut FunctionTree) {
    let counts = code.assignment_counts();
    walk(&code.body, &mut |stmt| {
        let (variable, global) = match *stmt {
            Stmt::Assign(variable, Expr::Element(global, _)) if counts[variable] == 1 => {
                (variable, global)
            }
            Stmt::Do(Effect::Set([Expr::Element(global, _), Expr::Variable(variable)])) => {
                (variable, global)
            }
            _ => return,
        };
        if code.arrays[global].length.is_none() && code.variables[variable].name.is_empty() {
            code.variables[variable].name.clone_from(&code.arrays[global].name);
        }
    });
}

/// Computes a temporary directly in the variable that it is later copied to. `counts` has how often
/// the function mentions each variable.
fn assign_early(
    list: &mut Vec<Stmt>,
    variables: &IndexVec<Var, Local>,
    counts: &IndexVec<Var, usize>,
) {
    for mut stmt in std::mem::take(list) {
        stmt.bodies_mut().for_each(|body| assign_early(body, variables, counts));
        if let Stmt::Assign(target, Expr::Variable(temporary)) = stmt
            && ["", &*variables[target].name].contains(&&*variables[temporary].name)
            && let Some(distance) =
                list.iter().rev().take(MAX_DISTANCE).position(
                    |earlier| matches!(earlier, Stmt::Define(own, _) if *own == temporary),
                )
            && let start = list.len() - 1 - distance
            && mentions(&list[start..], temporary) + 1 == counts[temporary]
            && is_idle_in(&list[start + 1..], target)
        {
            rename(&mut list[start..], temporary, target);
            if let Stmt::Define(_, value) = list.remove(start)
                && value != Expr::Variable(target)
            {
                list.insert(start, Stmt::Assign(target, value));
            }
        } else {
            list.push(stmt);
        }
    }
}

/// Whether nothing in `list` needs the value of `variable`, nor jumps to code that might.
fn is_idle_in(list: &[Stmt], variable: Var) -> bool {
    let is_obstacle =
        |stmt: &Stmt| matches!(stmt, Stmt::Jump(_)) || *stmt == Stmt::Declare(variable);
    mentions(list, variable) == 0 && count(list, is_obstacle) == 0
}

fn rename(list: &mut [Stmt], from: Var, to: Var) {
    for stmt in list {
        stmt.replace_variables(|variable| if variable == from { to } else { variable });
        stmt.bodies_mut().for_each(|body| rename(body, from, to));
    }
}

/// Replaces a new variable with an earlier one that nothing mentions any more.
struct VariableReuser<'a> {
    variables: &'a mut IndexVec<Var, Local>,
    /// The position, in order of appearance, of the last statement that mentions each variable.
    last_mentions: IndexVec<Var, usize>,
    replacements: IndexVec<Var, Var>,
    position: usize,
}

impl VariableReuser<'_> {
    /// `in_scope` has the latest variables declared within the innermost loop. A variable from
    /// outside that loop cannot be reused, since the next iteration may need it.
    fn list(&mut self, list: &mut Vec<Stmt>, mut in_scope: Vec<Var>) {
        for mut stmt in std::mem::take(list) {
            self.position += 1;
            stmt.replace_variables(|variable| self.replacements[variable]);
            let is_loop = matches!(stmt, Stmt::Loop { .. });
            for body in stmt.bodies_mut() {
                self.list(body, if is_loop { Vec::new() } else { in_scope.clone() });
            }
            let (Stmt::Declare(new) | Stmt::Define(new, _)) = stmt else {
                list.push(stmt);
                continue;
            };
            let Some(&old) = in_scope.iter().rfind(|&&old| self.can_stand_for(old, new, &stmt))
            else {
                if in_scope.len() >= MAX_DISTANCE {
                    in_scope.remove(0);
                }
                in_scope.push(new);
                list.push(stmt);
                continue;
            };
            (self.replacements[new], self.last_mentions[old]) = (old, self.last_mentions[new]);
            self.variables[old].name = self.variables[new].name.clone();
            match stmt {
                Stmt::Define(_, value) if value != Expr::Variable(old) => {
                    list.push(Stmt::Assign(old, value))
                }
                _ => {}
            }
        }
    }

    fn can_stand_for(&self, old: Var, new: Var, declaration: &Stmt) -> bool {
        let (old_name, new_name) = (&self.variables[old].name, &self.variables[new].name);
        let is_copy = *declaration == Stmt::Define(new, Expr::Variable(old));
        self.last_mentions[old] <= self.position
            && !new_name.is_empty()
            && (old_name == new_name || (old_name.is_empty() && is_copy))
    }
}
