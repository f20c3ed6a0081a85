//! Statements in C.

use super::expression::fits_int;
use super::literal::{character, number, string};
use super::narrow::needs_cast;
use super::printer::CPrinter;
use super::types::CType;
use crate::structure::{
    Condition, Counter, DefinitionKind, Effect, Expr, IndexError, Jump, LabelId, Literals, Role,
    Stmt, SwitchArm, Var, Wrapping,
};
use crate::tables::array;
use std::fmt::Display;

impl CPrinter<'_> {
    pub(super) fn list(&mut self, list: &[Stmt]) {
        list.iter().for_each(|stmt| self.statement(stmt));
    }

    fn body(&mut self, list: &[Stmt]) {
        self.indented(|this| this.list(list));
    }

    fn define(&mut self, id: Var, value: impl Display) {
        let variable = &self.code.variables[id];
        self.line(match variable.role {
            Role::Window(_) => format!("legit_cell *{} = {value};", variable.name),
            _ => format!("{} {} = {value};", self.types[id].name(), variable.name),
        });
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Comment(index) => self.line(format!("// {}", self.code.comments[*index])),
            // The variable is initialized, since compilers cannot always see that every path
            // assigns it.
            Stmt::Declare(variable)
                if matches!(self.code.variables[*variable].role, Role::Window(_)) =>
            {
                self.define(*variable, "NULL")
            }
            Stmt::Declare(variable) => self.define(*variable, "0"),
            Stmt::Define(variable, value) => self.define(*variable, self.expression(value)),
            Stmt::Assign(variable, value) => self.assign(&Expr::Variable(*variable), value),
            Stmt::AssignAll(assignments) => self.assign_all(assignments),
            Stmt::Do(effect) => self.effect(effect),
            Stmt::If { condition, then, otherwise } => self.branch("", condition, then, otherwise),
            Stmt::Switch { selector, arms, cases } => self.switch(selector, arms, *cases),
            Stmt::Loop { label, condition, counter, body } => {
                match (condition, counter) {
                    (Some(condition), Some(counter)) => {
                        self.count(*label, condition, counter, body)
                    }
                    _ => self.repeat(*label, condition.as_ref(), body),
                }
                self.target(Jump::Break(*label));
            }
            Stmt::Unpack(variables, call) => self.unpack(variables, call),
            Stmt::Return(values)
                if let ([only], []) = (&**values, &*self.code.temporaries.results) =>
            {
                self.line(format!("return {};", self.expression(only)))
            }
            Stmt::Return(values) => {
                self.store_results(values);
                self.line("return;");
            }
            Stmt::Block { label, body } => {
                self.line("{");
                self.body(body);
                self.line("}");
                self.target(Jump::Break(*label));
            }
            Stmt::Jump(Jump::Break(_)) => self.line("break;"),
            Stmt::Jump(Jump::Continue(_)) => self.line("continue;"),
            Stmt::Jump(Jump::Return) if !matches!(self.kind, DefinitionKind::Unit(_)) => {
                self.line("return;")
            }
            Stmt::Jump(jump) | Stmt::Goto(jump) => {
                let name = self.target_name(*jump).expect("the target of a `goto` has a name");
                self.line(format!("goto {name};"))
            }
            Stmt::Quit => self.line("legit_quit(host);"),
            Stmt::BadIndex(both, error) => self.line(self.about_index("bad_index", both, error)),
            Stmt::Fail(message) => {
                self.line(format!("legit_fail(host, {});", string(message.as_bytes())))
            }
        }
        if self.is_embedded {
            self.pass_on_failure(stmt);
        }
    }

    /// Embedded code cannot exit, so after a failure each function returns in turn. The
    /// runtime's macros return by themselves, but calls of its functions and of procedures need a
    /// test.
    fn pass_on_failure(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Define(window, Expr::Window(..)) | Stmt::Assign(window, Expr::Window(..))
                if self.is_freestanding =>
            {
                self.line(format!(
                    "legit_require_cells(host, {});",
                    self.code.variables[*window].name
                ))
            }
            Stmt::Unpack(_, Expr::Call(callee, _)) if !callee.effects.fails => {}
            Stmt::Unpack(..) | Stmt::Do(Effect::PrintNumber(_)) => {
                self.line("if (LEGIT_RARELY(host->has_ended)) return;")
            }
            _ => {}
        }
    }

    pub(super) fn store_results(&mut self, values: &[Expr]) {
        for (pointer, value) in self.code.temporaries.results.iter().zip(values) {
            self.line(format!("*{pointer} = {};", self.expression(value)));
        }
    }

    fn assign(&mut self, place: &Expr, value: &Expr) {
        let width = self.code.width_of(place);
        let is_signed =
            matches!(*place, Expr::Variable(variable) if self.types[variable] == CType::Signed);
        // A compound operator works in the type of the place, or in `int` for a narrow one.
        let keeps_meaning = |update: &(&str, Expr)| match (update.0, value) {
            ("&" | "|" | "^", _) => !width.is_narrow(),
            ("+" | "-", _) if width.is_narrow() => {
                fits_int(value) && self.cannot_overflow(value, &update.1)
            }
            ("+" | "-" | "*", Expr::Sum(.., Wrapping::Possible)) => {
                !is_signed && !width.is_narrow()
            }
            ("+" | "-" | "*", _) => !width.is_narrow(),
            ("/" | "%" | ">>", _) => is_signed && update.1.is_literal(),
            _ => false,
        };
        let update = value.as_update_of(place).filter(keeps_meaning);
        let (operator, value) = update.as_ref().map_or(("", value), |update| (update.0, &update.1));
        let value = match *value {
            Expr::Constant(number) if width.is_narrow() => (number & width.mask()).to_string(),
            _ if width.is_narrow() && needs_cast(value, width) => {
                format!("(uint{}_t){}", width.bits(), self.for_narrow_cell(value).bracketed())
            }
            _ if width.is_narrow() => self.for_narrow_cell(value).to_string(),
            _ => self.expression(value).to_string(),
        };
        self.line(format!("{} {operator}= {value};", self.place(place)));
    }

    /// Whether `cell += change` cannot overflow a signed type. `sum` is `cell + change`.
    fn cannot_overflow(&self, sum: &Expr, change: &Expr) -> bool {
        matches!(sum, Expr::Sum(.., Wrapping::Never))
            || change.is_literal()
            || !self.for_narrow_cell(change).is_signed()
    }

    fn assign_all(&mut self, assignments: &[(Var, Expr)]) {
        let name = |variable: &Var| &self.code.variables[*variable].name;
        let new_value = |variable: &Var| &self.code.temporaries.new_values[variable];
        let reads = assignments.iter().map(|(variable, value)| {
            let kind = self.types[*variable].name();
            format!("{kind} {} = {};", new_value(variable), self.expression(value))
        });
        let writes = assignments
            .iter()
            .map(|(variable, _)| format!("{} = {};", name(variable), new_value(variable)));
        let lines: Vec<String> = reads.chain(writes).collect();
        self.line("{");
        self.indented(|this| lines.iter().for_each(|line| this.line(line)));
        self.line("}");
    }

    fn fill(&mut self, memory: &Expr, first: usize, values: &[i64]) {
        let width = self.code.width_of(memory);
        let kind = if width.is_narrow() {
            format!("uint{}_t", width.bits())
        } else {
            "int64_t".to_owned()
        };
        let numbers = values.iter().map(|value| number(value & width.mask()));
        let (name, i) = (&self.code.temporaries.table, &self.code.temporaries.table_index);
        let table = array(format!("static const {kind} {name}[] = {{"), numbers, "};");
        let (count, memory) = (values.len(), self.memory(memory));
        let index = if first == 0 { i.clone() } else { format!("{first} + {i}") };
        self.line("{");
        self.indented(|this| {
            table.lines().for_each(|line| this.line(line));
            this.line(format!("for (size_t {i} = 0; {i} < {count}; {i}++) {{"));
            this.line(format!("    {memory}[{index}] = {name}[{i}];"));
            this.line("}");
        });
        self.line("}");
    }

    fn unpack(&mut self, variables: &[Option<Var>], call: &Expr) {
        let Expr::Call(callee, arguments) = call else { unreachable!("only a call is unpacked") };
        let unused = &self.code.temporaries.unused_result;
        let name =
            |variable: &Option<Var>| variable.map_or(unused, |own| &self.code.variables[own].name);
        let call = self.call(
            callee,
            arguments,
            variables.iter().map(|variable| format!("&{}", name(variable))),
        );
        self.line(if variables.contains(&None) {
            format!("{{ int64_t {unused}; {call}; }}")
        } else {
            call + ";"
        });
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

    fn switch(&mut self, selector: &Expr, arms: &[SwitchArm], cases: Literals) {
        let has_negatives = arms.iter().flat_map(|arm| &arm.values).any(|&value| value < 0);
        let selector = self.expression(selector).wide();
        self.line(format!(
            "switch ({}) {{",
            if has_negatives { selector.signed() } else { selector }
        ));
        for arm in arms {
            let literal = |value: i64| {
                if cases == Literals::Numbers { number(value) } else { character(value as u8) }
            };
            let cases: String =
                arm.values.iter().map(|&value| format!("case {}: ", literal(value))).collect();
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
        let makes_progress = self.code.labels[label].makes_progress;
        // The label precedes the loop, since C++ forbids a jump past declarations to the body's
        // end.
        self.target(Jump::Continue(label));
        self.line(match condition.map(|condition| self.condition(condition)) {
            Some(condition) if makes_progress => format!("while ({condition}) {{"),
            Some(condition) => format!("legit_while ({condition}) {{"),
            None if makes_progress => "for (;;) {".to_owned(),
            None => "legit_loop {".to_owned(),
        });
        self.body(body);
        self.line("}");
    }

    fn count(&mut self, label: LabelId, condition: &Condition, counter: &Counter, body: &[Stmt]) {
        let (kind, name) =
            (self.types[counter.variable].name(), &self.code.variables[counter.variable].name);
        let (start, condition) = (self.expression(&counter.start), self.condition(condition));
        let step = if counter.step == 1 { "++" } else { "--" };
        self.line(format!("for ({kind} {name} = {start}; {condition}; {name}{step}) {{"));
        if self.code.labels[label].has_goto_into {
            self.indented(|this| {
                this.line("{");
                this.body(body);
                this.line("}");
                this.target(Jump::Continue(label));
            });
        } else {
            self.body(body);
        }
        self.line("}");
    }

    /// Prints the label for `jump`, if a `goto` leads there.
    pub(super) fn target(&mut self, jump: Jump) {
        let Some(label) = self.target_name(jump).map(|name| format!("{name}:;")) else { return };
        self.indent -= 1;
        self.line(label);
        self.indent += 1;
    }

    fn target_name(&self, jump: Jump) -> Option<&str> {
        match jump {
            Jump::Break(label) => self.code.labels[label].break_name.as_deref(),
            Jump::Continue(label) => self.code.labels[label].continue_name.as_deref(),
            Jump::Return => Some("unit_end"),
        }
    }

    /// A call of the runtime's `function` that takes an index, a length and the parts of its error.
    fn about_index(&self, function: &str, operands: &[Expr; 2], error: &IndexError) -> String {
        let [array, place] = [&error.array, &error.place].map(|text| string(text.as_bytes()));
        let [index, length] = operands.each_ref().map(|operand| self.expression(operand));
        let cast = if length.is_literal() { "" } else { "(unsigned long)" };
        format!("legit_{function}(host, {index}, {cast}{}, {array}, {place});", length.bracketed())
    }

    fn effect(&mut self, effect: &Effect) {
        let text = |text: &[u8]| format!("{}, {}", string(text), text.len());
        let (prefix, io_prefix, [io, stack, tape]) = (self.prefix, self.io_prefix, self.pointers());
        let line = match effect {
            Effect::Discard(call @ (Expr::Call(..) | Expr::ReadNumber)) => {
                format!("{};", self.expression(call))
            }
            Effect::Discard(value) => format!("(void){};", self.expression(value).bracketed()),
            Effect::CheckIndex(both, error) => self.about_index("check_index", both, error),
            Effect::PrintNumber(value) => {
                format!("legit_print_number({io}, {});", self.expression(value))
            }
            Effect::CheckDepth(depth, message) => {
                format!(
                    "legit_check_depth({}, {});",
                    self.expression(depth),
                    string(message.as_bytes())
                )
            }
            Effect::Check { operation, operands, place } => {
                let place = string(place.as_bytes());
                format!("legit_check_{operation}(host, {}, {place});", self.listed(operands))
            }
            Effect::CheckFuel(fuel) => {
                format!("legit_check_fuel(host, {});", self.expression(fuel))
            }
            Effect::Put(value) => format!("{io_prefix}_put({io}, {});", self.expression(value)),
            Effect::Print(bytes) => format!("{io_prefix}_print({io}, {});", text(bytes)),
            Effect::Filter(index) => {
                format!("legit_apply({io}, &{});", self.code.temporaries.filters[*index].kernel)
            }
            Effect::Automaton(index) => {
                format!("legit_follow({io}, &{});", self.code.temporaries.automata[*index].kernel)
            }
            Effect::PushInput => format!("legit_push_input({io}, {stack});"),
            Effect::PutStack => format!("legit_put_stack({io}, {stack});"),
            Effect::Leave(entry, head) => {
                self.line(format!("shared->next = {entry};"));
                format!("shared->head = {};", self.expression(head))
            }
            Effect::Push(value) => format!("{prefix}_push({stack}, {});", self.expression(value)),
            Effect::PushText(bytes) => format!("legit_push_text({stack}, {});", text(bytes)),
            Effect::Store(operands) => {
                format!("{prefix}_write({tape}, {});", self.listed(operands))
            }
            Effect::Fill(memory, first, values) => return self.fill(memory, *first, values),
            Effect::Set([place, value]) => return self.assign(place, value),
        };
        self.line(line);
    }
}
