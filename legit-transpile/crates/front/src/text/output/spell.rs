//! Rewrites a listing for its layout on the tape, into plain legit or into stack code.
//!
//! ```text
//! plain legit:      get x, 1, add, set x    =>    7 left read 7 right 1 add 7 left write 7 right
//! stack code:       an element of a         =>    stop unless the index fits, get a
//! ```

use super::speller::Speller;
use crate::text::checked::CheckedText;
use crate::text::layout::head::TapePosition;
use crate::text::layout::scratch::Protection;
use crate::text::listing::{LabelRole, Listing, ListingStep, StepKind};
use crate::text::reporter::{Reporter, Token};
use crate::text::resolve::names::Access;
use crate::text::resolve::names::Meaning::{Abort, Number};
use crate::words::jump_name;
use legit_core::Overflow;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::stack_code::{Frame, Intrinsic, Operation, Table, VariableId};
use legit_core::program::{Instruction, Program};
use std::sync::Arc;

/// A longer array gets its first values from a table, in a loop.
const MAX_STORES: usize = 32;

/// Rewrites `listing` into plain legit. Only a program's own `SCRATCH` can make this fail.
pub fn plain_legit(
    reporter: &mut Reporter<'_>,
    text: &CheckedText,
    listing: &Listing,
    budget: usize,
) -> Result<Listing, Diagnostic> {
    let (names, positions) = (&text.names, &text.storage.variables);
    let mut speller = Speller::new(reporter, text, listing, budget);
    speller.expander.keeps_intrinsics = false;
    let (mut labels, mut returns, mut is_in_main) = (speller.call_labels(), Vec::new(), true);
    for (index, step) in listing.steps.iter().enumerate() {
        let (at, head) = (step.token, text.heads.get(index).copied().flatten().unwrap_or(0));
        speller.move_head(head);
        match step.kind {
            StepKind::Do(Operation::Intrinsic(_)) => {
                speller.expander.library(at, names.meaning(at.node), &[])
            }
            StepKind::Do(Operation::Get(id)) => speller.cell(at, Access::Read, positions[id]),
            StepKind::Do(Operation::Set(id)) => speller.cell(at, Access::Write, positions[id]),
            StepKind::CheckIndex(_, size) => {
                speller.bad_index(at, size, None);
                speller.library(at, "_within", &[Number(size - 1), Abort]);
            }
            StepKind::Initialize(id) => {
                let values = names.variables[id].initial.iter().flat_map(|table| &table.values);
                for (&value, position) in
                    values.zip(positions[id]..).filter(|(value, _)| **value != 0)
                {
                    speller.expander.number(at, value);
                    speller.cell(at, Access::Write, position);
                }
            }
            StepKind::Element(access, id, Some(index)) => {
                let distances = [0, index].map(|index| speller.distance(positions[id] + index));
                speller.library(at, access.choose("_get-at", "_put-at"), &distances);
            }
            StepKind::Element(access, id, None) => {
                let first = speller.distance(positions[id]);
                speller.library(at, access.choose("_get-element", "_put-element"), &[first]);
            }
            StepKind::Print(ref values) => {
                speller.expander.number(at, 0);
                speller.expander.values(at, values, true);
                speller.library(at, "print-string", &[]);
            }
            StepKind::Enter(id) => {
                is_in_main = false;
                let procedure = &names.procedures[id];
                for (index, &local) in procedure.locals.iter().enumerate().rev() {
                    match index < procedure.param_count {
                        true => speller.cell(at, Access::Write, positions[local]),
                        false => speller.library(
                            at,
                            "_set-to",
                            &[Number(0), speller.distance(positions[local])],
                        ),
                    }
                }
            }
            StepKind::Call(callee) => speller.call(&mut labels, at, callee, index, is_in_main),
            StepKind::Resume => speller
                .saved_cells(index - 1)
                .into_iter()
                .for_each(|cells| speller.pop_frame(at, &cells)),
            StepKind::Return(id) => {
                speller.expander.push(at, StepKind::Jump(labels[id].way_back));
                returns.push((id, at.bookkeeping(), head));
            }
            _ => common(&mut speller, step),
        }
    }
    for (id, at, head) in returns {
        speller.move_head(head);
        speller.way_back(&labels, at, id);
    }
    let (spelled, _) = speller.expander.finish()?;
    // A macro `SCRATCH` may have brought in compound steps of its own.
    match spelled.steps.iter().any(|step| step.kind.is_compound()) {
        true => plain_legit(reporter, text, &spelled, budget),
        false => Ok(spelled),
    }
}

