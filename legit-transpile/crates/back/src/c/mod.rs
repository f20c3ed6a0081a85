//! Prints C99.

mod expression;
mod file;
mod kernels;
mod literal;
mod module;
mod narrow;
mod statement;
mod tables;
mod types;

pub use file::{header, surroundings};

use crate::structure::{Calls, Function, Jump, Kind, Role, Stmt, Structured, Var, walk};
use legit_core::index::IndexVec;
use legit_rt::source::Component;
use std::fmt::Write;
use types::Type;

struct Printer<'a> {
    code: &'a Structured,
    kind: &'a Kind,
    types: IndexVec<Var, Type>,
    /// The pointer to the cursors of the streams.
    io: &'static str,
    /// What the names of the runtime's commonest functions start with.
    io_prefix: &'static str,
    prefix: &'static str,
    is_freestanding: bool,
    text: String,
    indent: usize,
}

pub fn function(function: &Function<'_>) -> String {
    let Function { ref code, ref needs, ref kind, is_freestanding, calls, restoring, .. } =
        *function;
    let mut printer = Printer {
        code,
        kind,
        types: types::variable_types(code),
        io: if matches!(kind, Kind::Procedure(_)) { "io" } else { "&io" },
        io_prefix: if calls == Calls::Nothing { "legit" } else { "legit_cold" },
        prefix: if calls == Calls::IoAndMemory { "legit_cold" } else { "legit" },
        is_freestanding,
        text: String::new(),
        indent: 0,
    };
    match kind {
        Kind::Main(_) => printer.line("static void program(legit_host *host) {"),
        Kind::Unit(index) => printer.line(format!(
            "LEGIT_OUTLINE void unit_{index}(legit_host *host, state_of_run *shared) {{"
        )),
        Kind::Procedure(signature) => {
            printer.procedure(signature);
            return printer.text + "\n";
        }
    }
    printer.indent = 1;
    let is_unit = matches!(kind, Kind::Unit(_));

    let memories = [("stack", Component::Stack), ("tape", Component::Tape)].into_iter();
    let memories: Vec<&str> =
        memories.filter(|&(_, component)| needs.has(component)).map(|(name, _)| name).collect();
    let has_io = needs.io || !restoring.output.is_empty();
    if has_io {
        printer.line("legit_io io = legit_io_new(host);");
    }
    for name in &memories {
        let start =
            if is_unit { format!("shared->{name}") } else { format!("legit_{name}_new(host)") };
        printer.line(format!("legit_{name} {name} = {start};"));
    }
    printer.arrays();
    if !has_io
        && !needs.fails
        && code.local_arrays().next().is_none()
        && (memories.is_empty() || is_unit)
    {
        printer.line("(void)host;");
    }
    if is_unit && memories.is_empty() && !needs.resumes && !needs.leaves {
        printer.line("(void)shared;");
    }
    printer.kernels();
    printer.text += &tables::statements(restoring, "");
    printer.text.push('\n');
    // A unit leaves by its end, and C++ lets no jump there pass a declaration.
    let mut returns = false;
    walk(&code.body, &mut |stmt| returns |= matches!(stmt, Stmt::Jump(Jump::Return)));
    if is_unit && returns {
        printer.line("{");
        printer.indented(|printer| printer.list(&code.body));
        printer.line("}");
    } else {
        printer.list(&code.body);
    }
    if is_unit {
        if returns {
            printer.target(Jump::Return);
        }
        if needs.io {
            printer.line("legit_io_suspend(&io);");
        }
        memories.iter().for_each(|name| printer.line(format!("shared->{name} = {name};")));
    }
    printer.text + "}\n\n"
}

impl Printer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        _ = writeln!(self.text, "{:width$}{}", "", line.as_ref(), width = 4 * self.indent);
    }

    /// One allocation holds them all, so that they take one register.
    fn arrays(&mut self) {
        if self.code.local_arrays().next().is_none() {
            return;
        }
        self.line("struct arrays {");
        self.code.local_arrays().for_each(|array| self.line(module::member(array)));
        self.line("} *arrays = (struct arrays *)legit_arrays(host, sizeof *arrays);");
    }

    fn is_lone_cell(&self, window: Var) -> bool {
        self.code.variables[window].role == Role::Window(1)
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 1;
        print(self);
        self.indent -= 1;
    }
}
