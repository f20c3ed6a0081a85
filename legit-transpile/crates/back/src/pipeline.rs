//! The one place that runs the stages in order: optimize, structure and print.

use crate::rust::Audience;
use crate::structure::{Definition, Outline};
use crate::{EmitOptions, Lang, Runtime, c, rust};
use legit_core::program::module::Module;
use legit_core::program::partition::{shorten_commits, stays_whole};
use legit_core::program::{Code, Program};
use legit_core::progress::Progress;
use legit_ir as ir;
use legit_ir::bytecode::{Plan, Split};
use legit_ir::thresholds::split::MAX_COMPILED;
use legit_opt::Passes;
use legit_opt::{
    Event, Unit, UnitKind, may_hide_kernel, optimize, optimize_module, optimize_split,
};
use proc_macro2::TokenStream;
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::Write;

/// The program as a Rust or C file. Its progress is in units.
pub fn transpile(code: Code<'_>, options: &EmitOptions, progress: &Progress) -> String {
    let program = code;
    let prepared = Prepared::new(program, options);
    print(&prepared, prepared.units(|_, _| {}), progress)
}

/// Likewise for units that no reader has made. `program` has their origins.
pub fn transpile_units(program: &Program, units: Vec<Unit>, options: &EmitOptions) -> String {
    let prepared = Prepared { program: Cow::Borrowed(program), split: None, module: None, options };
    print(&prepared, units.into_iter(), &Progress::default())
}

fn print(
    prepared: &Prepared<'_>,
    units: impl ExactSizeIterator<Item = Unit>,
    progress: &Progress,
) -> String {
    let options = prepared.options;
    let print = |text: &mut String, function: &Definition<'_>| match options.lang {
        Lang::Rust => *text += &rust::function(function),
        Lang::C => *text += &c::function(function),
    };
    generate(prepared, units, progress, print, |text, outline| {
        let (before, after) = match options.lang {
            Lang::Rust => rust::surroundings(outline, options.runtime.unwrap_or(Runtime::Link)),
            Lang::C => c::surroundings(outline, options.runtime.unwrap_or(Runtime::Embed)),
        };
        // In place, since the functions may take hundreds of megabytes.
        text.insert_str(0, &before);
        *text += &after;
    })
}

/// The items of a Rust module that links the runtime, for the macro.
pub fn tokens(program: Code<'_>, options: &EmitOptions) -> TokenStream {
    let options = &EmitOptions { lang: Lang::Rust, ..options.clone() };
    let print = |items: &mut TokenStream, function: &Definition<'_>| {
        items.extend(rust::function_tokens(function, Audience::Compiler))
    };
    let prepared = Prepared::new(program, options);
    generate(&prepared, prepared.units(|_, _| {}), &Progress::default(), print, |items, outline| {
        items.extend(rust::surrounding_tokens(outline))
    })
}

/// What the optimizer starts from.
struct Prepared<'a> {
    program: Cow<'a, Program>,
    /// `None` if all of the program is compiled.
    split: Option<Split>,
    /// If there is one, the program is its own.
    module: Option<&'a Module>,
    options: &'a EmitOptions,
}

impl<'a> Prepared<'a> {
    fn new(program: &'a Program, options: &'a EmitOptions) -> Self {
        if let Some(module) = chosen_module(program, options) {
            let (program, module) = (Cow::Borrowed(&module.program), Some(module));
            return Self { program, split: None, module, options };
        }
        let (mut program, passes, mut split) = (program.after_tables(), &options.passes, None);
        let compiled = passes.max_compiled.unwrap_or(MAX_COMPILED);
        // Bytecode is decoded into allocated memory, and is an optimization like the others.
        let may_split =
            !options.freestanding && passes.chosen.is_none() && passes.max_runs != Some(0);
        if may_split && compiled < usize::MAX && !stays_whole(&program, passes.sizes) {
            match Plan::new(&program, compiled) {
                Plan::Print(output) => program = Cow::Owned(Program::printing(output)),
                Plan::CompileAll => {}
                Plan::Split(chosen) => split = Some(chosen),
            }
        }
        if split.is_none() {
            shorten_commits(&mut program, passes.sizes);
        }
        Self { program, split, module: None, options }
    }

