//! The choices that a caller has in generating code.

use legit_opt::Passes;

/// What to generate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// The language of the output.
    pub lang: Lang,
    /// Where the runtime comes from. By default Rust links it and C embeds it.
    pub runtime: Option<Runtime>,
    /// The optimizations to apply.
    pub passes: Passes,
    /// Generates no `main`, and code that needs no operating system, allocator or global state: its
    /// caller passes callbacks and memory.
    pub freestanding: bool,
    /// Generates no `main`, and an instance whose exported procedures a host can call.
    pub library: bool,
    /// Generates a library whose host can limit how long it runs.
    pub fuel: bool,
    /// What the names of a library start with in C. By default it is the stem of the program's file.
    pub name: Option<String>,
    /// Lets the code leave out the bounds checks that a test before a loop or guard pages have made
    /// redundant. Only `build` sets this, since nobody can edit its code, and that code has the
    /// process to itself.
    #[doc(hidden)]
    pub allows_unsafe: bool,
}

impl EmitOptions {
    #[doc(hidden)]
    pub fn is_library(&self) -> bool {
        self.library || self.fuel
    }
}

/// A language to generate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Lang {
    /// A Rust file that works as `main.rs` and as a module.
    #[default]
    Rust,
    /// A C99 file.
    C,
}

/// Where generated code finds its runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Runtime {
    /// In the `legit-rt` crate, or in `legit_rt.h`.
    Link,
    /// In the generated file itself.
    Embed,
}
