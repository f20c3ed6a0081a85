//! The instruction sequence of Kaguya (github.com/mozamimy/kaguya): the tree, flattened.

use super::tree::{BrainfuckCommand, Tree, Visit};
use std::fmt;

/// A branch's distance is relative to the branch, and leads just past its partner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SequenceOperation {
    BrainfuckCommand(BrainfuckCommand),
    BranchIfZero(i32),
    BranchUnlessZero(i32),
    Leave,
}

impl fmt::Display for SequenceOperation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BrainfuckCommand(command) => f.write_str(command.name()),
            Self::BranchIfZero(distance) => write!(f, "branch_ifzero {distance}"),
            Self::BranchUnlessZero(distance) => write!(f, "branch_unlesszero {distance}"),
            Self::Leave => f.write_str("leave"),
        }
    }
}

pub fn sequence(tree: &Tree) -> Vec<SequenceOperation> {
    let (mut sequence, mut open) = (Vec::new(), Vec::new());
    for visit in tree.walk() {
        let operation = match visit {
            Visit::BrainfuckCommand(command) => SequenceOperation::BrainfuckCommand(command),
            Visit::Enter => {
                open.push(sequence.len());
                SequenceOperation::BranchIfZero(0)
            }
            Visit::Leave => {
                let start = open.pop().expect("a walk leaves only the loops that it entered");
                let body = (sequence.len() - start - 1) as i32;
                sequence[start] = SequenceOperation::BranchIfZero(body + 2);
                SequenceOperation::BranchUnlessZero(-body)
            }
        };
        sequence.push(operation);
    }
    sequence.push(SequenceOperation::Leave);
    sequence
}