pub struct StackListing {
    pub listing: Listing,
    /// Where the head is as each step starts.
    pub heads: Vec<TapePosition>,
}

pub fn stack_operations(
    reporter: &mut Reporter<'_>,
    text: &CheckedText,
    outline: &Program,
    is_library: bool,
) -> Result<StackListing, Diagnostic> {
    let names = &text.names;
    let mut speller = Speller::new(reporter, text, &text.listing, usize::MAX);
    let (mut heads, mut passed) = (Vec::new(), &[][..]);
    for ((index, step), &head) in text.listing.steps.iter().enumerate().zip(&text.heads) {
        let at = step.token;
        let operation =
            |speller: &mut Speller<'_, '_>, it| speller.expander.push(at, StepKind::Do(it));
        let (cuts_before, cuts_after) = match outline.overflow {
            Overflow::Wrap => (false, false),
            _ => cuts(text, index),
        };
        if cuts_before {
            speller.expander.push(at, StepKind::LineEnd);
        }
        speller.move_head(head.unwrap_or(0));
        match step.kind {
            StepKind::CheckIndex(id, size) => {
                let is_whole = names.variables[id].length() == Some(size);
                let parameter = (is_whole && passed.contains(&id)).then_some(id);
                speller.expander.plain(at, [Instruction::Dup, Instruction::Number(size)]);
                parameter
                    .into_iter()
                    .for_each(|id| operation(&mut speller, Operation::AsLength(id)));
                speller.bad_index(at, size, parameter);
                speller.library(at, "_check-index", &[Abort]);
            }
            StepKind::AsLength(id) if passed.contains(&id) => {
                operation(&mut speller, Operation::AsLength(id))
            }
            StepKind::Element(Access::Read, id, _)
                if let Some(table) = names.variables[id].table() =>
            {
                operation(&mut speller, Operation::Lookup(Arc::clone(table)))
            }
            StepKind::Element(access, id, _) => {
                operation(&mut speller, access.choose(Operation::Get(id), Operation::Set(id)))
            }
            // A library does this once for each instance, and not for each run.
            StepKind::Initialize(_) if is_library => {}
            StepKind::Initialize(id) => {
                let array = &names.variables[id];
                let initial = array.initial.iter().filter(|_| array.table().is_none());
                initial.for_each(|table| initialize(&mut speller, at, id, table));
            }
            // The runtime would cut such a message short, as it does those that name a place.
            StepKind::Do(Operation::Plain(Instruction::Abort(ref abort)))
                if outline.prints_failures() =>
            {
                speller.expander.plain(at, abort.instructions())
            }
            StepKind::Print(ref values) => speller.expander.put_each(at, values),
            StepKind::Enter(id) => {
                let procedure = &names.procedures[id];
                passed = &procedure.arrays;
                for (index, &local) in procedure.locals.iter().enumerate().rev() {
                    speller.expander.plain(
                        at,
                        (index >= procedure.param_count).then_some(Instruction::Number(0)),
                    );
                    operation(&mut speller, Operation::Set(local));
                }
            }
            StepKind::Call(callee) => {
                let frame = text.calls.group(callee).is_recursive.then(|| Frame {
                    cells: text.calls.saved.get(&index).map_or(0, Vec::len) as i64 + 1,
                    too_deep: speller.too_deep(at, names.procedures[callee].name),
                });
                operation(&mut speller, Operation::Call(callee, frame));
            }
            StepKind::Resume => {}
            StepKind::Return(_) => {
                operation(&mut speller, Operation::Return);
                speller.expander.push(at, StepKind::Branch([].into()));
            }
            _ => common(&mut speller, step),
        }
        if cuts_after {
            speller.expander.push(at, StepKind::LineEnd);
        }
        heads.resize(speller.expander.flow.listing.steps.len(), head);
    }
    Ok(StackListing { listing: speller.expander.finish()?.0, heads })
}

