//! What every layer uses: indices, diagnostics, the escaping of text, and the options as plain
//! data.

pub(crate) mod components;
pub(crate) mod diagnostic;
pub(crate) mod hash;
pub(crate) mod index;
pub(crate) mod modular;
pub(crate) mod options;
pub(crate) mod printable;
pub(crate) mod progress;
pub(crate) mod suggest;
pub(crate) mod temporary;
pub(crate) mod thresholds;
