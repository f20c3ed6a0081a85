//! A library's `Instance` in Rust, with a method for each way in.

use super::audience::Audience;
use super::file::memory_type;
use super::module::new_globals;
use super::printer::ErrorType;
use crate::structure::{Callee, ExportedFunction, Interface, Outline};
use legit_rt::source::Component;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

pub(super) fn instance(
    outline: &Outline<'_>,
    interface: &Interface,
    audience: Audience,
) -> TokenStream {
    let (needs, blank) = (&outline.needs, audience.blank_line());
    let lifetime = (outline.is_freestanding && has_memories(outline)).then(|| quote!(<'a>));
    let memory = |name: TokenStream, component, width| {
        let kind = memory_type(component, width, lifetime.as_ref().map(|_| quote!('a)));
        needs.has(component).then(|| quote!(#name: #kind,))
    };
    let stack = memory(quote!(stack), Component::Stack, needs.widths.stack);
    let tape = memory(quote!(tape), Component::Tape, needs.widths.tape);
    let globals = needs.uses_globals().then(|| quote!(globals: Globals,));
    let buffers = has_buffers(outline, interface).then(|| quote!(buffers: legit_rt::CallBuffers,));

    let exports = interface.exports.iter().map(|export| method(outline, export));
    let set_fuel = outline.fuel().map(|fuel| {
        let fuel = format_ident!("{fuel}");
        quote! {
            /// Limits all later calls to this many loop iterations and procedure calls in all.
            pub fn set_fuel(&mut self, fuel: u64) {
                self.globals.#fuel = fuel.min(i64::MAX as u64) as i64;
            }
        }
    });
    let methods =
        [new(outline, interface), run(outline)].into_iter().chain(exports).chain(set_fuel);
    let methods = methods.chain(recover(outline)).reduce(|all, next| quote!(#all #blank #next));
    // Clippy has opinions on the names of methods, and those are the source's.
    let allowances = audience.only_for_people(quote!(#[allow(dead_code, clippy::all)]));
    quote! {
        /// The program's variables, arrays, stack and tape, which last from call to call.
        pub struct Instance #lifetime { #stack #tape #globals #buffers }
        #blank

        #allowances
        impl #lifetime Instance #lifetime { #methods }
    }
}

fn has_memories(outline: &Outline<'_>) -> bool {
    outline.needs.has(Component::Stack) || outline.needs.has(Component::Tape)
}

fn has_buffers(outline: &Outline<'_>, interface: &Interface) -> bool {
    interface.exports.iter().any(|export| outline.callee(export.id).effects.bulk_io)
}

fn new(outline: &Outline<'_>, interface: &Interface) -> TokenStream {
    let needs = &outline.needs;
    let parameter = outline.is_freestanding.then(|| match has_memories(outline) {
        true => quote!(memory: &'a mut [i64]),
        false => quote!(_memory: &mut [i64]),
    });
    let memories = super::file::memories(needs, outline.is_freestanding, false);
    let fields = [
        needs.has(Component::Stack).then(|| quote!(stack)),
        needs.has(Component::Tape).then(|| quote!(tape)),
        new_globals(&outline.globals().collect::<Vec<_>>(), true).map(|it| quote!(globals: #it)),
        has_buffers(outline, interface).then(|| quote!(buffers: Default::default())),
    ];
    let fields = fields.into_iter().flatten();
    let instance = quote!(Self { #(#fields),* });
    let fuel = outline.fuel().map(|_| quote!(instance.set_fuel(u64::MAX);));
    let setup = interface.setup.map(|id| {
        let callee = outline.callee(id);
        let fields = self::memories(callee, &quote!(instance)).map(|(_, field)| field);
        let (call, check) = (call(callee, fields, &[]), ErrorType::of(callee).map(|_| quote!(?)));
        quote!(#call #check;)
    });
    let body = match (&fuel, &setup) {
        (None, None) => quote!(Ok(#instance)),
        _ => quote!(let mut instance = #instance; #fuel #setup Ok(instance)),
    };
    quote! {
        /// Makes an instance. That does not run the main program.
        pub fn new(#parameter) -> Result<Self, Error> { #memories #body }
    }
}

fn stream_parameters(outline: &Outline<'_>) -> TokenStream {
    match outline.is_freestanding {
        true => quote!(mut get: impl FnMut() -> Option<u8>, mut put: impl FnMut(u8) -> bool),
        false => quote!(input: impl BufRead, output: impl Write),
    }
}

fn run(outline: &Outline<'_>) -> TokenStream {
    let (needs, parameters) = (&outline.needs, stream_parameters(outline));
    let memories = [
        needs.has(Component::Stack).then(|| quote!(&mut self.stack)),
        needs.has(Component::Tape).then(|| quote!(&mut self.tape)),
        needs.uses_globals().then(|| quote!(&mut self.globals)),
    ];
    let memories = memories.into_iter().flatten();
    let call = recovering(outline, quote!(program(streams, #(#memories),*)));
    let body = match outline.is_freestanding {
        true => {
            quote!(let streams = &mut Streams::new(&mut get, &mut put); #call.or_else(Error::unless_quit))
        }
        false => quote!(legit_rt::run(input, output, |streams| #call)),
    };
    quote! {
        /// Runs the main program. It consumes only the input that it reads.
        pub fn run(&mut self, #parameters) -> Result<(), Error> { #body }
    }
}

fn method(outline: &Outline<'_>, export: &ExportedFunction) -> TokenStream {
    let (callee, name, comment) =
        (outline.callee(export.id), format_ident!("{}", export.name), &export.comment);
    let arguments: Vec<_> = export.parameters.iter().map(|name| format_ident!("{name}")).collect();
    let streams = callee.effects.io.then(|| stream_parameters(outline));
    let numbers = (0..callee.results).map(|_| quote!(i64));
    let results = if callee.results == 1 { quote!(i64) } else { quote!((#(#numbers),*)) };
    let (names, mut memories): (Vec<_>, Vec<_>) = memories(callee, &quote!(self)).unzip();
    // Before the edition of 2021, a closure would borrow all of the instance, buffers included.
    let needs_buffers = callee.effects.bulk_io;
    let borrows = needs_buffers.then(|| {
        let fields = std::mem::replace(&mut memories, names.clone());
        quote!(#(let #names = #fields;)*)
    });
    let mut call = call(callee, memories, &arguments);
    if export.parameters.contains(&callee.name) {
        call = quote!(self::#call);
    }
    let body = match ErrorType::of(callee) {
        None if callee.results == 0 => quote!(#call; Ok(())),
        None => quote!(Ok(#call)),
        Some(_) if needs_buffers => {
            let call = recovering(outline, quote!(self.buffers.call(input, output, |io| #call)));
            quote!(#borrows #call)
        }
        Some(_) if callee.takes_any_io => {
            recovering(outline, quote!(legit_rt::call(input, output, |io| #call)))
        }
        Some(_) if callee.effects.io => {
            let call = recovering(outline, call);
            quote!(legit_rt::freestanding::call(&mut get, &mut put, |io| #call))
        }
        Some(_) => recovering(outline, call),
    };
    let comment = comment.iter().map(|line| format!(" {line}"));
    quote! {
        #(#[doc = #comment])*
        #[inline]
        pub fn #name(&mut self, #(#arguments: i64,)* #streams) -> Result<#results, Error> { #body }
    }
}

/// The name of each memory that `callee` takes, and how to borrow it from `instance`.
fn memories(
    callee: &Callee,
    instance: &TokenStream,
) -> impl Iterator<Item = (TokenStream, TokenStream)> + use<> {
    let effects = callee.effects;
    let mutable = effects.writes_globals.then(|| quote!(mut));
    let all = [
        effects.stack.then(|| (quote!(stack), quote!(&mut #instance.stack))),
        effects.tape.then(|| (quote!(tape), quote!(&mut #instance.tape))),
        effects.uses_globals().then(|| (quote!(globals), quote!(&#mutable #instance.globals))),
    ];
    all.into_iter().flatten()
}

fn call(
    callee: &Callee,
    memories: impl IntoIterator<Item = TokenStream>,
    arguments: &[proc_macro2::Ident],
) -> TokenStream {
    let (io, name) = (callee.effects.io.then(|| quote!(io)), format_ident!("{}", callee.name));
    let arguments = io.into_iter().chain(memories).chain(arguments.iter().map(|it| quote!(#it)));
    quote!(#name(#(#arguments),*))
}

fn recovering(outline: &Outline<'_>, call: TokenStream) -> TokenStream {
    match recover(outline) {
        Some(_) => quote!(#call.map_err(|error| self.recover_from(error))),
        None => call,
    }
}

fn recover(outline: &Outline<'_>) -> Option<TokenStream> {
    let stack = outline.needs.has(Component::Stack).then(|| quote!(self.stack.clear();));
    let fuel = outline.fuel().map(|_| {
        quote!(if let Error::OutOfFuel = error {
            self.set_fuel(0);
        })
    });
    (stack.is_some() || fuel.is_some()).then(|| {
        quote! {
            /// Prepares for the next call after one that has been cut short.
            #[cold]
            fn recover_from(&mut self, error: Error) -> Error { #stack #fuel error }
        }
    })
}