/// Whether plain legit starts a commit within a step, and whether it starts one after it. An
/// overflow error names the line at which its commit starts, so stack code must be cut alike.
fn cuts(text: &CheckedText, index: usize) -> (bool, bool) {
    use Intrinsic::{Negate, Over, Rot, Swap};
    let searches = text.scratch.protection == Protection::SearchForZeros;
    match text.listing.steps[index].kind {
        StepKind::Do(Operation::Intrinsic(Swap | Over | Rot | Negate)) => (searches, false),
        StepKind::Do(Operation::Intrinsic(_)) | StepKind::Print(_) => (true, false),
        StepKind::Element(access, _, None) => (false, access == Access::Read),
        StepKind::ComputedCell(access) => (searches, access == Access::Read),
        StepKind::Call(_) => (true, !text.calls.saved.contains_key(&index)),
        _ => (false, false),
    }
}

/// Spells the steps that are the same in plain legit and in stack code.
fn common(speller: &mut Speller<'_, '_>, step: &ListingStep) {
    let (at, flow) = (step.token, &speller.expander.flow);
    match step.kind {
        StepKind::ComputedCell(access) => {
            return speller.library(at, access.choose("_peek", "_poke"), &[]);
        }
        StepKind::ArgumentStart | StepKind::ArgumentEnd | StepKind::AsLength(_) => return,
        StepKind::TagJump(label)
            if flow.listing.labels[label].role == LabelRole::Reference(None) =>
        {
            let name = quoted(jump_name(flow.reporter.text(at)).unwrap_or_default());
            let message = format!("there is no label {name} in {}", flow.reporter.origin(at));
            let kind = StepKind::plain(Instruction::Fail(message.into()));
            speller.expander.push_step(ListingStep { token: at, kind, is_verbatim: true });
        }
        _ => {}
    }
    speller.expander.push_step(step.clone());
}

/// Gives an array that may change its first values, in stack code.
fn initialize(speller: &mut Speller<'_, '_>, at: Token, array: VariableId, table: &Arc<Table>) {
    use Instruction::{Add, Dup, Pop, Sub};
    let expander = &mut speller.expander;
    if table.values.len() <= MAX_STORES {
        for (&value, index) in table.values.iter().zip(0..) {
            [value, index].into_iter().for_each(|number| expander.number(at, number));
            expander.push(at, StepKind::Do(Operation::Set(array)));
        }
        return;
    }
    expander.number(at, 0);
    let exit = expander.flow.listing.new_label(at, LabelRole::Internal);
    let start = expander.flow.mark(at, LabelRole::Internal);
    expander.plain(at, [Dup, Instruction::Number(table.values.len() as i64), Sub]);
    expander.push(at, StepKind::Unless(exit));
    let copy = [
        Operation::Lookup(Arc::clone(table)),
        Operation::Intrinsic(Intrinsic::Over),
        Operation::Set(array),
    ];
    expander.plain(at, [Dup]);
    copy.into_iter().for_each(|operation| expander.push(at, StepKind::Do(operation)));
    expander.plain(at, [Instruction::Number(1), Add]);
    expander.push(at, StepKind::Jump(start));
    expander.push(at, StepKind::Mark(exit));
    expander.plain(at, [Pop]);
}
