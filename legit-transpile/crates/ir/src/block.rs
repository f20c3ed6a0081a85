//! A basic block: its instructions, and the exit that ends it.

use crate::{BlockId, Op, Operand, Value};
use legit_core::program::CommitId;
use legit_core::program::abort::IndexError;
use std::sync::Arc;

#[derive(Clone, Debug, Hash)]
pub struct Block {
    pub params: Vec<Value>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// The commit that the exit comes from.
    pub origin: CommitId,
    /// The tagged commit that the block is named after.
    pub label: Option<CommitId>,
    /// Its first parameter is a state variable, on which it branches.
    pub dispatches: bool,
    /// It heads a loop that is kept only for the iterations that its closed form does not cover.
    pub is_fallback: bool,
    /// The branch that leads here is hardly ever taken.
    pub is_cold: bool,
    /// A `Cover` before its loop has checked the bounds of all its accesses.
    pub is_covered: bool,
    /// A bulk kernel already does the work of its `get`.
    pub has_kernel: bool,
}

impl Block {
    pub fn new(exit: Exit, origin: CommitId) -> Self {
        Self {
            params: Vec::new(),
            insts: Vec::new(),
            exit,
            origin,
            label: None,
            dispatches: false,
            is_fallback: false,
            is_cold: false,
            is_covered: false,
            has_kernel: false,
        }
    }

    /// Whether the program goes on in another unit after it.
    pub fn leaves(&self) -> bool {
        matches!(self.exit, Exit::Return(_))
            && self.insts.iter().any(|inst| matches!(inst.op, Op::Leave(..)))
    }

    /// Whether it only returns or fails, so that each edge to it can have a copy.
    pub fn is_bare_end(&self) -> bool {
        self.insts.is_empty() && self.exit.edges().next().is_none()
    }

    /// Attributes every instruction and the exit to one commit.
    pub fn set_origin(&mut self, origin: CommitId) {
        self.origin = origin;
        self.insts.iter_mut().for_each(|inst| inst.origin = origin);
        self.exit.edges_mut().for_each(|edge| edge.origin = origin);
    }

    #[inline]
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().copied().chain(self.insts.iter().filter_map(|inst| inst.result))
    }

    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.insts.iter().flat_map(|inst| inst.op.operands()).chain(self.exit.operands())
    }

    #[inline]
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.insts
            .iter_mut()
            .flat_map(|inst| inst.op.operands_mut())
            .chain(self.exit.operands_mut())
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Inst {
    /// Present exactly if the operation has a result.
    pub result: Option<Value>,
    pub op: Op,
    pub origin: CommitId,
}

#[derive(Clone, Debug, Hash)]
pub enum Exit {
    /// Returns to the caller. A procedure passes its results.
    Return(Vec<Operand>),
    /// Ends the whole program from within a procedure.
    Quit,
    Fail(Box<str>),
    /// Fails, and tells of this index. The second operand is the length that the error has too.
    BadIndex([Operand; 2], Arc<IndexError>),
    Jump(Edge),
    /// No value is in two cases.
    Branch {
        selector: Operand,
        cases: Vec<Case>,
        default: Edge,
    },
}

#[derive(Clone, Debug, Hash)]
pub struct Case {
    pub values: Vec<i64>,
    pub edge: Edge,
}

#[derive(Clone, Debug, Hash)]
pub struct Edge {
    pub target: BlockId,
    pub args: Vec<Operand>,
    /// The commit that worked out the arguments.
    pub origin: CommitId,
}

impl Default for Exit {
    fn default() -> Self {
        Self::Return(Vec::new())
    }
}

impl Exit {
    /// A branch whose last case is the default. With fewer than two, it needs no `selector`.
    pub fn by_cases(mut cases: Vec<Case>, selector: impl FnOnce() -> Operand) -> Self {
        match cases.pop() {
            None => Self::default(),
            Some(only) if cases.is_empty() => Self::Jump(only.edge),
            Some(last) => Self::Branch { selector: selector(), cases, default: last.edge },
        }
    }

