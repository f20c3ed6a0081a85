//! Moves each `[name]` past the library words, variables and calls that follow it on its line.
//!
//! ```text
//! [top] x 3 mul put      =>      x 3 mul [top] put
//! ```
//!
//! It takes effect where its commit ends. In plain legit, that could be in the middle of such a word.

use crate::text::listing::{LabelRole, Listing, StepKind};
use crate::text::reporter::Reporter;

/// Tells whether any has moved.
pub fn delay_tag_jumps(reporter: &Reporter<'_>, Listing { steps, labels }: &mut Listing) -> bool {
    // A jump to a missing label fails where it stands.
    let is_jump = |kind: &StepKind| matches!(*kind, StepKind::TagJump(label) if labels[label].role != LabelRole::Reference(None));
    // Each reaches from the first jump of a commit to the last word that must run whole.
    let (mut spans, mut first_jump) = (Vec::<(usize, usize)>::new(), None);
    for (index, step) in steps.iter().enumerate() {
        use StepKind::*;
        match step.kind {
            ref kind if kind.is_compound() || reporter.is_library(step.token) => {
                spans.pop_if(|span| Some(span.0) == first_jump);
                spans.extend(first_jump.map(|first| (first, index)));
            }
            ref kind if is_jump(kind) => _ = first_jump.get_or_insert(index),
            ref kind if kind.is_quit() => first_jump = None,
            Jump(_) | Unless(_) | Branch(_) | EndOfMain | Mark(_) | LineEnd => first_jump = None,
            _ => {}
        }
    }
    for &(first, last) in &spans {
        steps[first..=last].sort_by_key(|step| is_jump(&step.kind));
    }
    !spans.is_empty()
}
