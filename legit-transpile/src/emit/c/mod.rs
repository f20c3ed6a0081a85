//! Prints C99.

mod expression;
mod kernels;
mod statement;

use super::{NOTICE, Needs};
use crate::options::Runtime;
use crate::program::Program;
use crate::structure::{Jump, LabelId, Structured};
use legit_rt::source::Part;
use std::fmt::Write;

struct Printer<'a> {
    program: &'a Program,
    code: &'a Structured,
    text: String,
    indent: usize,
    /// The loops and switches around the next statement, innermost last. A switch has no label.
    enclosing: Vec<Option<LabelId>>,
    /// The jumps that took a `goto`.
    gotos: rustc_hash::FxHashSet<Jump>,
}

/// The whole runtime, as the file that linked C includes.
pub(crate) fn header() -> String {
    format!(
        "// legit_rt.h: the runtime of C that legit-transpile generates with --runtime link.\n\n\
         #ifndef LEGIT_RT_H\n#define LEGIT_RT_H\n\n{}\n#endif\n",
        runtime_text(&Part::ALL)
    )
}

fn runtime_text<'a>(parts: impl IntoIterator<Item = &'a Part>) -> String {
    parts.into_iter().flat_map(|part| part.c_files()).copied().collect::<Vec<_>>().join("\n")
}

pub(crate) fn emit(program: &Program, code: &Structured, runtime: Runtime) -> String {
    let needs = Needs::of(code);
    let settings = [("STACK", code.bytes.stack), ("TAPE", code.bytes.tape)]
        .map(
            |(name, is_set)| {
                if is_set { format!("#define LEGIT_{name}_OF_BYTES\n") } else { String::new() }
            },
        )
        .concat();
    let text = match runtime {
        Runtime::Link => format!(
            "// Build: legit-transpile header > legit_rt.h && cc -O2 prog.c -o prog\n// {NOTICE}\n\n\
             {settings}#include \"legit_rt.h\"\n\n"
        ),
        Runtime::Embed => format!(
            "// Build: cc -O2 prog.c -o prog\n// {NOTICE}\n// The program is at the end, after its runtime.\n\n\
             {settings}{}\n// --- The program\n\n",
            runtime_text(&needs.parts)
        ),
    };
    let mut printer = Printer {
        program,
        code,
        text,
        indent: 0,
        enclosing: Vec::new(),
        gotos: Default::default(),
    };
    printer.file(&needs);
    printer.text
}

impl Printer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        _ = writeln!(self.text, "{:width$}{}", "", line.as_ref(), width = 4 * self.indent);
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 1;
        print(self);
        self.indent -= 1;
    }

    fn file(&mut self, needs: &Needs) {
        self.line("static void program(legit_host *host) {");
        self.indented(|this| {
            let start = this.text.len();
            for (name, needed) in [
                ("io", needs.io),
                ("stack", needs.has(Part::Stack)),
                ("tape", needs.has(Part::Tape)),
            ] {
                if needed {
                    this.line(format!("legit_{name} {name} = legit_{name}_new(host);"));
                }
            }
            if this.text.len() == start && !needs.fails {
                this.line("(void)host;");
            }
            this.kernels();
            this.text.push('\n');
            this.list(&this.code.body);
        });
        self.text += "}\n\nint main(void) {\n    legit_main(program);\n}\n";
    }
}
