//! Warns of what is valid in a text, but probably a mistake.

use super::effects;
use crate::findings::Gravity;
use crate::text::known::KnownStacks;
use crate::text::listing::StepKind;
use crate::text::reporter::{Reporter, TOP_LEVEL};
use crate::text::resolve::names::Meaning;
use crate::text::syntax::tree::NodeKind;
use legit_core::index::IndexVec;
use legit_core::printable::quoted;
use legit_core::program::stack_code::Operation;
use rustc_hash::FxHashMap;

pub fn lint(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>) {
    // After an error in the structure, the jumps are not those that were meant.
    if !reporter.findings.values().any(|finding| finding.gravity == Gravity::Error) {
        unreachable_code(reporter, stacks);
    }
    // A program with no declarations may be older than these warnings, and pass `--strict` without
    // them. After an error they would mostly be its echoes.
    if stacks.names.has_storage() && !reporter.has_errors() {
        effects::lint(reporter, stacks.names, stacks.listing);
        unused_names(reporter, stacks);
    }
}

/// What a macro does with its arguments depends on the use, so only the top level is judged.
fn unreachable_code(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>) {
    let KnownStacks { listing, pieces, .. } = stacks;
    let mut follows_warning = false;
    for (id, piece) in pieces.list.entries() {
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
            // A procedure that never runs is reported as unused, or its caller is as unreachable.
            let runs =
                piece.procedure.is_none_or(|id| stacks.at_start[pieces.entries[id]].is_some());
            let is_written = first.token.scope == TOP_LEVEL && !first.token.is_bookkeeping;
            // A lone call or library word passes, as it always has under `--strict`.
            let is_access =
                |kind: &_| matches!(kind, StepKind::Do(Operation::Get(_) | Operation::Set(_)));
            let is_judged = !first.kind.is_compound()
                || matches!(first.kind, StepKind::Print(_))
                || piece.words(listing).any(|(_, word)| is_access(&word.kind));
            if runs && is_written && is_judged && !std::mem::replace(&mut follows_warning, true) {
                let help = "no jump or branch that runs leads here";
                reporter.warn(first.token, "this code is unreachable", help);
            }
        }
    }
}

/// An included file may well offer more than the program needs, so only its locals are judged.
fn unused_names(reporter: &mut Reporter<'_>, stacks: &KnownStacks<'_>) {
    let (tree, KnownStacks { names, listing, pieces, .. }) = (reporter.tree, stacks);
    let mut is_called = IndexVec::filled(false, names.procedures.len());
    let mut is_mentioned = IndexVec::filled(false, names.variables.len());
    for piece in pieces.list.iter() {
        for step in &listing.steps[piece.steps.clone()] {
            match step.kind {
                StepKind::Call(callee) => is_called[callee] |= piece.procedure != Some(callee),
                StepKind::Do(Operation::Get(id) | Operation::Set(id))
                | StepKind::Element(_, id, _) => is_mentioned[id] = true,
                _ => {}
            }
        }
    }
    // A macro or a constant is used if it is written anywhere but in its definition.
    let mut counts = FxHashMap::<&str, usize>::default();
    let words = tree.program().filter(|&node| tree[node].kind == NodeKind::Word);
    words.for_each(|word| *counts.entry(tree.text(word)).or_default() += 1);

    let globals = names.own.iter().filter_map(|(text, &(name, meaning))| {
        let (noun, is_used) = match meaning {
            Meaning::Variable(id) if names.variables[id].length.is_some() => {
                ("array", is_mentioned[id])
            }
            Meaning::Variable(id) => ("variable", is_mentioned[id]),
            Meaning::Procedure(id) => ("procedure", is_called[id]),
            Meaning::Macro(_) => ("macro", counts[&**text] > 1),
            _ => ("constant", counts[&**text] > 1),
        };
        (!is_used && tree.file(name).name.is_none()).then_some((name, noun))
    });
    let locals = names.procedures.iter().flat_map(|procedure| {
        let unused = procedure.locals.iter().enumerate().filter(|&(_, &id)| !is_mentioned[id]);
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
