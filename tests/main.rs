//! What a user does, end to end.

mod assemble;
mod build;
mod check;
mod cli;
mod conformance;
mod debug;
mod examples;
mod faults;
mod graph;
mod macros;
mod rebuild;
mod support;
mod text_form;
mod tutorial;
