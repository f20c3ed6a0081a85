//! Decides where the variables, the frames and the library's scratch cells lie on the tape.

pub mod calls;
pub mod head;
pub mod scratch;
pub mod storage;
