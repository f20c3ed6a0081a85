//! Warns of what is valid in a text, but probably a mistake.

use super::declarations::Declarations;
use super::definitions::{Definition, Definitions};
use super::effects;
use super::link::Linked;
use super::pieces::{Pieces, Target};
use super::sources::Sources;
use super::token::{Kind, TOP_LEVEL, Token};
use legit_core::diagnostic::Diagnostic;
use legit_core::index::IndexVec;
use legit_core::printable::quoted;
use legit_core::program::reach;

pub(super) fn lint(
    sources: &mut Sources,
    definitions: &Definitions,
    declarations: &Declarations,
    linked: &Linked<'_>,
) {
    unreachable_code(sources, linked);
    // A program with no declarations may be older than these warnings, and pass `--strict` without
    // them. After an error they would mostly be its echoes.
    if declarations.has_storage() && !sources.has_errors() {
        effects::lint(sources, declarations, linked.all);
        unused_names(sources, definitions, declarations, linked.all);
    }
}

/// What a macro does with its arguments depends on the use, so only the top level is judged.
fn unreachable_code(sources: &mut Sources, Linked { commits, pieces, all, .. }: &Linked<'_>) {
    let selectors = reach::selectors(commits);
    // A procedure that never runs is reported as unused, or its caller is as unreachable.
    let mut runs = IndexVec::filled(false, all.events.len());
    for (piece, selector) in pieces.iter().zip(selectors.iter()) {
        piece.procedure.into_iter().for_each(|id| runs[id] |= selector.is_some());
    }
    let mut follows_warning = false;
    for ((commit, &selector), piece) in commits.iter().zip(selectors.iter()).zip(pieces.iter()) {
        follows_warning &= selector.is_none();
        let first = piece.tokens.first().map(|&(_, first)| sources.outside_library(first));
        let is_judged = |first: Token| {
            first.scope == TOP_LEVEL
                && first.kind != Kind::Bookkeeping
                && piece.procedure.is_none_or(|id| runs[id])
        };
        let is_own = piece.tokens.first().is_some_and(|&(_, first)| first.scope == TOP_LEVEL);
        match (selector, &piece.transfer, first) {
            (Some(selector), Some((keyword, targets)), _)
                if keyword.kind == Kind::Branch && keyword.scope == TOP_LEVEL =>
            {
                if let Some((index, help)) = selector.unselected(commit.next.targets())
                    && let Target::Named(label) = targets[index]
                {
                    let warning = Diagnostic::warning("no value can select this label");
                    sources.report(label, warning.help(help));
                }
            }
            (None, _, Some(first))
                if is_judged(first)
                    && (is_own || !piece.first_accesses.is_empty())
                    && piece.abort.is_none()
                    && !follows_warning =>
            {
                follows_warning = true;
                let warning = Diagnostic::warning("this code is unreachable");
                sources.report(first, warning.help("no jump or branch that runs leads here"));
            }
            _ => {}
        }
    }
}

/// An included file may well offer more than the program needs, so only its locals are judged.
fn unused_names(
    sources: &mut Sources,
    definitions: &Definitions,
    declarations: &Declarations,
    pieces: &Pieces,
) {
    let mut is_called = IndexVec::filled(false, declarations.procedures.len());
    pieces.calls.iter().for_each(|call| is_called[call.callee] |= call.caller != Some(call.callee));
    let counts = sources.word_counts();
    let globals = definitions.own().filter_map(|(name, definition)| {
        let is_repeated = counts.get(sources.text(name)).is_some_and(|&count| count > 1);
        let (noun, is_used) = match *definition {
            Definition::Variable(id) if declarations.variables[id].length.is_some() => {
                ("array", pieces.mentions.contains(&id))
            }
            Definition::Variable(id) => ("variable", pieces.mentions.contains(&id)),
            Definition::Procedure(id) => ("procedure", is_called[id]),
            Definition::Macro(_) => ("macro", is_repeated),
            _ => ("constant", is_repeated),
        };
        (!is_used && !sources.is_included(name)).then_some((name, noun))
    });
    let locals = declarations.procedures.iter().flat_map(|procedure| {
        let unused =
            procedure.locals.iter().enumerate().filter(|(_, id)| !pieces.mentions.contains(id));
        unused.map(|(index, &id)| {
            let noun = if index < procedure.param_count { "parameter" } else { "variable" };
            (declarations.variables[id].name, noun)
        })
    });
    for (name, noun) in globals.chain(locals).collect::<Vec<_>>() {
        let text = sources.text(name);
        if !text.starts_with('_') {
            let warning = Diagnostic::warning(format!("the {noun} {} is never used", quoted(text)))
                .help(format!("remove it, or call it `_{text}` to keep it"));
            sources.report(name, warning);
        }
    }
}
