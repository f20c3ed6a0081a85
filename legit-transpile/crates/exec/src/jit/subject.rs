//! What the running thread and the compiling one both know of the program.

use super::room::{CodeSize, is_memory_limited};
use crate::thresholds::jit::LARGER_WHOLE;
use legit_core::program::Program;
use legit_core::program::partition::Sizes;
use legit_ir::bytecode::{Condensed, Op, Opcode};
use legit_ir::lower::Instances;
use legit_ir::{Code, Module, TextProgram};
use legit_opt::{Target, stays_whole};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub enum Tiering {
    /// Hot code is compiled in the background.
    ByProfile,
    /// The same, and each tier tells the profiler where it is.
    TellingOrigins,
    /// For tests: after a few jumps, as this seed decides, the run waits for code to be compiled.
    /// An even seed has all of it compiled, and an odd one regions of commits, or first procedures.
    Forced(u64),
    /// For tests: nothing is optimized, and the baseline's code is interrupted as this seed decides.
    Baseline(u64),
}

impl Tiering {
    /// Whether the runtime verifies every access. Some tests leave that out, as a real run does.
    pub(super) fn is_verified(self) -> bool {
        matches!(self, Self::Forced(seed) if seed % 8 < 6)
    }

    pub(super) fn tells_origins(self) -> bool {
        matches!(self, Self::TellingOrigins)
    }

    /// Some tests keep the checked tape, as a run does under a limit on memory.
    pub(super) fn allows_guards(self) -> bool {
        match self {
            Self::ByProfile | Self::TellingOrigins => !is_memory_limited(),
            Self::Forced(seed) => seed % 3 != 0,
            Self::Baseline(_) => true,
        }
    }
}

/// Each has the program as it was read, and the form that is interpreted.
pub(super) enum Subject {
    Text {
        text: Arc<TextProgram>,
        module: Module,
    },
    /// The program is what is left after its tables.
    Commits {
        program: Arc<Program>,
        bytecode: Condensed,
        is_compiled_whole: bool,
    },
}

impl Subject {
    pub fn new(code: Code<'_>, tiering: Tiering) -> Self {
        let program = match code {
            Code::Text(text) => {
                let mut sizes = Sizes::default();
                sizes.whole *= LARGER_WHOLE;
                return Self::Text {
                    text: Arc::clone(text),
                    module: text.module(sizes, Instances::Specialized),
                };
            }
            Code::Commits(program) => match program.after_tables() {
                Cow::Borrowed(_) => Arc::clone(program),
                Cow::Owned(rest) => Arc::new(rest),
            },
        };
        let bytecode = Condensed::new(&program);
        let is_better_whole = match tiering {
            Tiering::ByProfile | Tiering::TellingOrigins => bytecode.is_stack_code(),
            Tiering::Forced(seed) => seed % 2 == 0,
            Tiering::Baseline(_) => false,
        };
        let target = Target::Jit { allocates_arrays: true };
        let is_compiled_whole = is_better_whole && stays_whole(&program, Sizes::default(), target);
        Self::Commits { program, bytecode, is_compiled_whole }
    }

    /// It has the origins and the tables.
    pub fn program(&self) -> &Program {
        match self {
            Self::Text { text, .. } => &text.code.graph,
            Self::Commits { program, .. } => program,
        }
    }

    /// The bytecode, if that is compiled region by region.
    pub fn in_regions(&self) -> Option<&Condensed> {
        match self {
            Self::Commits { bytecode, is_compiled_whole: false, .. } => Some(bytecode),
            _ => None,
        }
    }

    /// Whether it is like Brainfuck. A head that jumps about would waste a page for each cell.
    pub fn suits_guards(&self) -> bool {
        let jumps = |op: &Op| matches!(op.code, Opcode::Left | Opcode::Right);
        let is_dense = |code: &Condensed| code.cell_mask != -1 && !code.ops.iter().any(jumps);
        self.program().tables().cells.is_empty() && self.in_regions().is_some_and(is_dense)
    }

    pub fn size(&self) -> CodeSize {
        match self {
            Self::Text { module, .. } => CodeSize::of_module(module),
            Self::Commits { bytecode, .. } => CodeSize::of_bytecode(&bytecode.ops),
        }
    }
}
