//! Transformations that several passes use.

pub(super) mod closed_form;
pub(super) mod dispatch;
pub(super) mod localize;
pub(super) mod promote_cells;