    fn units<'s>(
        &'s self,
        observe: impl FnMut(Event, &ir::Function) + 's,
    ) -> Box<dyn ExactSizeIterator<Item = Unit> + 's> {
        let EmitOptions { passes, freestanding, .. } = self.options;
        match (self.module, &self.split) {
            (Some(module), _) => Box::new(optimize_module(module, passes, observe).into_iter()),
            (_, Some(split)) => Box::new(optimize_split(split, passes, observe)),
            (None, None) => Box::new(optimize(&self.program, passes, *freestanding, observe)),
        }
    }
}

/// The module of a text, unless its plain legit is to be compiled. `-O0` shows that as it is, and
/// only that can be cut into units or do without the full runtime.
fn chosen_module<'a>(program: &'a Program, options: &EmitOptions) -> Option<&'a Module> {
    let (module, passes) = (program.sources.module.as_deref()?, &options.passes);
    let is_off = passes.chosen.as_ref().is_some_and(Vec::is_empty) || passes.max_runs == Some(0);
    if is_off || options.freestanding || !stays_whole(&module.program, passes.sizes) {
        return None;
    }
    // The choice must not depend on the passes, or a search for a faulty one would lose the fault.
    let usual = Passes::default();
    let loses_kernel = may_hide_kernel(module)
        && stays_whole(program, usual.sizes)
        && kernel_count(program, optimize(program, &usual, false, |_, _| {}))
            > kernel_count(&module.program, optimize_module(module, &usual, |_, _| {}));
    (!loses_kernel).then_some(module)
}

/// How many lines of the text read with a bulk kernel.
fn kernel_count(program: &Program, units: impl IntoIterator<Item = Unit>) -> usize {
    let mut lines = FxHashSet::default();
    for Unit { function, .. } in units {
        let kernels =
            function.insts().filter(|inst| inst.op.is_kernel() && inst.op != ir::Op::PutStack);
        lines.extend(kernels.map(|inst| program.commits[inst.origin].origin.short()));
    }
    lines.len()
}

/// Takes one unit at a time through all stages, which keeps time and memory linear.
fn generate<Code: Default>(
    prepared: &Prepared<'_>,
    units: impl ExactSizeIterator<Item = Unit>,
    progress: &Progress,
    print: impl Fn(&mut Code, &Definition<'_>),
    surround: impl FnOnce(&mut Code, &Outline<'_>),
) -> Code {
    let (options, count) = (prepared.options, units.len());
    let mut code = Code::default();
    let mut outline =
        Outline::new(&prepared.program, prepared.module, prepared.split.as_ref(), count, options);
    for (index, unit) in units.enumerate() {
        print(&mut code, &outline.add(unit));
        progress.note(index + 1, count);
    }
    surround(&mut code, &outline);
    code
}

/// The IR of each unit as it goes into structuring, and with `after_each`, all of its way there.
pub fn dump_ir(program: Code<'_>, options: &EmitOptions, after_each: bool) -> String {
    let prepared = Prepared::new(program, options);
    let interpreted = prepared.split.as_ref().map(|split| {
        format!(
            "; {} operations of bytecode, which hand over to these units\n",
            split.code.ops.len()
        )
    });
    let (text, effective) =
        (RefCell::new(interpreted.unwrap_or_default()), RefCell::new(Vec::new()));
    let observe = |event: Event, function: &ir::Function| match event {
        _ if !after_each => {}
        Event::Lowered => _ = writeln!(text.borrow_mut(), "; lowered\n{function}"),
        Event::Changed { run, pass } => {
            let subject = function.procedure.map_or(String::new(), |id| format!(", on {id}"));
            _ = writeln!(text.borrow_mut(), "; after run {run}: {pass}{subject}\n{function}");
            effective.borrow_mut().push(pass);
        }
    };
    let has_functions = prepared.module.is_some_and(|module| !module.functions.is_empty());
    for unit in prepared.units(observe) {
        let heading = match unit.kind {
            UnitKind::Cut(entries) => format!("; the unit with the entries {entries:?}\n"),
            UnitKind::Function(id) => {
                let source = prepared.module.and_then(|module| module.function(id));
                format!("; the function {id}, {}\n", source.map_or("", |source| &source.name))
            }
            UnitKind::Whole if has_functions => "; the main program\n".to_owned(),
            UnitKind::Whole if after_each => {
                format!("; the result, as from --passes={}\n", effective.borrow().join(","))
            }
            UnitKind::Whole => String::new(),
        };
        _ = write!(text.borrow_mut(), "{heading}{}", unit.function);
    }
    text.into_inner()
}
