//! The errors with which a text stops its own run. Plain legit has none, so it prints them and quits.

use super::Instruction;
use super::stack_code::VariableId;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Abort {
    /// The index is on top of the stack.
    BadIndex(Arc<IndexError>),
    /// Any other limit, such as that of a recursion. The message ends in ` in ` and a place.
    Limit(Box<str>),
    /// An `assert` or a `fail`.
    Asked(Box<str>),
}

/// What the message about an index out of range is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct IndexError {
    pub array: String,
    pub length: i64,
    pub place: String,
    /// The array, if it has been passed to the procedure and `length` is all of its length.
    pub parameter: Option<VariableId>,
}

impl IndexError {
    /// The `index` is `None` where a message must be fixed beforehand.
    pub fn message(&self, index: Option<i64>) -> String {
        legit_rt::bad_index_message(index, self.length as u64, &self.array, &self.place)
    }
}

impl Abort {
    /// The message, given the `top` of the stack if that is known.
    pub fn message(&self, top: Option<i64>) -> String {
        match self {
            Self::BadIndex(error) => error.message(top),
            Self::Limit(message) | Self::Asked(message) => message.to_string(),
        }
    }

    /// The instructions that stand for it in plain legit. They name a line only if the program has
    /// asked for the error, so that the layout of a text rarely changes its commits.
    pub fn instructions(&self) -> Vec<Instruction> {
        let message = self.message(None);
        let cause = message.split_once(" in ").filter(|_| !matches!(self, Self::Asked(_)));
        let text = format!("\nerror: {}\n", cause.map_or(&*message, |(cause, _)| cause));
        let text: Box<[i64]> = text.bytes().rev().map(i64::from).collect();
        let puts = std::iter::repeat_n(Instruction::Put, text.len());
        [Instruction::Text(text)].into_iter().chain(puts).chain([Instruction::Quit]).collect()
    }
}
