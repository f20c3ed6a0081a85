//! Finds what each name in the tree stands for.

pub mod constant;
pub mod declare;
pub mod names;
