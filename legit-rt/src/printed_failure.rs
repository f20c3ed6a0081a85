//! Failures as a repository has them. Plain legit has no errors, so it prints the cause and quits.

use crate::error::Error;
use crate::io::{Io, Streams};

/// Prints the cause of a mistake of the program's own, and passes any other error on.
#[cold]
pub fn print_failure(streams: &mut Streams<'_>, error: Error) -> Result<(), Error> {
    let Error::Program(ref message) = error else { return Err(error) };
    let cause = message.split(" in ").next().unwrap_or_default();
    let mut io = Io::new(streams);
    ["\nerror: ", cause, "\n"].iter().try_for_each(|text| io.print(text.as_bytes()))
}