    /// A branch that goes `on` if whether `selector` is zero is as `is_zero` says, and else `out`.
    pub fn on_zero(selector: Operand, is_zero: bool, on: Edge, out: Edge) -> Self {
        let (edge, default) = if is_zero { (on, out) } else { (out, on) };
        Self::Branch { selector, cases: vec![Case { values: vec![0], edge }], default }
    }

    /// Views a two-way branch as a test for zero: the tested operand, the edge taken if it is zero,
    /// and the other edge.
    pub fn as_test(&self) -> Option<(Operand, &Edge, &Edge)> {
        let Self::Branch { selector, cases, default } = self else { return None };
        let [Case { values, edge }] = cases.as_slice() else { return None };
        let &[value] = values.as_slice() else { return None };
        Some((selector.plus(value.wrapping_neg()), edge, default))
    }

    /// Whether it ends the run with an error.
    pub fn fails(&self) -> bool {
        matches!(self, Self::Fail(_) | Self::BadIndex(..))
    }

    /// The edges, with a branch's default last.
    #[inline]
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = &Edge> {
        let (cases, last): (&[Case], _) = match self {
            Self::Return(_) | Self::Quit | Self::Fail(_) | Self::BadIndex(..) => (&[], None),
            Self::Jump(edge) => (&[], Some(edge)),
            Self::Branch { cases, default, .. } => (cases, Some(default)),
        };
        cases.iter().map(|case| &case.edge).chain(last)
    }

    #[inline]
    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        self.split_mut().1
    }

    /// The edge with this index among [`edges`](Self::edges).
    pub fn edge(&self, index: usize) -> &Edge {
        match self {
            Self::Branch { cases, .. } if index < cases.len() => &cases[index].edge,
            _ => self.edges().next_back().expect("it has that many edges"),
        }
    }

    pub fn edge_mut(&mut self, index: usize) -> &mut Edge {
        match self {
            Self::Branch { cases, default, .. } => {
                cases.get_mut(index).map_or(default, |case| &mut case.edge)
            }
            Self::Jump(edge) => edge,
            _ => unreachable!("it has no edges"),
        }
    }

    #[inline]
    pub fn targets(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.edges().map(|edge| edge.target)
    }

    pub fn selector(&self) -> Option<Operand> {
        match self {
            Self::Branch { selector, .. } => Some(*selector),
            _ => None,
        }
    }

    /// The edge that is taken, if `evaluate` knows enough about the selector to tell.
    pub fn taken(&self, evaluate: impl FnOnce(Operand) -> Option<i64>) -> Option<&Edge> {
        match self {
            Self::Return(_) | Self::Quit | Self::Fail(_) | Self::BadIndex(..) => None,
            Self::Jump(edge) => Some(edge),
            Self::Branch { selector, cases, default } => {
                let value = evaluate(*selector)?;
                Some(
                    cases
                        .iter()
                        .find(|case| case.values.contains(&value))
                        .map_or(default, |case| &case.edge),
                )
            }
        }
    }

    /// The operands that it uses itself, and does not just pass along an edge.
    #[inline]
    pub fn own_operands(&self) -> &[Operand] {
        match self {
            Self::Return(results) => results,
            Self::BadIndex(both, _) => both,
            Self::Branch { selector, .. } => std::slice::from_ref(selector),
            Self::Quit | Self::Fail(_) | Self::Jump(_) => &[],
        }
    }

    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.own_operands().iter().chain(self.edges().flat_map(|edge| &edge.args)).copied()
    }

    #[inline]
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let (own, edges) = self.split_mut();
        own.iter_mut().chain(edges.flat_map(|edge| &mut edge.args))
    }

    #[inline]
    fn split_mut(&mut self) -> (&mut [Operand], impl Iterator<Item = &mut Edge>) {
        let (own, cases, last): (&mut [Operand], &mut [Case], _) = match self {
            Self::Return(results) => (results, &mut [], None),
            Self::Quit | Self::Fail(_) => (&mut [], &mut [], None),
            Self::BadIndex(both, _) => (both, &mut [], None),
            Self::Jump(edge) => (&mut [], &mut [], Some(edge)),
            Self::Branch { selector, cases, default } => {
                (std::slice::from_mut(selector), cases, Some(default))
            }
        };
        (own, cases.iter_mut().map(|case| &mut case.edge).chain(last))
    }
}
