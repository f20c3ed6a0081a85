//! What code needs from the runtime.

use crate::ir::Widths;
use crate::structure::{Effect, Expr, Stmt, Structured, walk};
use legit_rt::source::Part;
use std::collections::BTreeSet;

#[derive(Default)]
pub(super) struct Needs {
    pub parts: BTreeSet<Part>,
    pub io: bool,
    pub fails: bool,
    /// It reads the entry or the head that a part starts with.
    pub resumes: bool,
    pub leaves: bool,
    pub widths: Widths,
}

impl Needs {
    pub fn of(structured: &Structured) -> Self {
        let mut needs = Self { widths: structured.widths, ..Self::default() };
        needs.parts.insert(Part::Core);
        walk(&structured.body, &mut |stmt| {
            needs.statement(stmt);
            stmt.expressions()
                .for_each(|expression| expression.walk(&mut |part| needs.expression(part)));
        });
        if needs.has(Part::Stack) || needs.has(Part::Tape) {
            needs.parts.insert(Part::Cell);
        }
        needs
    }

    pub fn include(&mut self, other: &Self) {
        self.parts.extend(&other.parts);
        self.io |= other.io;
        self.fails |= other.fails;
        self.resumes |= other.resumes;
        self.leaves |= other.leaves;
        self.widths = other.widths;
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Do(Effect::Leave(..)) => self.leaves = true,
            Stmt::Fail(_) => self.fails = true,
            Stmt::Do(Effect::Check { .. }) => {
                self.fails = true;
                self.parts.insert(Part::Checked);
            }
            Stmt::Do(Effect::Put(_) | Effect::Print(_)) => self.io = true,
            Stmt::Do(Effect::Filter(_)) => {
                self.parts.extend([Part::Vector, Part::Rule, Part::Filter])
            }
            Stmt::Do(Effect::Automaton(_)) => self.parts.extend([Part::Rule, Part::Automaton]),
            Stmt::Do(Effect::Push(_) | Effect::PushText(_)) => self.parts.extend([Part::Stack]),
            Stmt::Do(Effect::Store(_)) => self.parts.extend([Part::Tape]),
            _ => {}
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match expression {
            Expr::Call(..) => self.parts.extend([Part::Arithmetic]),
            Expr::Entry | Expr::Head => self.resumes = true,
            Expr::Get | Expr::InputEnded => self.io = true,
            Expr::Pop => self.parts.extend([Part::Stack]),
            Expr::Load(_) | Expr::Window(..) => self.parts.extend([Part::Tape]),
            Expr::Scan(..) => self.parts.extend([Part::Tape, Part::Vector, Part::Scan]),
            _ => {}
        }
    }

    /// All that must be embedded, in order.
    pub fn embedded(&self) -> Vec<Part> {
        let all = self.parts.iter().flat_map(|part| part.requires().iter().chain([part]));
        all.copied().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn has(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }
}
