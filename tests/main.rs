//! What a user does, end to end.

mod assemble;
mod brainfuck;
mod build;
mod check;
mod cli;
mod conformance;
mod debug;
mod examples;
mod faults;
mod forth;
mod graph;
mod histories;
mod layers;
mod limits;
mod macros;
mod output;
mod preload;
mod rebuild;
mod released;
mod repositories;
mod run;
mod saved_text;
mod sources;
mod support;
mod text_form;
mod tutorial;
