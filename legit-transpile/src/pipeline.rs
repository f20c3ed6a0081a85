//! The one place that runs the stages in order: read, preload, optimize, structure and print.

use crate::base::diagnostic::Diagnostics;
use crate::base::options::{EmitOptions, Lang, Passes, ReadOptions, Runtime};
use crate::base::progress::Progress;
use crate::bytecode::{Plan, Split};
use crate::emit::rust::Audience;
use crate::emit::{c, rust};
use crate::interpret::preload::{Limits, preload};
use crate::ir;
use crate::passes::{
    Event, Unit, UnitKind, may_hide_kernel, optimize, optimize_module, optimize_split,
};
use crate::program::Program;
use crate::program::module::Module;
use crate::program::partition::{shorten_commits, stays_whole};
use crate::read;
use crate::structure::{Function, Outline};
use proc_macro2::TokenStream;
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::Write;
use std::io;
use std::path::Path;

/// Reads the program at `path`. Its progress is in commits.
///
/// # Errors
///
/// All that is wrong with the program.
pub fn read(
    path: &Path,
    options: &ReadOptions,
    progress: &Progress,
) -> Result<Program, Diagnostics> {
    let program = read::read(path, options, progress)?;
    finish_reading(program, path, &read::files::Disk, options)
}

/// Reads a text or Brainfuck with no file system: `other_file` gives what it includes or preloads.
///
/// # Errors
///
/// All that is wrong with the program.
pub fn read_bytes(
    bytes: &[u8],
    name: &Path,
    other_file: impl Fn(&Path) -> io::Result<Vec<u8>>,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    let program = read::read_bytes(bytes, name, &other_file, options)?;
    finish_reading(program, name, &other_file, options)
}

fn finish_reading(
    mut program: Program,
    name: &Path,
    files: &dyn read::files::Files,
    options: &ReadOptions,
) -> Result<Program, Diagnostics> {
    program.sources.main = name.into();
    let Some(file) = &options.preload else { return Ok(program) };
    program.sources.others.push(file.clone());
    let mut limits = Limits::default();
    limits.steps = options.preload_steps.unwrap_or(limits.steps);
    Ok(preload(program, &files.read(file)?, limits)?)
}

/// Runs the program on the standard streams, and compiles it meanwhile if this build can. With a
/// `seed`, it changes to compiled code at random points, for tests.
///
/// # Errors
///
/// Why the program stopped early.
pub fn run(program: Program, seed: Option<u64>) -> Result<(), legit_rt::Error> {
    #[cfg(jit)]
    {
        use crate::jit::{self, Tiering};
        let rest =
            if program.preloaded.is_some() { program.after_tables().into_owned() } else { program };
        let program = std::sync::Arc::new(rest);
        // The process is about to end, which frees a large program much sooner.
        std::mem::forget(std::sync::Arc::clone(&program));
        let tiering = seed.map_or(Tiering::ByProfile, Tiering::Forced);
        legit_rt::run_stdio(|streams| jit::run(program, tiering, streams))
    }
    #[cfg(not(jit))]
    {
        _ = seed;
        legit_rt::run_stdio(|streams| crate::portable::run(&program, streams, &mut || {}))
    }
}

/// The program as a Rust or C file. Its progress is in units.
pub fn transpile(program: &Program, options: &EmitOptions, progress: &Progress) -> String {
    let prepared = Prepared::new(program, options);
    print(&prepared, prepared.units(|_, _| {}), progress)
}

/// Likewise for units that no reader has made. `program` has their origins.
#[cfg(test)]
pub(crate) fn transpile_units(
    program: &Program,
    units: Vec<Unit>,
    options: &EmitOptions,
) -> String {
    let prepared = Prepared { program: Cow::Borrowed(program), split: None, module: None, options };
    print(&prepared, units.into_iter(), &Progress::default())
}

fn print(
    prepared: &Prepared<'_>,
    units: impl ExactSizeIterator<Item = Unit>,
    progress: &Progress,
) -> String {
    let options = prepared.options;
    let print = |text: &mut String, function: &Function<'_>| match options.lang {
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
pub fn tokens(program: &Program, options: &EmitOptions) -> TokenStream {
    let options = &EmitOptions { lang: Lang::Rust, ..options.clone() };
    let print = |items: &mut TokenStream, function: &Function<'_>| {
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
        // Bytecode is decoded into allocated memory, and is an optimization like the others.
        let may_split =
            !options.freestanding && passes.chosen.is_none() && passes.max_runs != Some(0);
        if may_split && passes.sizes.compiled < usize::MAX && !stays_whole(&program, passes.sizes) {
            match Plan::new(&program, passes.sizes.compiled) {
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
    print: impl Fn(&mut Code, &Function<'_>),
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
pub fn dump_ir(program: &Program, options: &EmitOptions, after_each: bool) -> String {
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
