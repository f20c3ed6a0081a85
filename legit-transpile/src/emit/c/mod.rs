//! Prints C99.

mod expression;
mod file;
mod kernels;
mod statement;
mod tables;

pub(crate) use file::{header, surroundings};

use crate::structure::{Calls, Function, Jump, NamedArray, Stmt, Structured, walk};
use legit_rt::source::Component;
use std::fmt::Write;

struct Printer<'a> {
    code: &'a Structured,
    is_unit: bool,
    /// What the names of the runtime's commonest functions start with.
    io_prefix: &'static str,
    prefix: &'static str,
    is_freestanding: bool,
    text: String,
    indent: usize,
}

pub(crate) fn function(function: &Function<'_>) -> String {
    let Function { ref code, ref needs, unit, is_freestanding, calls, restoring } = *function;
    let text = match unit {
        Some(index) => {
            format!("LEGIT_OUTLINE void unit_{index}(legit_host *host, state_of_run *shared) {{\n")
        }
        None => "static void program(legit_host *host) {\n".to_owned(),
    };
    let mut printer = Printer {
        code,
        is_unit: unit.is_some(),
        io_prefix: if calls == Calls::Nothing { "legit" } else { "legit_cold" },
        prefix: if calls == Calls::IoAndMemory { "legit_cold" } else { "legit" },
        is_freestanding,
        text,
        indent: 1,
    };

    let memories = [("stack", Component::Stack), ("tape", Component::Tape)].into_iter();
    let memories: Vec<&str> =
        memories.filter(|&(_, component)| needs.has(component)).map(|(name, _)| name).collect();
    let has_io = needs.io || !restoring.output.is_empty();
    if has_io {
        printer.line("legit_io io = legit_io_new(host);");
    }
    for name in &memories {
        let start = if unit.is_some() {
            format!("shared->{name}")
        } else {
            format!("legit_{name}_new(host)")
        };
        printer.line(format!("legit_{name} {name} = {start};"));
    }
    printer.arrays();
    if !has_io
        && !needs.fails
        && !needs.has(Component::Array)
        && (memories.is_empty() || unit.is_some())
    {
        printer.line("(void)host;");
    }
    if unit.is_some() && memories.is_empty() && !needs.resumes && !needs.leaves {
        printer.line("(void)shared;");
    }
    printer.kernels();
    printer.text += &tables::statements(restoring, "");
    printer.text.push('\n');
    // A unit leaves by its end, and C++ lets no jump there pass a declaration.
    let mut returns = false;
    walk(&code.body, &mut |stmt| returns |= matches!(stmt, Stmt::Jump(Jump::Return)));
    if unit.is_some() && returns {
        printer.line("{");
        printer.indented(|printer| printer.list(&code.body));
        printer.line("}");
    } else {
        printer.list(&code.body);
    }
    if unit.is_some() {
        printer.target(Jump::Return, returns);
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
        let arrays: Vec<&NamedArray> = self.code.arrays.iter().flatten().collect();
        if arrays.is_empty() {
            return;
        }
        self.line("struct arrays {");
        for NamedArray { name, array, .. } in arrays {
            self.line(format!("    uint{}_t {name}[{}];", array.width.bits(), array.length));
        }
        self.line("} *arrays = (struct arrays *)legit_arrays(host, sizeof *arrays);");
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 1;
        print(self);
        self.indent -= 1;
    }
}
