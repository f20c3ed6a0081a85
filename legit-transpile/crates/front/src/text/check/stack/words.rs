//! A listing as the checks of the stack see it: each word of the library is whole, as it was written.

use crate::text::known::arity;
use crate::text::listing::{JumpLabelId, LabelRole, Listing, StepKind};
use crate::text::reporter::{MacroScope, Reporter, TOP_LEVEL, Token};
use crate::text::resolve::names::Resolution;
use legit_core::index::Index;
use legit_core::index::IndexVec;
use legit_core::program::order::reverse_postorder;
use legit_core::program::source_map::ProcedureId;
use std::ops::Range;

/// The library's macros that have a fixed effect, with the values that each takes. All leave one.
const LIBRARY_WORDS: [(&str, usize); 10] = [
    ("not", 1),
    ("abs", 1),
    ("eq", 2),
    ("ne", 2),
    ("lt", 2),
    ("le", 2),
    ("gt", 2),
    ("ge", 2),
    ("div", 2),
    ("mod", 2),
];

pub struct StackWord<'l> {
    /// A word of the program's own.
    pub token: Token,
    pub kind: WordKind<'l>,
    pub takes: usize,
    pub leaves: usize,
}

#[derive(Clone, Copy)]
pub enum WordKind<'l> {
    Step(&'l StepKind),
    Library(&'static str),
}

/// The main program or a procedure.
#[derive(Clone, Default)]
pub struct Routine {
    /// A procedure of the library has none, and is taken at its word.
    pub words: Range<usize>,
    pub params: usize,
    pub has_named_params: bool,
    pub results: Option<usize>,
    /// The routine and the index of each call of it.
    pub calls: Vec<(usize, usize)>,
}

pub struct StackWords<'l> {
    pub names: &'l Resolution,
    pub listing: &'l Listing,
    pub list: Vec<StackWord<'l>>,
    /// Each procedure by its index, and then the main program.
    pub routines: Vec<Routine>,
    /// The indices of the routines, with callees before their callers.
    pub order: Vec<usize>,
    /// The index of the word that marks each label.
    pub marks: IndexVec<JumpLabelId, usize>,
}

impl<'l> StackWords<'l> {
    pub fn of(reporter: &Reporter<'_>, names: &'l Resolution, listing: &'l Listing) -> Self {
        let declared = names.procedures.iter().map(|procedure| {
            let routine = reporter.tree.routine(procedure.declaration);
            let (params, has_named_params) = (procedure.param_count, !routine.params.is_empty());
            Routine { params, has_named_params, results: routine.results, ..Routine::default() }
        });
        let mut routines: Vec<Routine> = declared.chain([Routine::default()]).collect();
        let (mut list, mut marks) = (Vec::new(), IndexVec::filled(0, listing.labels.len()));
        let (mut current, mut is_skipped, mut last_use) = (names.procedures.len(), false, None);
        let mut callees = vec![Vec::new(); routines.len()];
        for step in &listing.steps {
            if let StepKind::Mark(label) = step.kind {
                if let LabelRole::Entry(id) = listing.labels[label].role {
                    (current, is_skipped) = (id.index(), reporter.is_library(step.token));
                    routines[current].words = list.len()..list.len();
                }
                marks[label] = list.len();
            }
            let (token, used) =
                (reporter.outside_library(step.token), library_word(reporter, step.token));
            let is_repeated = std::mem::replace(&mut last_use, used) == used && used.is_some();
            let is_idle = match step.kind {
                StepKind::LineEnd => reporter.is_library(step.token),
                StepKind::Comment | StepKind::LineStart | StepKind::Resume | StepKind::Enter(_) => {
                    true
                }
                _ => false,
            };
            let (kind, (takes, leaves)) = match used {
                _ if is_skipped || is_repeated => continue,
                Some((_, (name, takes))) => (WordKind::Library(name), (takes, 1)),
                None if is_idle => continue,
                None => (WordKind::Step(&step.kind), arity(names, &step.kind)),
            };
            if let StepKind::Call(callee) = step.kind {
                routines[callee.index()].calls.push((current, list.len()));
                callees[current].push(callee.index());
            }
            list.push(StackWord { token, kind, takes, leaves });
            routines[current].words.end = list.len();
        }
        for (id, label) in listing.labels.entries() {
            if let LabelRole::Reference(Some(named)) = label.role {
                marks[id] = marks[named];
            }
        }
        // A root of its own leads to all routines, since some may never be called.
        callees.push((0..routines.len()).collect());
        let order = reverse_postorder(callees.len(), routines.len(), |id: usize| {
            callees[id].iter().copied()
        });
        Self {
            names,
            listing,
            list,
            routines,
            order: order[1..].iter().rev().copied().collect(),
            marks,
        }
    }

    pub fn procedure(&self, routine: usize) -> Option<ProcedureId> {
        (routine < self.names.procedures.len()).then(|| ProcedureId::new(routine))
    }

    pub fn step(&self, index: usize) -> Option<&'l StepKind> {
        if let WordKind::Step(step) = self.list.get(index)?.kind { Some(step) } else { None }
    }

    /// The labels that the word at `index` may jump to.
    pub fn targets(&self, index: usize) -> &'l [JumpLabelId] {
        match self.step(index) {
            Some(StepKind::Jump(label) | StepKind::Unless(label) | StepKind::TagJump(label)) => {
                std::slice::from_ref(label)
            }
            Some(StepKind::Branch(labels)) => labels,
            _ => &[],
        }
    }
}

/// The use of one of the [`LIBRARY_WORDS`] that `token` is a part of.
fn library_word(
    reporter: &Reporter<'_>,
    mut token: Token,
) -> Option<(MacroScope, (&'static str, usize))> {
    let mut found = None;
    while reporter.is_library(token) && token.scope != TOP_LEVEL {
        let used = reporter.uses_around(token).next()?;
        let word = LIBRARY_WORDS.into_iter().find(|word| word.0 == reporter.text(used.name));
        (found, token) = (word.map(|word| (token.scope, word)), used.name);
    }
    found
}
