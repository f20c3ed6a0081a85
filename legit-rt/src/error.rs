//! Why a program stopped early.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use core::{error, fmt};

/// What a stream reported. With `std`, it downcasts to `std::io::Error`.
pub type Cause = Box<dyn error::Error + Send + Sync>;

/// Why a program stopped early. What it printed until then has been flushed.
#[non_exhaustive]
pub enum Error {
    /// Reading the input failed.
    Input(Cause),
    /// Writing the output failed.
    Output(Cause),
    /// The stack or the tape could not grow.
    OutOfMemory,
    /// Arithmetic overflowed under `--overflow trap`, at the place named.
    Overflow(Cow<'static, str>),
    /// The program ran into the mistake described, such as one that `--lenient` deferred.
    Program(Cow<'static, str>),
    /// An exported procedure has run into a `quit`, and so has no results. No run ends with it.
    Quit,
    /// A library has used up its fuel.
    OutOfFuel,
}

/// Fails if the `fuel` that is left is negative.
#[inline(always)]
pub fn check_fuel(fuel: i64) -> Result<(), Error> {
    if fuel >= 0 { Ok(()) } else { Err(out_of_fuel()) }
}

#[cold]
fn out_of_fuel() -> Error {
    Error::OutOfFuel
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(cause) => write!(f, "cannot read the input: {cause}"),
            Self::Output(cause) => write!(f, "cannot write the output: {cause}"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::Overflow(place) => write!(f, "integer overflow in {place}"),
            Self::Program(message) => f.write_str(message),
            Self::Quit => f.write_str("the program has quit"),
            Self::OutOfFuel => f.write_str("out of fuel"),
        }
    }
}

// A `main` that returns this error shows it to the user through `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl error::Error for Error {}
