//! The tree of statements that structuring makes, and that both printers take.

mod callee;
mod expression;
mod function;
mod logic;
mod statement;
mod sums;

pub use callee::{Callee, CalleeEffects, SliceType};
pub use expression::*;
pub use function::*;
pub use logic::{choice, equality, joined};
pub use statement::*;
pub use sums::{Sign, signed_terms};
