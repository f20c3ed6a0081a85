//! Readers: each turns one kind of source into a program.

pub mod brainfuck;
pub mod files;
mod findings;
mod form;
pub mod git;
mod habits;
mod limits;
mod options;
mod read;
mod source;
mod string;
pub mod text;
pub mod watch;
mod words;

pub use files::read_file;
pub use options::{CellBits, Dialect, Eof, Form, ReadOptions};
pub use source::Source;
