//! The two forms in which a program reaches the compiler.

use crate::Module;
use crate::lower::{Instances, lower_text};
use legit_core::program::Program;
use legit_core::program::partition::{Partition, Sizes};
use legit_core::program::stack_code::StackCode;
use legit_rt::{Error, Streams, print_failure};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Commits(&'a Arc<Program>),
    Text(&'a Arc<TextProgram>),
}

impl Code<'_> {
    /// Ends a run with this `result` in the way that the program's source says.
    ///
    /// # Errors
    ///
    /// That of `result`, unless the program prints it.
    pub fn finish(self, result: Result<(), Error>, streams: &mut Streams<'_>) -> Result<(), Error> {
        match (self, result) {
            (Self::Text(text), Err(error)) if text.code.graph.prints_failures() => {
                print_failure(streams, error)
            }
            (_, result) => result,
        }
    }
}

/// A text that is more than plain legit.
#[derive(Debug)]
pub struct TextProgram {
    /// Its graph has the origins of the module's code, and any preloaded tables.
    pub code: StackCode,
    /// Under `--preload`, the module that starts where the run paused.
    pub resumed: Option<Module>,
}

impl TextProgram {
    /// Its module, with the main program cut into units if that is larger than `sizes` say.
    pub fn module(&self, sizes: Sizes, instances: Instances) -> Module {
        let partition = || Partition::of_text(&self.code, sizes);
        let lower = || lower_text(&self.code, partition().as_ref(), instances);
        self.resumed.clone().unwrap_or_else(lower)
    }
}
