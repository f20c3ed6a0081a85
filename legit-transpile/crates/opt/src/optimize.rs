//! Takes a program to the module that a back end prints or compiles.

use crate::calls::bounds::{tell_callees, tell_callers};
use crate::calls::*;
use crate::library::fuel::Meter;
use crate::library::{self, LibraryOptions};
use crate::memory::cell_width;
use crate::passes::PROMOTE_STACK;
use crate::schedule::{Event, PassRun, Runner};
use crate::size::stays_whole;
use crate::thresholds::schedule::{MAX_THOROUGH, WELL_SHRUNK};
use crate::{Passes, Target};
use legit_core::Overflow;
use legit_core::index::Index;
use legit_core::program::Program;
use legit_core::program::partition::{Partition, shorten_commits};
use legit_core::thresholds::arrays::MAX_BYTES;
use legit_ir::bytecode::{Plan, Split};
use legit_ir::lower::{Instances, lower_commits, lower_region, lower_unit, spell_read_numbers};
use legit_ir::thresholds::split::MAX_COMPILED;
use legit_ir::{Code, Exit, Function, FunctionId, GlobalId, Module, Width};
use std::borrow::Cow;

pub struct Optimized<'a> {
    /// It has the origins of the code, and the tables that are in place before that starts.
    pub program: Cow<'a, Program>,
    pub module: Module,
    /// If there is one, the program is bytecode, which hands over to the module's units.
    pub split: Option<Split>,
    /// In a library with fuel, the global that holds it.
    pub fuel: Option<GlobalId>,
}

/// Lowers and optimizes `code`, and shows each step to `observe`.
pub fn optimize<'a>(
    code: Code<'a>,
    passes: &Passes,
    target: Target,
    observe: &mut dyn FnMut(Event<'_>),
) -> Optimized<'a> {
    optimize_library(code, passes, target, None, observe)
}

/// The same, for a host to call if there is a `library`.
pub fn optimize_library<'a>(
    code: Code<'a>,
    passes: &Passes,
    target: Target,
    library: Option<LibraryOptions>,
    observe: &mut dyn FnMut(Event<'_>),
) -> Optimized<'a> {
    let mut runner = Runner::new(passes, target, observe);
    runner.library = library;
    let mut program = match code {
        Code::Commits(program) => program.after_tables(),
        Code::Text(text) => {
            let instances = match target {
                Target::Hosted => Instances::Alike,
                Target::Freestanding | Target::Jit { .. } => Instances::Specialized,
            };
            let mut module = text.module(passes.sizes, instances);
            runner.module(&mut module, None);
            return runner.result(Cow::Borrowed(&text.code.graph), module);
        }
    };
    let compiled = passes.max_compiled.unwrap_or(MAX_COMPILED);
    // Bytecode is decoded into allocated memory, and is an optimization like the others.
    let may_split = target == Target::Hosted && runner.chosen.is_none() && compiled < usize::MAX;
    let will_shrink = runner.chosen.as_ref().is_none_or(|chosen| chosen.contains(&PROMOTE_STACK));
    let is_whole = will_shrink && stays_whole(&program, passes.sizes, target);
    if may_split && !is_whole && library.is_none() {
        match Plan::new(&program, compiled) {
            Plan::Print(output) => program = Cow::Owned(Program::printing(output)),
            Plan::CompileAll => {}
            Plan::Split(split) => {
                let module = runner.regions(&split);
                return Optimized { program, module, split: Some(split), fuel: None };
            }
        }
    }
    // `run` compiles a whole program against the commits that it has, so those must stay as they are.
    if !is_whole {
        shorten_commits(&mut program, passes.sizes);
    }
    let partition = (!is_whole).then(|| Partition::new(&program, passes.sizes, will_shrink));
    let module = match partition.flatten().or_else(|| library.map(|_| Partition::whole(&program))) {
        Some(partition) => runner.units(&program, &partition),
        None => {
            let mut module = Module::of(lower_commits(&program));
            runner.module(&mut module, Some(&program));
            module
        }
    };
    runner.result(program, module)
}

