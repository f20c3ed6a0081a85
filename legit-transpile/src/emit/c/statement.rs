//! Statements in C.

use super::Printer;
use super::expression::{fits_int, signed, string};
use crate::ir::{Arithmetic, Width};
use crate::structure::{
    Arm, Condition, Effect, Expr, Jump, Label, LabelId, LabelKind, Role, Sign, Stmt, Var,
};

impl Printer<'_> {
    pub(super) fn list(&mut self, list: &[Stmt]) {
        list.iter().for_each(|stmt| self.statement(stmt));
    }

    fn body(&mut self, list: &[Stmt]) {
        self.indented(|this| this.list(list));
    }

    fn define(&mut self, variable: Var, value: &str) {
        let variable = &self.code.variables[variable];
        let is_window = matches!(variable.role, Role::Window(_));
        let kind = if is_window { "legit_cell *" } else { "legit_int " };
        self.line(format!("{kind}{} = {value};", variable.name));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Comment(index) => self.line(format!("// {}", self.code.comments[*index])),
            // Compilers cannot always see that every path assigns it.
            Stmt::Declare(variable)
                if matches!(self.code.variables[*variable].role, Role::Window(_)) =>
            {
                self.define(*variable, "NULL")
            }
            Stmt::Declare(variable) => self.define(*variable, "0"),
            Stmt::Define(variable, value) => self.define(*variable, &self.expression(value)),
            Stmt::Assign(variable, value) => self.assign(&Expr::Variable(*variable), value),
            Stmt::AssignAll(assignments) => self.assign_all(assignments),
            Stmt::Do(effect) => self.effect(effect),
            Stmt::If { condition, then, otherwise } => self.branch("", condition, then, otherwise),
            Stmt::Switch { selector, arms } => self.switch(selector, arms),
            Stmt::Loop { label, condition, body } => self.repeat(*label, condition.as_ref(), body),
            Stmt::Block { label, body } => {
                self.line("{");
                self.body(body);
                self.line("}");
                self.target(Jump::Break(*label), self.code.labels[*label].has_goto_past);
            }
            Stmt::Jump(Jump::Break(_)) => self.line("break;"),
            Stmt::Jump(Jump::Continue(_)) => self.line("continue;"),
            Stmt::Jump(Jump::Return) if !self.is_unit => self.line("return;"),
            Stmt::Jump(jump) | Stmt::Goto(jump) => {
                self.line(format!("goto {};", self.target_name(*jump)))
            }
            Stmt::Fail(message) => {
                self.line(format!("legit_fail(host, {});", string(message.as_bytes())))
            }
        }
        // The freestanding runtime's other calls that can fail are macros, which return themselves.
        if let (
            true,
            Stmt::Define(window, Expr::Window(..)) | Stmt::Assign(window, Expr::Window(..)),
        ) = (self.is_freestanding, stmt)
        {
            self.line(format!("if (!{}) return;", self.code.variables[*window].name));
        }
    }

    fn assign(&mut self, place: &Expr, value: &Expr) {
        let width = match *place {
            Expr::Cell(..) => self.code.widths.tape,
            Expr::Element(array, _) => self.code.array(array).array.width,
            _ => Width::Full,
        };
        let is_narrow = width.is_narrow();
        let update = value.as_update_of(place).filter(|_| !is_narrow || fits_int(value));
        let (operator, value) = match &update {
            Some((Sign::Plus, change)) => ("+=", change),
            Some((Sign::Minus, change)) => ("-=", change),
            None => ("=", value),
        };
        let value = match *value {
            Expr::Constant(number) if is_narrow => (number & width.mask()).to_string(),
            _ if is_narrow => self.for_narrow_cell(value),
            _ if update.is_some() => self.operand(value),
            _ => self.expression(value),
        };
        self.line(format!("{} {operator} {value};", self.unwidened(place)));
    }

    fn assign_all(&mut self, assignments: &[(Var, Expr)]) {
        let names = || assignments.iter().map(|(variable, _)| &self.code.variables[*variable].name);
        let reads = names().zip(assignments).map(|(name, (_, value))| {
            format!("legit_int new_{name} = {};", self.expression(value))
        });
        let lines: Vec<String> =
            reads.chain(names().map(|name| format!("{name} = new_{name};"))).collect();
        self.line("{");
        self.indented(|this| lines.iter().for_each(|line| this.line(line)));
        self.line("}");
    }

    fn branch(&mut self, lead: &str, condition: &Condition, then: &[Stmt], otherwise: &[Stmt]) {
        self.line(format!("{lead}if ({}) {{", self.condition(condition)));
        self.body(then);
        match otherwise {
            [] => {}
            [Stmt::If { condition, then, otherwise }] => {
                return self.branch("} else ", condition, then, otherwise);
            }
            _ => {
                self.line("} else {");
                self.body(otherwise);
            }
        }
        self.line("}");
    }

    fn switch(&mut self, selector: &Expr, arms: &[Arm]) {
        let selector = match selector {
            Expr::Constant(value) => format!("(int64_t){}", signed(*value)),
            _ => self.signed(selector),
        };
        self.line(format!("switch ({selector}) {{"));
        for arm in arms {
            let cases: String =
                arm.values.iter().map(|&value| format!("case {}: ", signed(value))).collect();
            self.line(format!("{}{{", if cases.is_empty() { "default: " } else { &cases }));
            self.body(&arm.body);
            if self.code.falls_through(&arm.body) {
                self.indented(|this| this.line("break;"));
            }
            self.line("}");
        }
        self.line("}");
    }

    fn repeat(&mut self, label: LabelId, condition: Option<&Condition>, body: &[Stmt]) {
        // Not `while`: since C11, a compiler may assume that a loop with a condition ends.
        self.line("for (;;) {");
        let Label { has_goto_into, has_goto_past, .. } = self.code.labels[label];
        self.indented(|this| {
            // At the end, C++ would refuse a jump past the declarations.
            this.target(Jump::Continue(label), has_goto_into);
            if let Some(mut condition) = condition.cloned() {
                condition.negate();
                this.line(format!("if ({}) break;", this.condition(&condition)));
            }
            this.list(body);
        });
        self.line("}");
        self.target(Jump::Break(label), has_goto_past);
    }

    /// Prints the label for `jump`, if a `goto` leads there.
    pub(super) fn target(&mut self, jump: Jump, is_used: bool) {
        if is_used {
            self.indent -= 1;
            self.line(format!("{}:;", self.target_name(jump)));
            self.indent += 1;
        }
    }

    /// Every name starts with `to_`, `next_`, `after_` or `unit_`, which no keyword or system macro
    /// does.
    fn target_name(&self, jump: Jump) -> String {
        match jump {
            Jump::Break(label) if self.code.labels[label].kind == LabelKind::Block => {
                self.code.labels[label].name.clone()
            }
            Jump::Break(label) => format!("after_{}", self.code.labels[label].name),
            Jump::Continue(label) => format!("next_{}", self.code.labels[label].name),
            Jump::Return => "unit_end".to_owned(),
        }
    }

    fn effect(&mut self, effect: &Effect) {
        let text = |text: &[u8]| format!("{}, {}", string(text), text.len());
        let (prefix, io) = (self.prefix, self.io_prefix);
        let line = match effect {
            Effect::Discard(value @ Expr::Sum(..)) => {
                format!("(void)({});", self.expression(value))
            }
            Effect::Discard(value) => format!("(void){};", self.operand(value)),
            Effect::Check { arithmetic, operands, place } => {
                let name = if *arithmetic == Arithmetic::Add { "add" } else { "sub" };
                let place = string(place.as_bytes());
                format!("legit_check_{name}(host, {}, {place});", self.both(operands))
            }
            Effect::Put(value) => format!("{io}_put(&io, {});", self.expression(value)),
            Effect::Print(bytes) => format!("{io}_print(&io, {});", text(bytes)),
            Effect::Filter(index) => format!("legit_apply(&io, &{});", self.filter_name(*index)),
            Effect::Automaton(index) => {
                format!("legit_follow(&io, &{});", self.automaton_name(*index))
            }
            Effect::PushInput => "legit_push_input(&io, &stack);".to_owned(),
            Effect::PutStack => "legit_put_stack(&io, &stack);".to_owned(),
            Effect::Leave(entry, head) => {
                self.line(format!("shared->next = {entry};"));
                format!("shared->head = {};", self.expression(head))
            }
            Effect::Push(value) => format!("{prefix}_push(&stack, {});", self.expression(value)),
            Effect::PushText(bytes) => format!("legit_push_text(&stack, {});", text(bytes)),
            Effect::Store(operands) => format!("{prefix}_write(&tape, {});", self.both(operands)),
            Effect::SetCell([cell, value]) => return self.assign(cell, value),
            Effect::SetElement(array, [index, value]) => {
                return self.assign(&Expr::Element(*array, Box::new(index.clone())), value);
            }
        };
        self.line(line);
    }

    pub(super) fn both(&self, [a, b]: &[Expr; 2]) -> String {
        format!("{}, {}", self.expression(a), self.expression(b))
    }
}
