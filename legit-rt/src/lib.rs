//! The runtime of transpiled [legit](https://github.com/blinry/legit) programs.
//!
//! Code that calls a program needs only [`Error`]. The rest is what generated code calls.
//! Without the `std` feature the crate needs only `alloc`, and programs run on a [`Device`].
//!
//! Building with `--cfg legit_portable` turns the vector kernels off.

// `--runtime embed` pastes these modules into generated files. So they compile under every
// edition from 2015 on, name each other only in `use crate::module` lines, and test no features.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod arithmetic;
mod automaton;
mod byte_map;
mod cell;
mod cpu;
mod error;
mod far;
mod filter;
#[cfg(feature = "std")]
mod host;
mod io;
mod rule;
mod scan;
#[cfg(feature = "source")]
#[doc(hidden)]
pub mod source;
mod stack;
mod store;
mod tape;

pub use arithmetic::{check_add, check_sub, divide, stays_small};
pub use automaton::{Automaton, Transition};
pub use error::{Cause, Error};
pub use filter::Filter;
#[cfg(feature = "std")]
pub use host::{main, run, run_inline, run_stdio};
pub use io::{Device, Io, Streams, run_on};
pub use rule::Rule;
pub use stack::Stack;
pub use tape::Tape;
