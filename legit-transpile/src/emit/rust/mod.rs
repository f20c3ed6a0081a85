//! Prints Rust, through `quote` and `prettyplease`.

mod expression;
mod kernels;
mod lints;
mod runtime;
mod statement;

use super::{NOTICE, Needs, comment};
use crate::index::Index;
use crate::options::Runtime;
use crate::program::{CommitId, Program};
use crate::structure::Structured;
use legit_rt::source::Part;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// `prettyplease` drops comments and blank lines, so calls of these macros stand in for them.
const COMMENT_MARK: &str = "__comment!(";
const BLANK_MARK: &str = "__blank!();";

struct Printer<'a> {
    program: &'a Program,
    code: &'a Structured,
}

pub(crate) fn emit(program: &Program, code: &Structured, runtime: Runtime) -> String {
    let needs = Needs::of(code);
    let file = syn::parse2(Printer { program, code }.file(&needs, runtime))
        .expect("the printer writes valid Rust");
    let command = match runtime {
        Runtime::Link => {
            "cargo build --release, as src/main.rs or a module of a crate that depends on legit-rt"
        }
        Runtime::Embed => "rustc -O prog.rs",
    };
    let mut text = format!("// Build: {command}\n// {NOTICE}\n\n");
    for line in prettyplease::unparse(&file).lines() {
        let content = line.trim_start();
        let marked = content
            .strip_prefix(COMMENT_MARK)
            .and_then(|rest| rest.strip_suffix(");")?.parse().ok());
        if let Some(index) = marked {
            text += &line[..line.len() - content.len()];
            text += "// ";
            text += &comment(&program.commits[CommitId::new(index)]);
        } else if content != BLANK_MARK {
            text += line;
        }
        text.push('\n');
    }
    if runtime == Runtime::Embed {
        text += &runtime::embedded(&needs);
    }
    text
}

impl Printer<'_> {
    fn file(&self, needs: &Needs, runtime: Runtime) -> TokenStream {
        let (stack, tape, filters) =
            (needs.has(Part::Stack), needs.has(Part::Tape), needs.has(Part::Filter));
        let imports = [
            ("Automaton", needs.has(Part::Automaton)),
            ("Error", true),
            ("Filter", filters),
            ("Io", needs.io),
            ("Rule", needs.has(Part::Rule)),
            ("Stack", stack),
            ("Streams", true),
            ("Tape", tape),
            ("Transition", needs.has(Part::Automaton)),
        ];
        let imports = imports
            .into_iter()
            .filter(|&(_, needed)| needed)
            .map(|(name, _)| format_ident!("{name}"));
        let runtime = match runtime {
            Runtime::Link => quote!(legit_rt),
            Runtime::Embed => quote!(self::legit_rt),
        };
        let kernels = self.kernels();
        let streams = if needs.io { quote!(streams) } else { quote!(_) };
        let [new_stack, new_tape] = [self.code.bytes.stack, self.code.bytes.tape]
            .map(|of_bytes| if of_bytes { quote!(of_bytes) } else { quote!(new) });
        let locals = [
            needs.io.then(|| quote!(let mut io = Io::new(streams);)),
            stack.then(|| quote!(let mut stack = Stack::#new_stack();)),
            tape.then(|| quote!(let mut tape = Tape::#new_tape();)),
            (needs.io || stack || tape).then(|| quote!(__blank!();)),
        ];
        let (allowances, body) = (lints::allowances(&self.code.body), self.function_body());
        quote! {
            use #runtime::{#(#imports),*};
            use std::io::{BufRead, Write};
            __blank!();

            /// Runs the program. It consumes only the input that it reads.
            #[allow(dead_code)]
            pub fn run(input: impl BufRead, output: impl Write) -> Result<(), Error> {
                legit_rt::run(input, output, program)
            }
            __blank!();

            /// Runs the program as a whole process, on the standard streams.
            #[allow(dead_code)]
            pub fn main() {
                legit_rt::main(program);
            }
            __blank!();

            #kernels

            #allowances
            fn program(#streams: &mut Streams<'_>) -> Result<(), Error> {
                #(#locals)*
                #body
            }
        }
    }
}
