//! The one option that changes what a graph of commits means.

/// What `add` and `sub` do past 64 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Overflow {
    /// Wrap around.
    #[default]
    Wrap,
    /// Stop with an error.
    Trap,
}
