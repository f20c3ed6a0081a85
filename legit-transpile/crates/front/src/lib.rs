//! Readers: each turns one kind of source into a program.

pub mod brainfuck;
pub mod carried;
pub mod files;
mod findings;
mod form;
pub mod git;
mod habits;
mod limits;
mod options;
pub mod read;
mod string;
pub mod text;
mod words;

pub use files::read_file;
pub use options::{CellBits, Dialect, Eof, Form, ReadOptions};
