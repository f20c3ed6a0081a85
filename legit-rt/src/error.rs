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
    /// This carries a `quit` out of the functions of generated code. No run ends with it.
    #[doc(hidden)]
    Quit,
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
