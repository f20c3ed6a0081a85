//! The [`legit!`] macro, which compiles a [legit](https://github.com/blinry/legit) program into
//! your crate. The crate must also depend on `legit-rt`.

#![warn(missing_docs)]

mod expand;
mod invocation;
#[cfg(feature = "libgit2")]
mod libgit2 {
    legit_front::libgit2_store!();
}
mod runtime;

use proc_macro::TokenStream;

/// Compiles the legit program at a path: a Git repository, a `.legit` file or a Brainfuck file,
/// relative to the crate's `Cargo.toml`.
///
/// - `legit!(pub mod name = "path");` defines a module whose
///   `run(impl BufRead, impl Write) -> Result<(), legit_rt::Error>` runs the program.
/// - `legit!("path");` runs it on stdin and stdout, and then carries on. If it fails, it prints a
///   message and exits with status 1. The caller must not hold the lock on stdin.
/// - `legit!(pub mod name = "path", library);` defines `name::Instance`, with a method for each
///   `export proc`. With `fuel`, it can also limit how long they run.
/// - `text("65 put")` in place of the path gives the program itself.
///
/// ```
/// legit_macros::legit!(mod next = "doc/next.legit");
///
/// let mut output = Vec::new();
/// next::run(&b"HAL"[..], &mut output).unwrap();
/// assert_eq!(output, b"IBM");
/// ```
///
/// Options follow the path, as in `legit!("path", overflow = trap, strict)`:
/// `from = git | text | brainfuck`, `overflow = wrap | trap`,
/// `dialect = auto | current | draft`, `entry = "revision"`,
/// `preload = "path"`, `preload_steps = 1_000`, `opt_level = 0 | 2`, `freestanding`, `library`,
/// `fuel`, `strict` and `lenient`; and for Brainfuck, `cell_bits = 8 | 16 | 32 | 64` and
/// `eof = zero | unchanged | minus_one`.
///
/// A new commit triggers a rebuild. To catch new tags too, call `legit_transpile::track` in a
/// build script.
#[proc_macro]
pub fn legit(input: TokenStream) -> TokenStream {
    #[cfg(feature = "libgit2")]
    legit_front::git::store::install(libgit2::open);
    syn::parse(input).and_then(expand::expand).unwrap_or_else(syn::Error::into_compile_error).into()
}
