//! Runs a program in process, as fast as this machine allows.

#[cfg(jit)]
pub mod jit;
pub mod portable;
#[cfg(jit)]
mod thresholds;

#[cfg(jit)]
pub use jit::preload::run_on_file;
#[cfg(not(jit))]
pub use legit_core::interpret::preload::interpret_file as run_on_file;

use legit_ir::Code;

/// Runs the program on the standard streams, and compiles it meanwhile if this build can. With a
/// `seed`, it changes to compiled code at random points, for tests.
///
/// # Errors
///
/// Why the program stopped early.
pub fn run(code: Code<'_>, seed: Option<u64>) -> Result<(), legit_rt::Error> {
    #[cfg(jit)]
    {
        let tiering = seed.map_or(jit::Tiering::ByProfile, jit::Tiering::Forced);
        legit_rt::run_stdio(|streams| jit::run(code, tiering, streams))
    }
    #[cfg(not(jit))]
    {
        _ = seed;
        legit_rt::run_stdio(|streams| portable::run(code, streams, &mut || {}))
    }
}
