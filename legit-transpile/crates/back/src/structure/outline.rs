//! The functions of a generated file, and what the code around them must know.

use super::build::build;
use super::interface::Interface;
use super::items::ModuleItems;
use super::names::{NamingContext, choose_names};
use super::needs::RuntimeNeeds;
use super::rewrite::rewrite;
use super::tree::{Callee, FunctionTree, NamedArray};
use crate::thresholds::calls::MAX_INLINE_IO;
use crate::{EmitOptions, Lang};
use legit_core::program::Program;
use legit_core::program::stack_code::Table;
use legit_ir::bytecode::Op;
use legit_ir::{Function, FunctionId, FunctionKind, GlobalId, Width};
use legit_opt::Optimized;
use legit_opt::analysis::memory_need::memory_words;
use legit_opt::analysis::steps::has_short_steps;
use legit_rt::guard;
use legit_rt::source::Component;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

/// One function of the generated file, ready to be printed.
pub struct Definition<'a> {
    pub code: FunctionTree,
    pub needs: RuntimeNeeds,
    pub kind: DefinitionKind,
    pub is_freestanding: bool,
    pub is_library: bool,
    pub allows_unsafe: bool,
    pub is_wrapped: bool,
    pub calls: RuntimeCalls,
    pub preloaded: PreloadedState<'a>,
}

pub enum DefinitionKind {
    /// The main program, which declares all these globals.
    Main(Vec<NamedArray>),
    /// The unit with this name.
    Unit(String),
    Procedure(Rc<Callee>),
}

/// What a unit calls the runtime for, since inlining it would slow the build and gain little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuntimeCalls {
    Nothing,
    Io,
    IoAndMemory,
}

/// What the code around the functions must know. It grows as they are structured, so that only one
/// tree is in memory at a time.
pub struct Outline<'a> {
    program: &'a Program,
    items: ModuleItems<'a>,
    unit_count: usize,
    lang: Lang,
    allows_unsafe: bool,
    pub is_freestanding: bool,
    /// If it is freestanding, the most memory that it needs, where that is known.
    pub memory_words: Option<u64>,
    fuel: Option<GlobalId>,
    pub needs: RuntimeNeeds,
    /// The entries and the needs of each unit so far. Empty for a program in one function.
    pub units: Vec<(RangeInclusive<i64>, RuntimeNeeds)>,
    /// The code that is not compiled. It calls the units, by their index.
    pub interpreted: Option<InterpretedCode<'a>>,
}

pub struct InterpretedCode<'a> {
    pub ops: Vec<Op>,
    pub messages: &'a [String],
}

impl<'a> Outline<'a> {
    pub fn new(optimized: &'a Optimized<'_>, options: &EmitOptions) -> Self {
        let Optimized { program, module, split, fuel } = optimized;
        let mut needs =
            RuntimeNeeds { io: !program.tables().output.is_empty(), ..RuntimeNeeds::default() };
        let interpreted = split.as_ref().map(|split| {
            needs.components.extend([Component::Core, Component::Bytecode]);
            needs.components.extend([Component::Stack, Component::Tape]);
            needs.widths.tape = Width::of_mask(split.code.cell_mask);
            InterpretedCode { ops: split.handing_over(), messages: &split.code.messages }
        });
        let items = ModuleItems::new(program, module, options);
        needs.components.extend(items.needs_deep_stack.then_some(Component::Recursion));
        let takes_any_io = items.callees.values().any(|callee| callee.takes_any_io);
        needs.components.extend(takes_any_io.then_some(Component::Call));
        let prints_failures = program.prints_failures() && module.has_mistakes();
        needs.components.extend(prints_failures.then_some(Component::PrintedFailure));
        Self {
            program,
            items,
            unit_count: module.functions.iter().filter(|function| function.is_unit()).count(),
            lang: options.lang,
            allows_unsafe: options.allows_unsafe,
            is_freestanding: options.freestanding,
            memory_words: options
                .freestanding
                .then(|| memory_words(module, program.tables()))
                .flatten(),
            fuel: *fuel,
            needs,
            units: Vec::new(),
            interpreted,
        }
    }

    /// Whether its `program` function only calls other code.
    pub fn has_driver(&self) -> bool {
        !self.units.is_empty() || self.interpreted.is_some()
    }

    /// Whether one call of its only unit runs the whole program.
    pub fn runs_in_one_call(&self) -> bool {
        matches!(&*self.units, [(_, needs)] if !needs.resumes && !needs.leaves)
            && self.interpreted.is_none()
    }

    /// The functions to print, in order. Any other has the same code as one of these.
    pub fn functions(&self) -> Vec<FunctionId> {
        let ids = self.items.representatives.entries();
        ids.filter(|&(id, &first)| id == first).map(|(id, _)| id).collect()
    }

