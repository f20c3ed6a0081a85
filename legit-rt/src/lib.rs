//! The runtime of transpiled [legit](https://github.com/blinry/legit) programs.
//!
//! Code that calls a program needs only [`Error`]. The rest is what generated code calls.
//! Without the `std` feature the crate needs only `alloc`, and programs run on a [`Device`].
//! Without `alloc` too, only [`freestanding`] programs run.
//!
//! Building with `--cfg legit_portable` turns the vector kernels off.

// `--runtime embed` pastes these modules into generated files. So they compile under every
// edition from 2015 on, name each other only in `use crate::module` lines, and test no features.
#![no_std]

mod arithmetic;
mod cell;
mod decimal;
pub mod freestanding;
#[cfg(feature = "source")]
#[doc(hidden)]
pub mod source;

pub use arithmetic::{
    as_byte, divide, modulo, product_fits, quotient, rarely, remainder, stays_small, unsigned_min,
    usually,
};
// Code that an earlier release generated calls `unsigned_min` by this name.
#[doc(hidden)]
pub use arithmetic::unsigned_min as fewer;

#[cfg(feature = "alloc")]
mod array;
#[cfg(feature = "alloc")]
mod automaton;
#[cfg(feature = "alloc")]
mod byte_map;
#[cfg(feature = "alloc")]
#[doc(hidden)]
pub mod bytecode;
#[cfg(feature = "alloc")]
mod checked;
#[cfg(feature = "alloc")]
mod compact;
#[cfg(all(feature = "alloc", feature = "source"))]
mod contents;
#[cfg(feature = "alloc")]
mod copy;
#[cfg(feature = "alloc")]
mod cpu;
#[cfg(feature = "alloc")]
mod error;
#[cfg(feature = "alloc")]
mod far;
#[cfg(feature = "alloc")]
mod filter;
#[cfg(feature = "alloc")]
mod io;
#[cfg(all(feature = "alloc", feature = "source"))]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod native;
#[cfg(feature = "alloc")]
mod number;
#[cfg(feature = "alloc")]
mod printed_failure;
#[cfg(feature = "alloc")]
mod rule;
#[cfg(feature = "alloc")]
mod scan;
#[cfg(feature = "alloc")]
mod stack;
#[cfg(feature = "alloc")]
mod store;
#[cfg(feature = "alloc")]
mod stretch;
#[cfg(feature = "alloc")]
mod tape;
#[cfg(feature = "alloc")]
mod zeros;

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "alloc")]
pub use {
    array::{array, bad_index, bad_index_message, check_index},
    automaton::{Automaton, Transition},
    bytecode::{Bytecode, Place},
    checked::{check_add, check_mul, check_sub},
    compact::Compact,
    error::{Cause, Error, check_fuel},
    filter::Filter,
    io::{Device, Io, KERNEL_BYTES, Streams, run_on},
    printed_failure::print_failure,
    rule::Rule,
    stack::Stack,
    tape::Tape,
};

#[cfg(feature = "std")]
extern crate std;
#[cfg(feature = "std")]
mod call;
#[cfg(feature = "std")]
pub use call::{ByteIo, call};
#[cfg(feature = "std")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod guard;
#[cfg(feature = "std")]
#[doc(hidden)]
pub use guard::Guarded;
#[cfg(feature = "std")]
mod host;
#[cfg(feature = "std")]
pub use host::{CallBuffers, main, run, run_inline, run_stdio};
#[cfg(feature = "std")]
mod recursion;
#[cfg(feature = "std")]
pub use recursion::{
    Level, MAX_DEPTH, Outermost, TooDeep, check_depth, stack_floor, with_deep_stack,
};
#[cfg(feature = "std")]
mod waiting;
#[cfg(feature = "std")]
#[doc(hidden)]
pub use waiting::Waiting;
