//! Passes that give the control flow a shape which structured code can express.

mod dispatch;
pub(crate) mod limit_nesting;
pub(crate) mod make_reducible;
pub(crate) mod separate_loops;
