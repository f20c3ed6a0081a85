//! Finds what each routine does to the stack, by walking them all until no effect changes.
//!
//! ```text
//! proc twice(n) n n end             takes 1 and leaves 2
//! proc sum(n) twice(n) add end      takes 1 and leaves 1, once `twice` is known
//! ```
//!
//! A recursive call counts as never returning at first, and then as having the effect found so far.
//!
//! A procedure may take values that its caller has left for it. So all is walked twice: once to see
//! which procedures lack such values at every call, and once to find the word at fault in those.

use super::depth::Depth;
use super::walk::{Depths, Observations, RoutineWalk, StackEffect};
use super::words::StackWords;

/// Past this, an effect that is still changing counts as depending on the run.
const MAX_ROUNDS: usize = 12;

pub fn follow(words: &StackWords<'_>) -> Depths {
    let main = words.routines.len() - 1;
    let mut may_borrow: Vec<bool> = words.routines.iter().map(|it| it.results.is_none()).collect();
    may_borrow[main] = false;
    let first = follow_all(words, &may_borrow);
    let before = may_borrow.clone();
    for &id in words.order.iter().rev().filter(|&&id| before[id]) {
        let (routine, borrows) =
            (&words.routines[id], first.effects[id].map_or(0, |it| it.borrows));
        let supplies = |&(caller, call): &(usize, usize)| {
            let passes_on =
                caller != id && may_borrow[caller] && !words.routines[caller].has_named_params;
            let has_them = |depth: Depth| {
                depth.most.is_none_or(|most| most >= (routine.params + borrows) as isize)
            };
            passes_on || first.before[call].is_some_and(has_them)
        };
        let is_offered = routine.calls.is_empty() && !routine.has_named_params;
        may_borrow[id] = borrows == 0 || is_offered || routine.calls.iter().any(supplies);
    }
    if may_borrow == before { first } else { follow_all(words, &may_borrow) }
}

fn follow_all(words: &StackWords<'_>, may_borrow: &[bool]) -> Depths {
    let declared = words.routines.iter().map(|routine| {
        let leaves = routine.results? as isize;
        Some(StackEffect {
            borrows: 0,
            leaves: (leaves, Some(leaves)),
            has_slip: false,
            may_overdraw: false,
        })
    });
    let (effects, observations) =
        (declared.collect(), vec![Observations::default(); words.routines.len()]);
    let mut depths = Depths { effects, observations, before: vec![None; words.list.len()] };
    // A `goto` out of a procedure may arrive with any depth.
    let main = &words.routines[words.routines.len() - 1].words;
    let escapes = (main.end..words.list.len()).flat_map(|index| words.targets(index));
    let escapes: Vec<usize> =
        escapes.map(|&label| words.marks[label]).filter(|mark| main.contains(mark)).collect();

    let mut is_stale = vec![true; words.routines.len()];
    for round in 0.. {
        for &id in words.order.iter().filter(|&&id| !words.routines[id].words.is_empty()) {
            if !std::mem::take(&mut is_stale[id]) {
                continue;
            }
            let mut walk = RoutineWalk::new(words, &mut depths, id, may_borrow[id]);
            if words.procedure(id).is_none() {
                escapes.iter().for_each(|&mark| walk.enter_from_outside(mark));
            }
            let (effect, mut seen) = walk.run();
            // A mismatch makes the effect vague, which would hide it from the next round.
            seen.mismatches.append(&mut depths.observations[id].mismatches);
            depths.observations[id] = seen;
            let (routine, known) = (&words.routines[id], depths.effects[id]);
            let effect = match known.zip(effect) {
                Some((known, _)) if known.leaves == (0, None) && round > 0 => continue,
                Some((known, found)) if known != found && round >= MAX_ROUNDS => {
                    let may_overdraw = found.may_overdraw || found.borrows != known.borrows;
                    Some(StackEffect { leaves: (0, None), may_overdraw, ..known })
                }
                _ => effect.or(known),
            };
            if routine.results.is_none() && effect != known {
                depths.effects[id] = effect;
                routine.calls.iter().for_each(|&(caller, _)| is_stale[caller] = true);
            }
        }
        if !words.order.iter().any(|&id| is_stale[id] && !words.routines[id].words.is_empty()) {
            break;
        }
    }
    depths
}
