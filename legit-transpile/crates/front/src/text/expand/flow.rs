//! Turns named labels, `goto` and `branch` into the marks and jumps of a listing.

use crate::text::listing::{JumpLabelId, LabelRole, Listing, StepKind};
use crate::text::reporter::{MacroScope, Reporter, TOP_LEVEL, Token};
use crate::text::syntax::lex::{is_name, name_help};
use crate::text::syntax::tree::NodeKind;
use legit_core::diagnostic::Diagnostic;
use legit_core::printable::quoted;
use legit_core::program::source_map::ProcedureId;
use rustc_hash::FxHashMap;

/// A named label belongs to a procedure or to none, and to one use of a macro or to none.
pub type LabelScope = (Option<ProcedureId>, MacroScope);

/// Where a jump looks for its label, in order.
fn scopes_around((procedure, scope): LabelScope) -> [LabelScope; 3] {
    [(procedure, scope), (procedure, TOP_LEVEL), (None, TOP_LEVEL)]
}

#[derive(Default)]
pub struct NamedLabels<'a>(FxHashMap<(LabelScope, &'a str), JumpLabelId>);

impl NamedLabels<'_> {
    pub fn find(&self, scope: LabelScope, name: &str) -> Option<JumpLabelId> {
        scopes_around(scope).into_iter().find_map(|scope| self.0.get(&(scope, name)).copied())
    }

    pub fn missing(&self, reporter: &Reporter<'_>, scope: LabelScope, name: &str) -> Diagnostic {
        let visible = self.0.keys().filter(|key| scopes_around(scope).contains(&key.0));
        let define = || format!("define it with a line {}", quoted(&format!("{name}:")));
        Diagnostic::error(format!("there is no label {}", quoted(name)))
            .help(reporter.suggest(name, visible.map(|key| key.1)).unwrap_or_else(define))
    }
}

pub struct ControlFlow<'r, 'a> {
    pub reporter: &'r mut Reporter<'a>,
    pub listing: Listing,
    /// The one that is being expanded, and the label of its `end`.
    pub procedure: Option<(ProcedureId, JumpLabelId)>,
    named: NamedLabels<'a>,
    /// Each name in a jump, with the procedure that it stands in.
    references: Vec<(JumpLabelId, Option<ProcedureId>, &'a str)>,
}

impl<'r, 'a> ControlFlow<'r, 'a> {
    pub fn new(reporter: &'r mut Reporter<'a>, listing: Listing) -> Self {
        let (named, references) = Default::default();
        Self { reporter, listing, procedure: None, named, references }
    }

    pub fn procedure_id(&self) -> Option<ProcedureId> {
        self.procedure.map(|(id, _)| id)
    }

    /// Marks this point with a new label.
    pub fn mark(&mut self, token: Token, role: LabelRole) -> JumpLabelId {
        let label = self.listing.new_label(token, role);
        self.listing.push(token, StepKind::Mark(label));
        label
    }

    pub fn named_label(&mut self, token: Token) {
        let (name, label) = (self.reporter.text(token), self.mark(token, LabelRole::Named));
        if !is_name(name) {
            self.reporter.error(token, format!("{} cannot be a label", quoted(name)), name_help());
        }
        if let Some(first) = self.named.0.insert(((self.procedure_id(), token.scope), name), label)
        {
            let help = format!(
                "the first is at {}",
                self.reporter.origin(self.listing.labels[first].token)
            );
            self.reporter.error(
                token,
                format!("the label {} is defined twice", quoted(name)),
                help,
            );
        }
    }

    /// Stands for the label `name`, which may be still to come.
    pub fn reference(&mut self, token: Token, name: &'a str) -> JumpLabelId {
        let label = self.listing.new_label(token, LabelRole::Reference(None));
        self.references.push((label, self.procedure_id(), name));
        label
    }

    /// `goto` or `branch`.
    pub fn transfer(&mut self, keyword: Token, mut targets: Vec<Token>) {
        let misuse = match (self.reporter.kind(keyword), targets.len()) {
            (NodeKind::Goto, 1) | (NodeKind::Branch, 2..) => None,
            (NodeKind::Goto, _) => {
                Some(("`goto` takes one label", "write `goto name`, and nothing after it"))
            }
            _ => Some((
                "`branch` takes two or more labels",
                "it pops n and goes to the n-th label, or the last: `branch if-zero otherwise`",
            )),
        };
        if let Some((message, help)) = misuse {
            self.reporter.error(keyword, message, help);
            targets.clear();
        }
        let labels = targets.into_iter().map(|it| self.reference(it, self.reporter.text(it)));
        let branch = StepKind::Branch(labels.collect());
        self.listing.push(keyword, branch);
    }

    /// Finds the label for each reference. A missing one is an error here, unless `[name]` names it.
    pub fn finish(mut self) -> (Listing, NamedLabels<'a>) {
        for (id, procedure, name) in self.references {
            let label = &mut self.listing.labels[id];
            let scope = (procedure, label.token.scope);
            let found = self.named.find(scope, name);
            label.role = LabelRole::Reference(found);
            if found.is_none() && self.reporter.text(label.token) == name {
                self.reporter.report(label.token, self.named.missing(self.reporter, scope, name));
            }
        }
        (self.listing, self.named)
    }
}
