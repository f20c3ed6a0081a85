//! Chooses from the interpreter's samples what to compile next, and takes that through the stages.

use super::Tiering;
use super::backend::{Backend, Native};
use super::room::{has_room, has_room_to_compile};
use super::translate::array_layout;
use legit_core::program::Program;
use legit_core::program::partition::{Sizes, stays_whole};
use legit_ir::bytecode::{Condensed, Region, Regions};
use legit_ir::{Width, Widths, lower_region};
use legit_opt::Passes;
use legit_opt::{optimize, optimize_function};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What both threads know of the program.
pub(super) struct Subject {
    pub program: Arc<Program>,
    pub code: Condensed,
    pub is_compiled_whole: bool,
    is_checked: bool,
}

impl Subject {
    pub fn new(program: Arc<Program>, tiering: Tiering) -> Self {
        let (code, sizes) = (Condensed::new(&program), Sizes::default());
        let is_better_whole = match tiering {
            Tiering::ByProfile => code.is_stack_code(),
            Tiering::Forced(seed) => seed % 2 == 0,
        };
        let is_compiled_whole = is_better_whole && stays_whole(&program, sizes);
        Self { program, code, is_compiled_whole, is_checked: tiering.is_checked() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// The operation that the interpreter was at.
    pub index: usize,
    /// How many regions it had taken into use by then.
    pub installed: usize,
}

pub(super) enum Compiled {
    Region {
        native: Native,
        entries: Vec<usize>,
    },
    Whole(Native),
    /// This machine runs no compiled code, or has no memory to make it, so there will be no more.
    Nothing,
}

pub(super) struct Compiler {
    subject: Arc<Subject>,
    backend: Option<Backend>,
    regions: Regions,
    ops_per_sample: usize,
    /// The samples of each region that is not compiled yet.
    heat: FxHashMap<Region, usize>,
    /// Those that are, numbered in order.
    numbers: FxHashMap<Region, usize>,
}

impl Compiler {
    pub fn new(subject: Arc<Subject>, region_size: usize, ops_per_sample: usize) -> Self {
        let regions = Regions::new(&subject.code.ops, region_size);
        let backend = Backend::new(subject.is_compiled_whole, subject.is_checked);
        let (heat, numbers) = Default::default();
        Self { subject, backend, regions, ops_per_sample, heat, numbers }
    }

    /// A sample counts for the outermost region around it. If the interpreter is still there after
    /// that has been taken into use, it has not come by an entry, and the next one inside is due.
    pub fn note(&mut self, Sample { index, installed }: Sample) {
        for region in self.regions.around(index) {
            match self.numbers.get(&region) {
                None => return *self.heat.entry(region).or_default() += 1,
                Some(&number) if number >= installed => return,
                Some(_) => {}
            }
        }
    }

    /// `None` if nothing is hot enough.
    pub fn compile_hottest(&mut self) -> Option<Compiled> {
        let compiled = if self.subject.is_compiled_whole {
            self.compile_whole()
        } else {
            let region = self.take_hottest()?;
            self.compile_region(region)
        };
        Some(compiled.unwrap_or(Compiled::Nothing))
    }

    /// The region with the most samples for its size.
    fn take_hottest(&mut self) -> Option<Region> {
        let sized =
            self.heat.iter().map(|(region, &heat)| (region, heat, self.regions.size(region)));
        let due = sized.filter(|&(_, heat, size)| heat > size / self.ops_per_sample);
        let region = due.max_by(|a, b| (a.1 * b.2).cmp(&(b.1 * a.2)))?.0.clone();
        self.heat.remove(&region);
        Some(region)
    }

    fn compile_region(&mut self, region: Region) -> Option<Compiled> {
        let (Subject { program, code, .. }, backend) = (&*self.subject, self.backend.as_mut()?);
        if !has_room_to_compile(&code.ops[region.ops.clone()]) {
            return None;
        }
        let entries = self.regions.entries(&region);
        let mut function = lower_region(code, region.ops.clone(), &entries);
        optimize_function(&mut function, &Passes::default(), |_, _| {});
        let native = backend.compile(
            program,
            &function,
            Widths { tape: Width::of_mask(code.cell_mask), stack: Width::Full },
        )?;
        self.numbers.insert(region, self.numbers.len());
        Some(Compiled::Region { native, entries })
    }

    fn compile_whole(&mut self) -> Option<Compiled> {
        let (program, backend) = (&self.subject.program, self.backend.as_mut()?);
        if !has_room_to_compile(&self.subject.code.ops) {
            return None;
        }
        let mut function = optimize(program, &Passes::default(), false, |_, _| {}).next()?.function;
        // Arrays reserve all of their cells at once, where the tape follows those that are used.
        if !has_room(size_of::<i64>() * array_layout(&function).1) {
            let on_the_tape = "narrow-memory,share-checks".parse().ok()?;
            optimize_function(&mut function, &on_the_tape, |_, _| {});
        }
        let native = backend.compile(program, &function, function.widths)?;
        Some(Compiled::Whole(native))
    }
}
