//! Follows the depth of the stack through a text. That enforces what a procedure declares with
//! `-> N`, and finds the slips that an empty stack would hide by giving 0.

mod depth;
mod effects;
mod logic;
mod report;
mod walk;
mod words;

use crate::text::listing::Listing;
use crate::text::reporter::Reporter;
use crate::text::resolve::names::Resolution;
use words::StackWords;

/// Without `warns`, it reports only the errors.
pub fn check(reporter: &mut Reporter<'_>, names: &Resolution, listing: &Listing, warns: bool) {
    let mut own = names.procedures.iter().filter(|it| !reporter.is_library(it.name));
    if warns || own.any(|it| reporter.tree.routine(it.declaration).results.is_some()) {
        let words = StackWords::of(reporter, names, listing);
        let depths = effects::follow(&words);
        report::report(reporter, &words, &depths, warns);
        if warns {
            logic::lint(reporter, &words, &depths);
        }
    }
}

/// A sentence on what a call of the procedure does to the stack.
#[cfg(feature = "editor")]
pub fn describe_effect(
    reporter: &Reporter<'_>,
    names: &Resolution,
    listing: &Listing,
    id: legit_core::program::source_map::ProcedureId,
) -> String {
    let (words, index) =
        (StackWords::of(reporter, names, listing), legit_core::index::Index::index(id));
    let Some(effect) = effects::follow(&words).effects[index] else {
        return "It never returns.".into();
    };
    let takes = words.routines[index].params + effect.borrows;
    let more = if effect.may_overdraw { " or more" } else { "" };
    let leaves = match effect.leaves {
        (least, Some(most)) if least == most => least.to_string(),
        (least, Some(most)) => format!("{least} to {most}"),
        (least, None) => format!("{least} or more"),
    };
    format!(
        "It takes {takes} value{}{more}, and leaves {leaves}.",
        if takes == 1 { "" } else { "s" }
    )
}
