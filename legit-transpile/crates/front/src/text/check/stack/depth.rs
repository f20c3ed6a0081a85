//! What is known of the depth of the stack at one point of a routine.

/// A longer list would only slow the check down.
const MAX_TERMINATORS: usize = 4;

/// It counts from the start of the routine, after its parameters.
#[derive(Clone, Copy, PartialEq)]
pub struct Depth {
    pub least: isize,
    /// `None` after a loop that may leave any number of values.
    pub most: Option<isize>,
    /// The depth exceeds that at the word with the index `since` by `offset`. So two arms can be
    /// compared even where the depth itself depends on the run.
    pub since: Option<usize>,
    pub offset: isize,
}

impl Depth {
    pub const fn exactly(values: isize) -> Self {
        Self { least: values, most: Some(values), since: None, offset: values }
    }

    /// A depth that is new at the word `index`.
    pub fn between(least: isize, most: Option<isize>, index: usize) -> Self {
        match most == Some(least) {
            true => Self::exactly(least),
            false => Self { least, most, since: Some(index), offset: 0 },
        }
    }

    pub fn exact(self) -> Option<isize> {
        self.most.filter(|&most| most == self.least)
    }

    pub fn plus(self, values: isize) -> Self {
        let add = |depth: isize| depth.saturating_add(values);
        Self { least: add(self.least), most: self.most.map(add), offset: add(self.offset), ..self }
    }

    /// By how much it exceeds `other` in every run, if that is known.
    pub fn excess(self, other: Self) -> Option<isize> {
        (self.since == other.since).then(|| self.offset.saturating_sub(other.offset))
    }

    pub fn join(self, other: Self, index: usize) -> Self {
        let most = self.most.zip(other.most).map(|(ours, theirs)| ours.max(theirs));
        if self == other { self } else { Self::between(self.least.min(other.least), most, index) }
    }
}

#[derive(Clone, PartialEq)]
pub struct StackState {
    pub depth: Depth,
    /// The zeros on the stack that may end a string: the word that pushed each, and the depth then.
    pub terminators: Vec<(usize, Depth)>,
    /// A slip has been found on this line, so the depth means nothing until the line ends.
    pub is_recovering: bool,
}

impl StackState {
    pub fn of(depth: Depth) -> Self {
        Self { depth, terminators: Vec::new(), is_recovering: false }
    }

    pub fn push_terminator(&mut self, index: usize) {
        self.depth = self.depth.plus(1);
        self.terminators.drain(..self.terminators.len().saturating_sub(MAX_TERMINATORS));
        self.terminators.push((index, self.depth));
    }

    /// Forgets the zeros that may have been popped.
    pub fn drop_terminators(&mut self) {
        self.terminators.retain(|(_, depth)| depth.least <= self.depth.least);
    }

    pub fn join(mut self, other: Self, index: usize) -> Self {
        match (self.is_recovering, other.is_recovering) {
            (true, _) => other,
            (_, true) => self,
            _ => {
                self.terminators.retain(|terminator| other.terminators.contains(terminator));
                Self { depth: self.depth.join(other.depth, index), ..self }
            }
        }
    }
}
