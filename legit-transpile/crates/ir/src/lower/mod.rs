//! Translates each form of a program to the IR: commits, a text's stack code, and regions of bytecode.

mod body;
mod builder;
mod commits;
mod effects;
mod intrinsics;
mod library;
mod region;
mod text;

pub use commits::{lower_commits, lower_unit};
pub use intrinsics::spell_read_numbers;
pub use region::lower_region;
pub use text::{Instances, lower_text};
