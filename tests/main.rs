//! What a user does, end to end.

mod build;
mod cli;
mod conformance;
mod examples;
mod faults;
mod macros;
mod rebuild;
mod support;
