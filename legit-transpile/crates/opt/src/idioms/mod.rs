//! Passes that recognize arithmetic which legit has no instruction for.

mod bit_serial;
pub(crate) mod cancel_signs;
pub(crate) mod close_bit_loops;
pub(crate) mod close_divisions;
pub(crate) mod close_products;
mod closed_form;
mod division;
pub(crate) mod find_wraps;
mod shift_and_add;
