//! Chooses from the interpreter's samples what to compile next, and takes that through the stages.

use super::backend::{Backend, Checks, Native};
use super::layout::MemoryLayout;
use super::room::{CodeSize, has_room, has_room_to_compile};
use super::subject::{Subject, Tiering};
use legit_ir::bytecode::{Condensed, Region, Regions};
use legit_ir::lower::lower_region;
use legit_ir::{Code, Module, Width, Widths};
use legit_opt::analysis::steps::has_short_steps;
use legit_opt::{Passes, Target, optimize, optimize_module};
use rustc_hash::FxHashMap;
use std::io::{IsTerminal, Write};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// The operation that the interpreter was at.
    pub index: usize,
    /// How many regions it had taken into use by then.
    pub installed: usize,
    /// Its tape lies between guard pages.
    pub is_guarded: bool,
}

pub(super) enum Compiled {
    Region {
        native: Native,
        entries: Vec<usize>,
    },
    Whole(Whole),
    /// This machine runs no compiled code, or has no memory to make it, so there will be no more.
    Nothing,
}

pub(super) enum Whole {
    Native(Native),
    /// Where no memory can be made executable, the optimized module is interpreted.
    Optimized(Module),
}

pub(super) struct TierCompiler {
    subject: Arc<Subject>,
    backend: Option<Backend>,
    /// `None` if the program is compiled whole.
    regions: Option<Regions>,
    ops_per_sample: usize,
    is_guarded: bool,
    /// The samples of each region that is not compiled yet.
    heat: FxHashMap<Region, usize>,
    /// Those that are, numbered in order.
    numbers: FxHashMap<Region, usize>,
}

impl TierCompiler {
    pub fn new(
        subject: Arc<Subject>,
        region_size: usize,
        ops_per_sample: usize,
        tiering: Tiering,
    ) -> Self {
        let regions = subject.in_regions().map(|code| Regions::new(&code.ops, region_size));
        let backend = Backend::new(regions.is_none(), tiering);
        if backend.is_none() && std::io::stderr().is_terminal() {
            let note = "note: no machine code can be generated here, so the run is slower";
            _ = writeln!(std::io::stderr(), "{note}");
        }
        let (heat, numbers) = Default::default();
        Self { subject, backend, regions, ops_per_sample, is_guarded: false, heat, numbers }
    }

    /// A sample counts for the outermost region around it. If the interpreter is still there after
    /// that has been taken into use, it has not come by an entry, and the next one inside is due.
    pub fn note(&mut self, Sample { index, installed, is_guarded }: Sample) {
        self.is_guarded = is_guarded;
        for region in self.regions.iter().flat_map(|regions| regions.around(index)) {
            match self.numbers.get(&region) {
                None => return *self.heat.entry(region).or_default() += 1,
                Some(&number) if number >= installed => return,
                Some(_) => {}
            }
        }
    }

    /// `None` if nothing is hot enough.
    pub fn compile_hottest(&mut self) -> Option<Compiled> {
        let compiled = match Arc::clone(&self.subject).in_regions() {
            None => self.compile_whole(),
            Some(code) => self.take_hottest().map(|region| self.compile_region(code, region))?,
        };
        Some(compiled.unwrap_or(Compiled::Nothing))
    }

    /// The region with the most samples for its size.
    fn take_hottest(&mut self) -> Option<Region> {
        let regions = self.regions.as_ref()?;
        let sized = self.heat.iter().map(|(region, &heat)| (region, heat, regions.size(region)));
        let due = sized.filter(|&(_, heat, size)| heat > size / self.ops_per_sample);
        let region = due.max_by(|a, b| (a.1 * b.2).cmp(&(b.1 * a.2)))?.0.clone();
        self.heat.remove(&region);
        Some(region)
    }

    fn compile_region(&mut self, code: &Condensed, region: Region) -> Option<Compiled> {
        let backend = self.backend.as_mut()?;
        if !has_room_to_compile(|| CodeSize::of_bytecode(&code.ops[region.ops.clone()])) {
            return None;
        }
        let entries = self.regions.as_ref()?.entries(&region);
        let mut module = Module::of(lower_region(code, region.ops.clone(), &entries));
        let target = Target::Jit { allocates_arrays: false };
        optimize_module(&mut module, &Passes::default(), target, &mut |_| {});
        let widths = Widths { tape: Width::of_mask(code.cell_mask), stack: Width::Full };
        let is_unchecked = self.is_guarded && has_short_steps(&module.functions[module.start()]);
        let checks = if is_unchecked { Checks::Nothing } else { Checks::Bounds };
        let native = backend.compile(self.subject.program(), &module, widths, checks)?;
        self.numbers.insert(region, self.numbers.len());
        Some(Compiled::Region { native, entries })
    }

    fn compile_whole(&mut self) -> Option<Compiled> {
        let subject = &*self.subject;
        if !has_room_to_compile(|| subject.size()) {
            return None;
        }
        let Some(backend) = &mut self.backend else {
            let module = optimized(subject, Target::Jit { allocates_arrays: false });
            return Some(Compiled::Whole(Whole::Optimized(module)));
        };
        let mut module = optimized(subject, Target::Jit { allocates_arrays: true });
        if !has_room(size_of::<i64>() * MemoryLayout::new(&module).words) {
            module = optimized(subject, Target::Jit { allocates_arrays: false });
        }
        let widths = module.functions[module.start()].widths;
        backend
            .compile(subject.program(), &module, widths, Checks::Bounds)
            .map(Whole::Native)
            .map(Compiled::Whole)
    }
}

fn optimized(subject: &Subject, target: Target) -> Module {
    let (passes, observe) = (&Passes::default(), &mut |_: legit_opt::Event<'_>| {});
    match subject {
        Subject::Commits { program, .. } => {
            optimize(Code::Commits(program), passes, target, observe).module
        }
        Subject::Text { module, .. } => {
            let mut module = module.clone();
            optimize_module(&mut module, passes, target, observe);
            module
        }
    }
}
