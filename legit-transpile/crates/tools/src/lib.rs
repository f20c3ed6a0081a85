//! The tools that work on a program without compiling it: assembling, pictures and the debugger.

pub mod debug;
pub mod export;
mod git;
pub mod picture;
pub mod reword;
