//! The functions of a generated file, and what the code around them must know.

use super::build::build;
use super::declarations::ModuleItems;
use super::names::{NamingContext, choose_names};
use super::needs::RuntimeNeeds;
use super::rewrite::rewrite;
use super::tree::{Callee, FunctionTree, NamedArray};
use crate::thresholds::calls::MAX_INLINE_IO;
use crate::{EmitOptions, Lang};
use legit_core::program::Program;
use legit_core::program::module::Module;
use legit_ir::Width;
use legit_ir::bytecode::{Op, Split};
use legit_opt::{Unit, UnitKind};
use legit_rt::source::Component;
use std::ops::RangeInclusive;
use std::rc::Rc;

pub struct Definition<'a> {
    pub code: FunctionTree,
    pub needs: RuntimeNeeds,
    pub kind: DefinitionKind,
    pub is_freestanding: bool,
    pub allows_unsafe: bool,
    pub calls: RuntimeCalls,
    pub preloaded: PreloadedState<'a>,
}

pub enum DefinitionKind {
    /// The whole program, or the main program of a module, with all the globals.
    Main(Vec<NamedArray>),
    /// With its index.
    Unit(usize),
    Procedure(Rc<Callee>),
}

/// What a unit calls the runtime for, since inlining it would slow the build and gain little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuntimeCalls {
    Nothing,
    Io,
    IoAndMemory,
}

/// It grows as the functions pass by, so that only one of them is in memory at a time.
pub struct Outline<'a> {
    program: &'a Program,
    declarations: Option<ModuleItems<'a>>,
    unit_count: usize,
    lang: Lang,
    allows_unsafe: bool,
    pub is_freestanding: bool,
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
    pub fn new(
        program: &'a Program,
        module: Option<&'a Module>,
        split: Option<&'a Split>,
        unit_count: usize,
        options: &EmitOptions,
    ) -> Self {
        let mut needs =
            RuntimeNeeds { io: !program.tables().output.is_empty(), ..RuntimeNeeds::default() };
        let interpreted = split.map(|split| {
            needs.components.extend([Component::Core, Component::Bytecode]);
            needs.components.extend([Component::Stack, Component::Tape]);
            needs.widths.tape = Width::of_mask(split.code.cell_mask);
            InterpretedCode { ops: split.handing_over(), messages: &split.code.messages }
        });
        let declarations = module.map(|module| ModuleItems::new(module, options.lang));
        Self {
            program,
            declarations,
            unit_count,
            lang: options.lang,
            allows_unsafe: options.allows_unsafe,
            is_freestanding: options.freestanding,
            needs,
            units: Vec::new(),
            interpreted,
        }
    }

    /// Whether its `program` function only calls other code.
    pub fn has_driver(&self) -> bool {
        !self.units.is_empty() || self.interpreted.is_some()
    }

    /// Structures the next unit.
    pub fn add(&mut self, unit: Unit) -> Definition<'a> {
        let source = match (&unit.kind, &self.declarations) {
            (&UnitKind::Function(id), Some(declarations)) => declarations.module.function(id),
            _ => None,
        };
        let mut code = build(self.program, &unit.function, self.declarations.as_mut(), source);
        let context = NamingContext {
            lang: self.lang,
            is_unit: matches!(unit.kind, UnitKind::Cut(_)),
            results: source.map_or(0, |source| source.shape.outputs),
        };
        rewrite(&mut code);
        choose_names(self.program, &mut code, context);
        let calls = self.calls(&unit);
        let mut needs = RuntimeNeeds::of(&code);
        if calls != RuntimeCalls::Nothing {
            needs.components.insert(Component::Compact);
        }
        self.needs.include(&needs);
        let (kind, preloaded) = match (unit.kind, &mut self.declarations) {
            (UnitKind::Function(id), Some(declarations)) => (
                DefinitionKind::Procedure(declarations.add(id, &code, &needs)),
                PreloadedState::default(),
            ),
            (UnitKind::Cut(entries), _) => {
                self.units.push((entries, needs.clone()));
                (DefinitionKind::Unit(self.units.len() - 1), PreloadedState::default())
            }
            _ => (
                DefinitionKind::Main(self.globals().cloned().collect()),
                PreloadedState::of(self.program, &needs),
            ),
        };
        let Self { is_freestanding, allows_unsafe, .. } = *self;
        Definition { code, needs, kind, is_freestanding, allows_unsafe, calls, preloaded }
    }

    /// Those that the functions so far use.
    pub fn globals(&self) -> impl Iterator<Item = &NamedArray> {
        self.declarations.iter().flat_map(|declarations| declarations.globals.values())
    }

    fn calls(&self, Unit { function, kind }: &Unit) -> RuntimeCalls {
        let io_count = function.insts().filter(|inst| inst.op.uses_io()).count();
        // Beside bytecode, a unit is compiled only if it is part of a loop.
        let is_cold =
            self.interpreted.is_none() && function.edges().all(|(source, target)| target > source);
        if !matches!(kind, UnitKind::Cut(_)) || self.is_freestanding {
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
