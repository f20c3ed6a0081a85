//! What goes around the functions in Rust: imports, the entry points, and the calls of the units.

use super::audience::Audience;
use super::expression::cell_type;
use super::printer::{ErrorType, runtime_path};
use super::{library, module, tables};
use crate::Runtime;
use crate::structure::{Outline, RuntimeNeeds};
use legit_ir::Width;
use legit_rt::source::Component;
use proc_macro2::{Ident, Literal, TokenStream};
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
    let (imports, constant) = (imports(outline, runtime), memory_words(outline, audience));
    let entry_points = match outline.interface() {
        Some(interface) => library::instance(outline, interface, audience),
        None => entry_points(outline, audience),
    };
    let driver = outline.has_driver().then(|| driver(outline, audience));
    let blank = audience.blank_line();
    let (globals, is_library) = (Vec::from_iter(outline.globals()), outline.interface().is_some());
    let globals = module::globals_type(&globals, is_library, audience == Audience::People);
    let globals = globals.map(|globals| quote!(#blank #globals));
    let wrapper = outline.is_wrapped().then(|| wrapper(outline)).map(|it| quote!(#blank #it));
    let driver = driver.map(|driver| quote!(#blank #driver));
    quote!(#imports #blank #constant #entry_points #wrapper #globals #driver)
}

fn memory_words(outline: &Outline<'_>, audience: Audience) -> Option<TokenStream> {
    let words = Literal::u64_unsuffixed(outline.memory_words?);
    let (may_be_unused, blank) =
        (audience.only_for_people(quote!(#[allow(dead_code)])), audience.blank_line());
    Some(quote! {
        /// With this many words of memory, the program never runs out.
        #may_be_unused
        pub const MEMORY_WORDS: usize = #words;
        #blank
    })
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
    let only_takes_any_io = needs.has(Component::Call)
        && outline.units.iter().all(|(_, unit)| !unit.io)
        && outline.callees().all(|callee| callee.takes_any_io || !callee.effects.io);
    let names = [
        ("Automaton", needs.has(Component::Automaton)),
        ("ByteIo", needs.has(Component::Call)),
        ("Bytecode", needs.has(Component::Bytecode)),
        ("Error", true),
        ("Filter", needs.has(Component::Filter)),
        ("Io", needs.io && !only_takes_any_io),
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
pub(super) fn memories(
    needs: &RuntimeNeeds,
    is_freestanding: bool,
    are_used_here: bool,
) -> TokenStream {
    let mutable = are_used_here.then(|| quote!(mut));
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
        quote!(let #mutable #name = #kind::#constructor(#room);)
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
    let (signature, memories) = match outline.interface() {
        Some(_) => (library_signature(outline), None),
        None => {
            let globals = module::globals(&outline.globals().collect::<Vec<_>>(), all);
            let memories = memories(all, is_freestanding, true);
            let has_io = all.io || is_interpreted;
            (
                signature(all, has_io, is_freestanding, outline.is_wrapped()),
                Some(quote!(#memories #globals)),
            )
        }
    };
    let (printing, storing) = (tables::printing(preloaded), tables::storing(preloaded));
    let call = |index: usize, needs: &RuntimeNeeds| {
        let name = format_ident!("{}", outline.unit_name(index));
        let arguments = unit_params(needs, is_freestanding).into_iter().map(|(name, _)| {
            let is_owned = memories.is_some() && ["stack", "tape"].contains(&&*name.to_string());
            if is_owned || name == "next" { quote!(&mut #name) } else { quote!(#name) }
        });
        let unboxing = needs.has(Component::Compact).then(|| quote!(.map_err(|error| *error)));
        quote!(#name(#(#arguments),*) #unboxing)
    };
    if outline.runs_in_one_call() {
        let call = call(0, &outline.units[0].1);
        return quote!(#signature { #printing #memories #storing #call });
    }
    let arms = outline.units.iter().enumerate().map(|(index, (entries, needs))| {
        let [first, last] = [*entries.start(), *entries.end()].map(Literal::i64_unsuffixed);
        let pattern = match entries.start() == entries.end() {
            _ if is_interpreted => Literal::usize_unsuffixed(index).into_token_stream(),
            true => quote!(#first),
            false => quote!(#first..=#last),
        };
        let call = call(index, needs);
        quote!(#pattern => #call?,)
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

/// A library's main program is lent the memories of its instance.
fn library_signature(outline: &Outline<'_>) -> TokenStream {
    let of_any_unit =
        |is_needed: fn(&RuntimeNeeds) -> bool| outline.units.iter().any(|unit| is_needed(&unit.1));
    let preloaded = outline.preloaded();
    let is_used = |name: &str| match name {
        "streams" => of_any_unit(|it| it.io) || !preloaded.output.is_empty(),
        "stack" => of_any_unit(|it| it.has(Component::Stack)) || !preloaded.stack.is_empty(),
        "tape" => of_any_unit(|it| it.has(Component::Tape)) || !preloaded.cells.is_empty(),
        _ => of_any_unit(RuntimeNeeds::uses_globals),
    };
    let (io, resumes, leaves) = (true, false, false);
    let all = RuntimeNeeds { io, resumes, leaves, ..outline.needs.clone() };
    let params = unit_params(&all, outline.is_freestanding).into_iter().map(|(name, kind)| {
        if is_used(&name.to_string()) { quote!(#name: #kind) } else { quote!(_: #kind) }
    });
    quote!(fn program(#(#params),*) -> Result<(), Error>)
}

/// The type of the stack or the tape. Only a freestanding one has a `lifetime`.
pub(super) fn memory_type(
    memory: Component,
    width: Width,
    lifetime: Option<TokenStream>,
) -> TokenStream {
    let name = if memory == Component::Stack { quote!(Stack) } else { quote!(Tape) };
    let cell = width.is_narrow().then(|| cell_type(width).into_token_stream());
    let arguments: Vec<TokenStream> = lifetime.into_iter().chain(cell).collect();
    if arguments.is_empty() { name } else { quote!(#name<#(#arguments),*>) }
}

/// The name and type of each parameter of a unit.
pub(super) fn unit_params(
    needs: &RuntimeNeeds,
    is_freestanding: bool,
) -> Vec<(Ident, TokenStream)> {
    let memory = |memory, width| memory_type(memory, width, is_freestanding.then(|| quote!('_)));
    let stack = memory(Component::Stack, needs.widths.stack);
    let tape = memory(Component::Tape, needs.widths.tape);
    let mutable = needs.writes_globals.then(|| quote!(mut));
    let all = [
        (needs.io, "streams", quote!(&mut Streams<'_>)),
        (needs.has(Component::Stack), "stack", quote!(&mut #stack)),
        (needs.has(Component::Tape), "tape", quote!(&mut #tape)),
        (needs.uses_globals(), "globals", quote!(&#mutable Globals)),
        (needs.resumes, "start", quote!(Place)),
        (needs.leaves, "next", quote!(&mut Place)),
    ];
    let needed = all.into_iter().filter(|param| param.0);
    needed.map(|(_, name, kind)| (format_ident!("{name}"), kind)).collect()
}