/// Optimizes a module that has been lowered already.
pub fn optimize_module(
    module: &mut Module,
    passes: &Passes,
    target: Target,
    observe: &mut dyn FnMut(Event<'_>),
) {
    Runner::new(passes, target, observe).module(module, None);
}

/// Lowers and optimizes the regions that `split` has chosen.
pub fn optimize_regions(
    split: &Split,
    passes: &Passes,
    observe: &mut dyn FnMut(Event<'_>),
) -> Module {
    Runner::new(passes, Target::Hosted, observe).regions(split)
}

impl Runner<'_> {
    fn result<'a>(self, program: Cow<'a, Program>, mut module: Module) -> Optimized<'a> {
        if self.library.is_some() {
            library::drop_final_leaves(&mut module);
        }
        Optimized { program, module, split: None, fuel: self.meter.map(|meter| meter.fuel) }
    }

    /// Adapts a function that has just been lowered to what it is for.
    fn adapt(&self, function: &mut Function, unit_count: usize) {
        self.fix_messages(function);
        if self.library.is_some() {
            library::keep_state(function);
        }
        if self.library.is_some() && unit_count == 1 {
            library::start_at_origin(function);
        }
        // A number in the input may never end, so the loops that read it must take fuel. Where
        // overflow traps, lowering has spelled them out already.
        if self.library.is_some_and(|it| it.has_fuel) {
            spell_read_numbers(function, Overflow::Wrap);
        }
    }

    fn add_meter(&mut self, module: &mut Module) {
        self.meter = self.library.filter(|it| it.has_fuel).map(|_| Meter::new(module));
    }

    /// `commits` are those that it has been lowered from, if any.
    fn module(&mut self, module: &mut Module, commits: Option<&Program>) {
        let unit_count = module.functions.len() - module.start().index();
        module.functions.iter_mut().for_each(|function| self.adapt(function, unit_count));
        self.show(PassRun::LOWERING, module);
        let is_on = self.chosen.as_ref().is_none_or(|chosen| !chosen.is_empty());
        if let Some(program) = commits {
            self.find_functions(module, program);
        }
        let has_globals = !module.globals.is_empty();
        if module.functions.len() > 1 {
            self.shape_calls(module);
        }
        if is_on && has_globals {
            match self.library {
                Some(_) => place_globals::localize_in_library(module),
                None => place_globals::localize(module),
            }
            self.show(PassRun { pass: "localize-globals", run: None }, module);
            self.run_on_module(module, "carry-globals", carry_globals::run);
        }

        let (count, mut done) = (module.functions.len(), 0);
        if is_on {
            tell_callers(module);
            tell_callees(module, |id, function| {
                if commits.is_none() || count > 1 {
                    self.on(id).open(function, has_globals);
                }
                self.on(id).simplify(function, true);
                done += 1;
                (self.observe)(Event::Progress(done, count));
            });
        }
        if is_on && count > 1 {
            // With their arguments known, functions have narrower results.
            module.sort();
            self.show(PassRun { pass: "sort-functions", run: None }, module);
            tell_callers(module);
            if self.target != Target::Freestanding && module.has_recursion() {
                self.run_on_module(module, "version-recursion", version_recursion::run);
            }
            tell_callees(module, |id, function| self.on(id).apply_bounds(function));
            module.sort();
            narrow_globals::run(module);
        }

        let is_embedded = self.target == Target::Freestanding || self.library.is_some();
        if (is_embedded || commits.is_some()) && module.has_recursion() {
            match self.target {
                Target::Freestanding => remove_recursion::run(module),
                _ if is_embedded => remove_recursion::beyond_native_depth(module),
                _ => remove_recursion::onto_stack(module),
            }
            self.show(PassRun { pass: "remove-recursion", run: None }, module);
            for id in module.functions.ids() {
                self.on(id).clean_up(&mut module.functions[id]);
                self.apply_bounds(&mut module.functions[id]);
            }
        }
        if has_globals || count > 1 {
            let max_bytes = if self.target.allocates_arrays() { MAX_BYTES as u64 } else { 0 };
            place_globals::finish(module, max_bytes);
            self.show(PassRun { pass: "place-globals", run: None }, module);
        }
        self.add_meter(module);
        module.functions.ids().for_each(|id| self.on(id).lower(&mut module.functions[id], true));
        // Legalizing has removed the pure calls whose results are unused.
        module.sort();
    }

    /// Opens the one function that `program` has been lowered to, and takes its subroutines out.
    pub fn find_functions(&mut self, module: &mut Module, program: &Program) {
        let id = module.start();
        let main = &mut module.functions[id];
        self.on(id).open(main, false);
        let is_wanted = self.chosen.is_none() && !main.is_unit();
        if !is_wanted || main.has_narrow_cells() {
            return;
        }
        let allows_recursion = self.target != Target::Freestanding;
        let may_recurse = allows_recursion && recursive_subroutines::may_return_by_stack(main);
        if !may_recurse && subroutines::subroutines(main).is_none() {
            return;
        }
        // The library's loops use the stack until they are closed.
        self.run_rounds(main);
        self.run_on_module(module, "extract-functions", |it| {
            extract_functions::run(it, program, may_recurse)
        });
    }

    /// Without an allocator, a message cannot hold the value of a bad index.
    fn fix_messages(&self, function: &mut Function) {
        for block in function.blocks.iter_mut().filter(|_| self.target == Target::Freestanding) {
            if let Exit::BadIndex(_, error) = &block.exit {
                block.exit = Exit::Fail(error.message(None).into());
            }
        }
    }

    /// Decides which calls stay calls.
    fn shape_calls(&mut self, module: &mut Module) {
        module.functions.ids().for_each(|id| self.on(id).clean_up(&mut module.functions[id]));
        if module.has_recursion() {
            self.run_on_module(module, "loop-tail-calls", |module| {
                loop_tail_calls::run(module);
                module.sort();
            });
            self.run_on_module(module, "drop-depths", drop_depths::run);
        }
        let inline = match self.target {
            Target::Hosted => inline_functions::for_generated_code,
            Target::Jit { .. } => inline_functions::for_speed,
            Target::Freestanding => return,
        };
        self.run_on_module(module, "inline-functions", inline);
    }

    fn units(&mut self, program: &Program, partition: &Partition) -> Module {
        let cell_width = match self.chosen {
            None => cell_width::of_program(program, partition),
            Some(_) => Width::Full,
        };
        let mut module = Module::default();
        self.add_meter(&mut module);
        let is_small = program.commits.len() <= MAX_THOROUGH;
        // How many more blocks may get the rounds.
        let mut budget = MAX_THOROUGH;
        let optimize = |(index, unit): (usize, &legit_core::program::partition::Unit)| {
            let mut function = lower_unit(program, partition, index);
            function.cell_width = cell_width;
            let is_thorough = (is_small || unit.has_whole_loop || unit.has_choices) && budget > 0;
            let blocks = function.blocks.len();
            let function = self.unit(function, (index, partition.units.len()), is_thorough);
            if is_thorough && WELL_SHRUNK * function.blocks.len() > blocks {
                budget = budget.saturating_sub(blocks);
            }
            function
        };
        Module { functions: partition.units.iter().enumerate().map(optimize).collect(), ..module }
    }

    fn regions(&mut self, split: &Split) -> Module {
        let functions = split.units.iter().enumerate().map(|(index, (ops, entries))| {
            self.unit(
                lower_region(&split.code, ops.clone(), entries),
                (index, split.units.len()),
                true,
            )
        });
        Module { functions: functions.collect(), ..Module::default() }
    }

    /// Each unit of plain legit shrinks before the next is lowered, which saves much memory.
    fn unit(
        &mut self,
        mut function: Function,
        (index, count): (usize, usize),
        is_thorough: bool,
    ) -> Function {
        let id = FunctionId::new(index);
        self.adapt(&mut function, count);
        (self.observe)(Event::Function(PassRun::LOWERING, id, &function));
        if is_thorough {
            self.on(id).open(&mut function, false);
        }
        self.on(id).simplify(&mut function, is_thorough);
        self.lower(&mut function, is_thorough);
        (self.observe)(Event::Progress(index + 1, count));
        function
    }
}
