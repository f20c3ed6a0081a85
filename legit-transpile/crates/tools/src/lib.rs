//! The tools that work on a program without compiling it: assembling, pictures, the debugger and
//! the language server.

pub mod debug;
pub mod export;
mod git;
#[cfg(feature = "lsp")]
pub mod lsp;
pub mod picture;
pub mod reword;