    /// Structures a function. They must be added in the order of the module.
    pub fn add(&mut self, id: FunctionId) -> Definition<'a> {
        let function = &self.items.module.functions[id];
        let mut code = build(self.program, id, &self.items);
        rewrite(&mut code, function.signature().is_some_and(|it| it.loops_end));
        let unpacked = self.items.callees.get(&id).filter(|callee| callee.unpacks);
        let context = NamingContext {
            lang: self.lang,
            is_unit: function.is_unit(),
            result_pointers: unpacked.map_or(0, |callee| callee.results),
        };
        choose_names(self.program, &mut code, context);
        let calls = self.calls(function);
        let mut needs = RuntimeNeeds::of(&code);
        if calls != RuntimeCalls::Nothing {
            needs.components.insert(Component::Compact);
        }
        if self.may_guard(function, &needs) {
            needs.components.insert(Component::Guard);
            needs.io = true;
        }
        self.needs.include(&needs);
        let mut preloaded = PreloadedState::default();
        let kind = match &function.kind {
            FunctionKind::Procedure(_) => DefinitionKind::Procedure(self.items.complete(id, &code)),
            FunctionKind::Unit(entries) => {
                self.units.push((entries.clone(), needs.clone()));
                DefinitionKind::Unit(self.unit_name(self.units.len() - 1))
            }
            FunctionKind::Main => {
                preloaded = PreloadedState::of(self.program, &needs);
                DefinitionKind::Main(self.globals().cloned().collect())
            }
        };
        let Self { is_freestanding, allows_unsafe, .. } = *self;
        let is_wrapped = self.is_wrapped();
        Definition {
            code,
            needs,
            kind,
            is_freestanding,
            is_library: self.interface().is_some(),
            allows_unsafe,
            is_wrapped,
            calls,
            preloaded,
        }
    }

    /// A library's main program is mostly one unit.
    pub fn unit_name(&self, index: usize) -> String {
        let is_whole = self.unit_count == 1 && self.interface().is_some();
        if is_whole { "main_program".to_owned() } else { format!("unit_{index}") }
    }

    /// Whether it runs in a process that is not its own.
    pub fn is_embedded(&self) -> bool {
        self.is_freestanding || self.interface().is_some()
    }

    /// `None` unless it is a library.
    pub fn interface(&self) -> Option<&Interface> {
        self.items.interface.as_ref()
    }

    /// The name of the global that holds a library's fuel.
    pub fn fuel(&self) -> Option<&str> {
        Some(&self.items.globals.get(&self.fuel?)?.name)
    }

    pub fn callee(&self, id: FunctionId) -> &Callee {
        self.items.callee(id)
    }

    /// The globals that are in use.
    pub fn globals(&self) -> impl Iterator<Item = &NamedArray> {
        self.items.globals.values()
    }

    /// The constant tables, with their names.
    pub fn tables(&self) -> &[(String, Arc<Table>)] {
        &self.items.tables
    }

    pub fn callees(&self) -> impl Iterator<Item = &Callee> {
        self.items.callees.values().map(Rc::as_ref)
    }

    pub fn needs_deep_stack(&self) -> bool {
        self.items.needs_deep_stack
    }

    /// Whether the main program is called through the runtime, and so is not `program` itself.
    pub fn is_wrapped(&self) -> bool {
        self.needs_deep_stack() || self.needs.has(Component::PrintedFailure)
    }

    /// Whether the tape can lie between guard pages. Their handler knows only of output that has
    /// gone through `put`, `print` or a kernel.
    fn may_guard(&self, function: &Function, needs: &RuntimeNeeds) -> bool {
        self.allows_unsafe
            && (self.lang == Lang::C || guard::IS_SUPPORTED)
            && matches!(function.kind, FunctionKind::Main)
            && function.cell_width.is_narrow()
            && needs.has(Component::Tape)
            && !needs.has(Component::Number)
            && self.items.module.functions.len() == 1
            && self.program.tables().cells.is_empty()
            && has_short_steps(function)
    }

    fn calls(&self, function: &Function) -> RuntimeCalls {
        let io_count = function.insts().filter(|inst| inst.op.uses_io()).count();
        // Beside bytecode, a unit is compiled only if it is part of a loop.
        let is_cold =
            self.interpreted.is_none() && function.edges().all(|(source, target)| target > source);
        let is_whole = !function.is_unit() || self.unit_count == 1 && self.interface().is_some();
        if is_whole || self.is_freestanding || self.items.returns_on_failure {
            RuntimeCalls::Nothing
        } else if is_cold {
            RuntimeCalls::IoAndMemory
        } else if io_count * self.unit_count >= MAX_INLINE_IO {
            RuntimeCalls::Io
        } else {
            RuntimeCalls::Nothing
        }
    }

    pub fn preloaded(&self) -> PreloadedState<'a> {
        PreloadedState::of(self.program, &self.needs)
    }
}

/// The tables that `--preload` left, as far as the code needs them put in place before it starts.
#[derive(Clone, Copy, Default)]
pub struct PreloadedState<'a> {
    pub output: &'a [u8],
    pub stack: &'a [i64],
    pub cells: &'a [(i64, i64)],
}

impl<'a> PreloadedState<'a> {
    fn of(program: &'a Program, needs: &RuntimeNeeds) -> Self {
        let tables = program.tables();
        Self {
            output: &tables.output,
            stack: if needs.has(Component::Stack) { &tables.stack } else { &[] },
            cells: if needs.has(Component::Tape) { &tables.cells } else { &[] },
        }
    }

    pub fn is_empty(self) -> bool {
        self.output.is_empty() && self.stack.is_empty() && self.cells.is_empty()
    }

    /// The cells in the order to write them: the two ends first, so that the tape grows just once.
    pub fn cells_to_write(self) -> impl Iterator<Item = (i64, i64)> {
        let (lower, highest) = self.cells.split_at(self.cells.len().saturating_sub(1));
        highest.iter().chain(lower).copied()
    }
}
