//! What code needs from the runtime.

use super::tree::{ArrayHome, Effect, Expr, FunctionTree, Literals, Stmt, walk};
use legit_ir::Widths;
use legit_rt::source::Component;
use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub struct RuntimeNeeds {
    pub components: BTreeSet<Component>,
    pub io: bool,
    /// Whether the code reads or writes, and does not just ask whether the input has ended.
    pub transfers: bool,
    pub fails: bool,
    /// Whether the code reads the entry or the head that a unit starts with.
    pub resumes: bool,
    pub leaves: bool,
    pub reads_globals: bool,
    pub writes_globals: bool,
    pub widths: Widths,
}

impl RuntimeNeeds {
    pub fn of(structured: &FunctionTree) -> Self {
        let mut needs = Self { widths: structured.widths, ..Self::default() };
        needs.components.insert(Component::Core);
        walk(&structured.body, &mut |stmt| {
            needs.statement(stmt);
            stmt.for_each_expression(|inner| needs.expression(inner));
        });
        for array in structured
            .arrays
            .iter()
            .filter(|array| matches!(array.home, ArrayHome::Local | ArrayHome::Globals))
        {
            needs.components.extend(array.length.map(|_| Component::Array));
            needs.reads_globals |= array.home == ArrayHome::Globals && array.is_read;
            needs.writes_globals |= array.home == ArrayHome::Globals && array.is_written;
        }
        needs
    }

    pub fn include(&mut self, other: &Self) {
        self.components.extend(&other.components);
        self.io |= other.io;
        self.transfers |= other.transfers;
        self.fails |= other.fails;
        self.resumes |= other.resumes;
        self.leaves |= other.leaves;
        self.reads_globals |= other.reads_globals;
        self.writes_globals |= other.writes_globals;
        self.widths = other.widths;
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Do(Effect::Leave(..)) => self.leaves = true,
            Stmt::Switch { cases: Literals::Characters, .. } => {
                self.components.extend([Component::Arithmetic])
            }
            Stmt::Do(Effect::CheckIndex(..)) | Stmt::BadIndex(..) => {
                self.fails = true;
                self.components.insert(Component::Array);
            }
            Stmt::Do(Effect::CheckDepth(..)) => self.components.extend([Component::Recursion]),
            Stmt::Do(Effect::PrintNumber(_)) => self.transfers_number(),
            Stmt::Fail(_) | Stmt::Quit | Stmt::Do(Effect::CheckFuel(_)) => self.fails = true,
            Stmt::If { condition, .. } | Stmt::Loop { condition: Some(condition), .. } => {
                self.components.extend(condition.expected.map(|_| Component::Arithmetic))
            }
            Stmt::Do(Effect::Check { .. }) => {
                self.fails = true;
                self.components.insert(Component::Checked);
            }
            Stmt::Do(Effect::Put(_) | Effect::Print(_)) => (self.io, self.transfers) = (true, true),
            Stmt::Do(Effect::Filter(_)) => {
                self.components.extend([Component::Vector, Component::Rule, Component::Filter])
            }
            Stmt::Do(Effect::Automaton(_)) => {
                self.components.extend([Component::Rule, Component::Automaton])
            }
            Stmt::Do(Effect::Push(_) | Effect::PushText(_)) => {
                self.components.extend([Component::Stack])
            }
            Stmt::Do(Effect::PushInput | Effect::PutStack) => {
                self.components.extend([Component::Copy])
            }
            Stmt::Do(Effect::Store(_)) => self.components.extend([Component::Tape]),
            _ => {}
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match expression {
            Expr::Builtin(..) => self.components.extend([Component::Arithmetic]),
            Expr::Call(callee, _) => {
                let effects = callee.effects;
                self.io |= effects.io;
                self.transfers |= effects.io;
                self.fails |= effects.fails;
                self.reads_globals |= effects.reads_globals;
                self.writes_globals |= effects.writes_globals;
                self.components.extend(effects.stack.then_some(Component::Stack));
                self.components.extend(effects.tape.then_some(Component::Tape));
            }
            Expr::ReadNumber => self.transfers_number(),
            Expr::Entry | Expr::Head => self.resumes = true,
            Expr::Get => (self.io, self.transfers) = (true, true),
            Expr::InputEnded => self.io = true,
            Expr::Pop => self.components.extend([Component::Stack]),
            Expr::Load(_) | Expr::Window(..) | Expr::Cover(..) => {
                self.components.extend([Component::Tape])
            }
            Expr::Scan(..) => {
                self.components.extend([Component::Tape, Component::Vector, Component::Scan])
            }
            _ => {}
        }
    }

    fn transfers_number(&mut self) {
        (self.io, self.transfers) = (true, true);
        self.components.insert(Component::Number);
    }

    /// The components to embed, with those that they require, in order.
    pub fn embedded(&self) -> Vec<Component> {
        let all = self
            .components
            .iter()
            .flat_map(|component| component.requires().iter().chain([component]));
        all.copied().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn uses_globals(&self) -> bool {
        self.reads_globals || self.writes_globals
    }

    pub fn has(&self, component: Component) -> bool {
        self.components.contains(&component)
    }
}
