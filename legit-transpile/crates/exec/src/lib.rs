//! Runs a program in process, as fast as this machine allows.

#[cfg(jit)]
pub mod jit;
pub mod portable;
pub mod profile;
pub mod testing;
#[cfg(jit)]
mod thresholds;

#[cfg(jit)]
pub use jit::preload::RUNNERS as PRELOAD_RUNNERS;
#[cfg(not(jit))]
pub const PRELOAD_RUNNERS: legit_opt::preload::Runners = legit_opt::preload::Runners::INTERPRETERS;

use legit_ir::Code;
use legit_rt::Streams;

/// Runs the program on the standard streams, and compiles it meanwhile if this build can. With a
/// `seed`, it changes to compiled code at random points, for tests.
///
/// # Errors
///
/// Why the program stopped early.
pub fn run(code: Code<'_>, seed: Option<u64>) -> Result<(), legit_rt::Error> {
    let run = |streams: &mut Streams<'_>| {
        #[cfg(jit)]
        return jit::run(code, seed.map_or(jit::Tiering::ByProfile, jit::Tiering::Forced), streams);
        #[cfg(not(jit))]
        {
            _ = seed;
            portable::run(code, streams, &mut || {})
        }
    };
    legit_rt::run_stdio(|streams| code.finish(run(streams), streams))
}
