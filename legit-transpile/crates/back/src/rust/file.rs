//! What goes around the functions in Rust: imports, the entry points, and the calls of the units.

use super::audience::Audience;
use super::expression::cell_type;
use super::printer::{ErrorType, runtime_path};
use super::{module, tables};
use crate::Runtime;
use crate::structure::{Outline, RuntimeNeeds};
use legit_ir::Width;
use legit_rt::source::Component;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// The macro's tokens for everything but the functions.
pub fn surrounding_tokens(outline: &Outline<'_>) -> TokenStream {
    let opening = opening(outline, Runtime::Link, Audience::Compiler);
    let tables: TokenStream = all_tables(outline).parse().expect("tables are valid Rust");
    // The user's crate may be `no_std`.
    let library = (!outline.is_freestanding).then(|| {
        quote!(
            extern crate std;
        )
    });
    let has_boxes = outline.needs.has(Component::Compact)
        || (outline.globals().next().is_some() && !outline.is_freestanding);
    let boxes = has_boxes.then(|| {
        quote!(
            use std::boxed::Box;
        )
    });
    quote!(#library #boxes #opening #tables)
}

pub fn all_tables(outline: &Outline<'_>) -> String {
    let bytecode = outline.interpreted.as_ref().map(tables::bytecode);
    let constants: String = outline.tables().iter().map(tables::constant).collect();
    constants + &tables::definitions(outline.preloaded()) + &bytecode.unwrap_or_default()
}

pub fn opening(outline: &Outline<'_>, runtime: Runtime, audience: Audience) -> TokenStream {
    let (imports, entry_points) = (imports(outline, runtime), entry_points(outline, audience));
    let driver = outline.has_driver().then(|| driver(outline, audience));
    let blank = audience.blank_line();
    let globals =
        module::globals_type(&outline.globals().collect::<Vec<_>>(), audience == Audience::People);
    let globals = globals.map(|globals| quote!(#globals #blank));
    let wrapper = outline.is_wrapped().then(|| wrapper(outline)).map(|it| quote!(#it #blank));
    quote!(#imports #blank #entry_points #blank #wrapper #globals #driver)
}

/// The function `program`, which calls `main_program`.
fn wrapper(outline: &Outline<'_>) -> TokenStream {
    let (memory, argument) =
        outline.is_freestanding.then(|| (quote!(, memory: &mut [i64]), quote!(, memory))).unzip();
    let mut call = quote!(main_program(streams #argument));
    let mut reasons = Vec::new();
    if outline.needs_deep_stack() {
        call = quote!(legit_rt::with_deep_stack(streams, main_program));
        reasons.push(" The calls may nest more deeply than the caller's stack allows.");
    }
    if outline.needs.has(Component::PrintedFailure) {
        let runtime = runtime_path(outline.is_freestanding);
        call = quote!(#call.or_else(|error| #runtime::print_failure(streams, error)));
        reasons.push(" A repository has no errors, so it prints the cause of one and ends.");
    }
    quote! {
        #(#[doc = #reasons])*
        fn program(streams: &mut Streams<'_> #memory) -> Result<(), Error> {
            #call
        }
    }
}

fn imports(outline: &Outline<'_>, runtime: Runtime) -> TokenStream {
    let (needs, is_freestanding) = (&outline.needs, outline.is_freestanding);
    let names = [
        ("Automaton", needs.has(Component::Automaton)),
        ("Bytecode", needs.has(Component::Bytecode)),
        ("Error", true),
        ("Filter", needs.has(Component::Filter)),
        ("Io", needs.io),
        ("Level", outline.callees().any(|callee| callee.is_unrolled)),
        ("Place", needs.has(Component::Bytecode)),
        ("Rule", needs.has(Component::Rule)),
        ("Stack", needs.has(Component::Stack)),
        ("Streams", true),
        ("Tape", needs.has(Component::Tape)),
        (
            "TooDeep",
            outline.callees().any(|callee| ErrorType::of(callee) == Some(ErrorType::TooDeep)),
        ),
        ("Transition", needs.has(Component::Automaton)),
    ];
    let names =
        names.into_iter().filter(|&(_, needed)| needed).map(|(name, _)| format_ident!("{name}"));
    let (own, path) =
        ((runtime == Runtime::Embed).then(|| quote!(self::)), runtime_path(is_freestanding));
    let streams = (!is_freestanding).then(|| {
        quote!(
            use std::io::{BufRead, Write};
        )
    });
    quote!(use #own #path::{#(#names),*}; #streams)
}

fn entry_points(outline: &Outline<'_>, audience: Audience) -> TokenStream {
    if outline.is_freestanding {
        let run = quote!(program(&mut Streams::new(&mut get, &mut put), memory));
        let may_quit = outline.callees().any(|callee| callee.effects.fails);
        let run = if may_quit { quote!(#run.or_else(Error::unless_quit)) } else { run };
        return quote! {
            /// Runs the program in `memory`. `get` gives `None` at the end of input, and `put`
            /// gives `false` to stop the run.
            pub fn run(
                mut get: impl FnMut() -> Option<u8>,
                mut put: impl FnMut(u8) -> bool,
                memory: &mut [i64],
            ) -> Result<(), Error> {
                #run
            }
        };
    }
    let (may_be_unused, blank) =
        (audience.only_for_people(quote!(#[allow(dead_code)])), audience.blank_line());
    quote! {
        /// Runs the program. It consumes only the input that it reads.
        #may_be_unused
        pub fn run(input: impl BufRead, output: impl Write) -> Result<(), Error> {
            legit_rt::run(input, output, program)
        }
        #blank

        /// Runs the program as a whole process, on the standard streams.
        #may_be_unused
        pub fn main() {
            legit_rt::main(program);
        }
    }
}

pub(super) fn signature(
    needs: &RuntimeNeeds,
    has_io: bool,
    is_freestanding: bool,
    is_wrapped: bool,
) -> TokenStream {
    let name = |name: TokenStream, is_used: bool| if is_used { name } else { quote!(_) };
    let streams = name(quote!(streams), has_io);
    let memory = name(quote!(memory), needs.has(Component::Stack) || needs.has(Component::Tape));
    let memory = is_freestanding.then(|| quote!(, #memory: &mut [i64]));
    let function = if is_wrapped { quote!(main_program) } else { quote!(program) };
    quote!(fn #function(#streams: &mut Streams<'_> #memory) -> Result<(), Error>)
}

/// Declares the stack and the tape.
pub(super) fn memories(needs: &RuntimeNeeds, is_freestanding: bool) -> TokenStream {
    let (has_stack, has_tape) = (needs.has(Component::Stack), needs.has(Component::Tape));
    let is_shared = is_freestanding && has_stack && has_tape;
    let declare = |name: TokenStream, kind: TokenStream, width: Width| {
        let cell = cell_type(width);
        let constructor = match width {
            Width::Full => quote!(new),
            Width::U8 => quote!(of_bytes),
            _ => quote!(<#cell>::default),
        };
        let room = is_freestanding.then(|| if is_shared { name.clone() } else { quote!(memory) });
        quote!(let mut #name = #kind::#constructor(#room);)
    };
    let halves =
        is_shared.then(|| quote!(let (stack, tape) = memory.split_at_mut(memory.len() / 2);));
    let stack = has_stack.then(|| declare(quote!(stack), quote!(Stack), needs.widths.stack));
    let tape =
        has_tape.then(|| match (needs.has(Component::Guard), cell_type(needs.widths.tape)) {
            (true, cell) => {
                quote!(let mut tape = unsafe { legit_rt::Guarded::<Tape<#cell>>::tape(&io) }?;)
            }
            (false, _) => declare(quote!(tape), quote!(Tape), needs.widths.tape),
        });
    quote!(#halves #stack #tape)
}

fn driver(outline: &Outline<'_>, audience: Audience) -> TokenStream {
    let (all, preloaded, is_freestanding) =
        (&outline.needs, outline.preloaded(), outline.is_freestanding);
    let is_interpreted = outline.interpreted.is_some();
    let (signature, memories) = (
        signature(all, all.io || is_interpreted, is_freestanding, outline.is_wrapped()),
        memories(all, is_freestanding),
    );
    let globals = module::globals(&outline.globals().collect::<Vec<_>>(), all);
    let (printing, storing) = (tables::printing(preloaded), tables::storing(preloaded));
    let arms = outline.units.iter().enumerate().map(|(index, (entries, needs))| {
        let [first, last] = [*entries.start(), *entries.end()].map(Literal::i64_unsuffixed);
        let pattern = match entries.start() == entries.end() {
            _ if is_interpreted => Literal::usize_unsuffixed(index).into_token_stream(),
            true => quote!(#first),
            false => quote!(#first..=#last),
        };
        let name = format_ident!("unit_{index}");
        let arguments =
            unit_params(needs, is_freestanding).into_iter().map(|(_, _, argument)| argument);
        let unboxing = needs.has(Component::Compact).then(|| quote!(.map_err(|error| *error)));
        quote!(#pattern => #name(#(#arguments),*) #unboxing?,)
    });
    if is_interpreted {
        let run = quote!(bytecode.run_to_unit(&mut next, streams, &mut stack, &mut tape)?);
        let start = all.resumes.then(|| quote!(let start = next;));
        let body = match outline.units.is_empty() {
            true => quote!(#run;),
            false => quote! {
                while let Some(unit) = #run {
                    #start
                    next = Place::default();
                    match unit {
                        #(#arms)*
                        _ => break,
                    }
                }
            },
        };
        return quote! {
            #signature {
                #printing
                #memories
                #storing
                let bytecode = Bytecode::decode(BYTECODE, MESSAGES)?;
                let mut next = Place { entry: 1, head: 0 };
                #body
                Ok(())
            }
        };
    }
    let (may_be_unused, blank) =
        (audience.only_for_people(quote!(#[allow(dead_code)])), audience.blank_line());
    quote! {
        /// The program is cut into units. Each starts at an entry, and says which comes next, or 0.
        #[derive(Clone, Copy, Default)]
        #may_be_unused
        struct Place {
            entry: i64,
            head: i64,
        }
        #blank

        #signature {
            #printing
            #memories
            #globals
            #storing
            let mut next = Place { entry: 1, head: 0 };
            loop {
                let start = next;
                next = Place::default();
                match start.entry {
                    #(#arms)*
                    _ => return Ok(()),
                }
            }
        }
    }
}

/// The name and type of each parameter of a unit, and the argument for it.
pub(super) fn unit_params(
    needs: &RuntimeNeeds,
    is_freestanding: bool,
) -> Vec<(TokenStream, TokenStream, TokenStream)> {
    let lifetime = is_freestanding.then(|| quote!(<'_>));
    let (width, cell) = (needs.widths.tape, cell_type(needs.widths.tape));
    let tape = match (width.is_narrow(), is_freestanding) {
        (false, _) => lifetime.clone(),
        (true, false) => Some(quote!(<#cell>)),
        (true, true) => Some(quote!(<'_, #cell>)),
    };
    let mutable = needs.writes_globals.then(|| quote!(mut));
    let all = [
        (needs.io, (quote!(streams), quote!(&mut Streams<'_>), quote!(streams))),
        (
            needs.has(Component::Stack),
            (quote!(stack), quote!(&mut Stack #lifetime), quote!(&mut stack)),
        ),
        (needs.has(Component::Tape), (quote!(tape), quote!(&mut Tape #tape), quote!(&mut tape))),
        (needs.uses_globals(), (quote!(globals), quote!(&#mutable Globals), quote!(globals))),
        (needs.resumes, (quote!(start), quote!(Place), quote!(start))),
        (needs.leaves, (quote!(next), quote!(&mut Place), quote!(&mut next))),
    ];
    all.into_iter().filter_map(|(is_needed, param)| is_needed.then_some(param)).collect()
}
