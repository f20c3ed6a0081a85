//! Runs a program in process, as fast as this machine allows.

#[cfg(jit)]
pub mod jit;
pub mod portable;
#[cfg(jit)]
mod thresholds;

use legit_core::program::Code;

/// Runs the program on the standard streams, and compiles it meanwhile if this build can. With a
/// `seed`, it changes to compiled code at random points, for tests.
///
/// # Errors
///
/// Why the program stopped early.
pub fn run(program: Code<'_>, seed: Option<u64>) -> Result<(), legit_rt::Error> {
    {
        use crate::jit::{self, Tiering};
        let rest = program.after_tables().into_owned();
        let program = std::sync::Arc::new(rest);
        // The process is about to end, which frees a large program much sooner.
        std::mem::forget(std::sync::Arc::clone(&program));
        let tiering = seed.map_or(Tiering::ByProfile, Tiering::Forced);
        legit_rt::run_stdio(|streams| jit::run(program, tiering, streams))
    }
    #[cfg(not(jit))]
    {
        _ = seed;
        legit_rt::run_stdio(|streams| crate::portable::run(program, streams, &mut || {}))
    }
}
