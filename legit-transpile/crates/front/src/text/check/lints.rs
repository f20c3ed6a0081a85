//! Warns of what is valid in a text, but probably a mistake.

use super::stack;
use crate::findings::Gravity;
use crate::text::known::KnownStacks;
use crate::text::listing::StepKind;
use crate::text::pieces::Piece;
use crate::text::reporter::{Reporter, TOP_LEVEL};
use crate::text::resolve::names::{Meaning, VariableKind};
use crate::text::syntax::tree::NodeKind;
use legit_core::printable::quoted;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::Operation;
use rustc_hash::{FxHashMap, FxHashSet};

/// Without `is_wanted`, this only enforces the results that procedures declare.
pub fn lint(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>, is_wanted: bool) {
    // After an error in the structure, the jumps are not those that were meant.
    if is_wanted && !reporter.findings.values().any(|finding| finding.gravity == Gravity::Error) {
        unreachable_code(reporter, stacks);
    }
    // After an error, these would mostly be its echoes.
    if !reporter.has_errors() {
        stack::check(reporter, stacks.names, stacks.listing, is_wanted);
    }
    // A program with no declarations may be older than this warning, and pass `--strict` without it.
    if is_wanted && stacks.names.has_storage() && !reporter.has_errors() {
        unused_names(reporter, stacks);
    }
}

/// The procedures that the main program or a host may call. A return leads to every call, even to one that
/// never runs, so the stacks do not tell.
fn called_procedures(stacks: &KnownStacks<'_>) -> FxHashSet<Option<ProcedureId>> {
    let mut callees = FxHashMap::<_, Vec<_>>::default();
    for (_, piece) in stacks.pieces.list.entries().filter(|(id, _)| stacks.at_start[*id].is_some())
    {
        if let Some(&StepKind::Call(callee)) = piece.transfer_kind(stacks.listing) {
            callees.entry(piece.procedure).or_default().push(Some(callee));
        }
    }
    let mut called = FxHashSet::default();
    let mut pending: Vec<_> = stacks.names.roots().map(Some).chain([None]).collect();
    while let Some(caller) = pending.pop() {
        called.insert(caller);
        pending.extend(callees.remove(&caller).into_iter().flatten());
    }
    called
}

/// What a macro does with its arguments depends on the use, so only the top level is judged.
fn unreachable_code(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>) {
    let KnownStacks { listing, pieces, .. } = stacks;
    let (called, mut follows_warning) = (called_procedures(stacks), false);
    // A procedure that never runs is reported as unused, or its caller is as unreachable. In one
    // that takes arrays, what runs depends on their lengths.
    let takes_arrays = |id: ProcedureId| !stacks.names.procedures[id].arrays.is_empty();
    let is_judged = |piece: &Piece| {
        called.contains(&piece.procedure) && !piece.procedure.is_some_and(takes_arrays)
    };
    for (id, piece) in pieces.list.entries().filter(|(_, piece)| is_judged(piece)) {
        if stacks.at_start[id].is_some() {
            follows_warning = false;
            if let Some(StepKind::Branch(labels)) = piece.transfer_kind(listing)
                && piece.transfer.is_some_and(|(_, keyword)| keyword.scope == TOP_LEVEL)
                && let Some((index, help)) =
                    stacks.selector(id).and_then(|it| it.unselected(&piece.targets))
            {
                let label = listing.labels[labels[index]].token;
                reporter.warn(label, "no value can select this label", help);
            }
        } else if let Some((_, first)) = piece.words(listing).next() {
            let is_written = first.token.scope == TOP_LEVEL && !first.token.is_bookkeeping;
            // A lone call or library word passes, as it always has under `--strict`.
            let is_access =
                |kind: &_| matches!(kind, StepKind::Do(Operation::Get(_) | Operation::Set(_)));
            let is_judged = !first.kind.is_compound()
                || matches!(first.kind, StepKind::Print(_))
                || piece.words(listing).any(|(_, word)| is_access(&word.kind));
            if is_written && is_judged && !std::mem::replace(&mut follows_warning, true) {
                let help = "no jump or branch that runs leads here";
                reporter.warn(first.token, "this code is unreachable", help);
            }
        }
    }
}

/// An included file may well offer more than the program needs, so only its locals are judged.
fn unused_names(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>) {
    let (tree, KnownStacks { names, listing, pieces, .. }) = (reporter.tree, stacks);
    let declaration = |id: ProcedureId| names.procedures[id].declaration;
    let calls = pieces.list.iter().filter_map(|piece| match piece.transfer_kind(listing)? {
        &StepKind::Call(callee) => Some((piece.procedure.map(declaration), declaration(callee))),
        _ => None,
    });
    let called: FxHashSet<_> = calls
        .filter(|&(caller, callee)| caller != Some(callee))
        .map(|call| call.1)
        .chain(names.roots().map(declaration))
        .collect();
    // A macro or a constant is used if it is written anywhere but in its definition.
    let mut counts = FxHashMap::<&str, usize>::default();
    let words = tree.program().filter(|&node| tree[node].kind == NodeKind::Word);
    words.for_each(|word| *counts.entry(tree.text(word)).or_default() += 1);

    let globals = names.own.iter().filter_map(|(text, &(name, meaning))| {
        let (noun, is_used) = match meaning {
            Meaning::Variable(id) if names.variables[id].length().is_some() => {
                ("array", names.variables[id].is_mentioned)
            }
            Meaning::Variable(id) => ("variable", names.variables[id].is_mentioned),
            Meaning::Procedure(id) => ("procedure", called.contains(&id)),
            Meaning::Macro(_) => ("macro", counts[&**text] > 1),
            _ => ("constant", counts[&**text] > 1),
        };
        (!is_used && tree.file(name).name.is_none()).then_some((name, noun))
    });
    let locals = names.procedures.iter().flat_map(|procedure| {
        let unused = procedure.locals.iter().enumerate().filter(|&(_, &id)| {
            !names.variables[id].is_mentioned && names.variables[id].kind == VariableKind::Declared
        });
        unused.map(|(index, &id)| {
            let noun = if index < procedure.param_count { "parameter" } else { "variable" };
            (names.variables[id].name, noun)
        })
    });
    for (name, noun) in globals.chain(locals) {
        let text = tree.text(name);
        if !text.starts_with('_') {
            let help = format!("remove it, or call it `_{text}` to keep it");
            reporter.warn(name, format!("the {noun} {} is never used", quoted(text)), help);
        }
    }
}
