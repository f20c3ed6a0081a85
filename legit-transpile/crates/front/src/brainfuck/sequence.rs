//! The instruction sequence of Kaguya (github.com/mozamimy/kaguya): the tree, flattened.

use super::tree::{Command, Tree, Visit};
use std::fmt;

/// A branch's distance is relative to the branch, and leads just past its partner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Command(Command),
    BranchIfZero(i32),
    BranchUnlessZero(i32),
    Leave,
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(command) => f.write_str(command.name()),
            Self::BranchIfZero(distance) => write!(f, "branch_ifzero {distance}"),
            Self::BranchUnlessZero(distance) => write!(f, "branch_unlesszero {distance}"),
            Self::Leave => f.write_str("leave"),
        }
    }
}

pub fn sequence(tree: &Tree) -> Vec<Operation> {
    let (mut sequence, mut open) = (Vec::new(), Vec::new());
    for visit in tree.walk() {
        let operation = match visit {
            Visit::Command(command) => Operation::Command(command),
            Visit::Enter => {
                open.push(sequence.len());
                Operation::BranchIfZero(0)
            }
            Visit::Leave => {
                let start = open.pop().expect("a walk leaves only the loops that it entered");
                let body = (sequence.len() - start - 1) as i32;
                sequence[start] = Operation::BranchIfZero(body + 2);
                Operation::BranchUnlessZero(-body)
            }
        };
        sequence.push(operation);
    }
    sequence.push(Operation::Leave);
    sequence
}
