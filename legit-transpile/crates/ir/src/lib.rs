//! The intermediate form: SSA, in blocks with parameters.
//!
//! The head is an ordinary value, and the stack is an effect until a pass lifts it into values.
//! Between passes a function is *sorted*: every block is reachable, and blocks come in preorder of
//! the dominator tree. So one forward walk sees each definition before its uses, and only an edge
//! that closes a cycle points backwards.

pub mod bytecode;
mod cfg;
mod edit;
mod evaluate;
mod external;
mod filter;
pub mod linear;
mod lower;
mod lower_module;
mod lower_region;
mod op;
mod parse;
mod print;
pub mod thresholds;
mod verify;
mod width;

pub use cfg::Cfg;
pub use edit::Renaming;
pub use evaluate::{Evaluator, Point, Stop};
pub use external::{Bounds, Call, External, UNBOUNDED};
pub use filter::{Action, Automaton, Filter, Transition};
pub use lower::{lower, lower_unit};
pub use lower_module::{lower_function, lower_main};
pub use lower_region::lower_region;
pub use op::{ALL_BITS, Arithmetic, Builtin, Op, Operand, mask_over};
pub use parse::parse;
pub use verify::verify;
pub use width::{Width, Widths};

use legit_core::index::{Index, IndexVec, index_type};
use legit_core::program::source_map::ProcedureId;
use legit_core::program::{CellNames, CommitId};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

index_type!(
    /// The result of an instruction, or a block's parameter.
    Value, "v"
);
index_type!(
    /// A block's place in its function.
    BlockId, "b"
);

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub blocks: IndexVec<BlockId, Block>,
    pub widths: Widths,
    /// No run puts more than this on the tape, whatever the tape is stored as.
    pub cell_width: Width,
    /// It is one unit of a program, so the stack and the tape are in use before it and after it.
    pub is_unit: bool,
    /// The procedure that it has been made from, if it is a function of a module.
    pub procedure: Option<ProcedureId>,
    pub initial: Initial,
    /// If there are any, they stand in for the tape.
    pub arrays: Vec<Array>,
    pub cell_names: Arc<CellNames>,
    /// The position of the named cell that a value was held in, before that became values.
    pub former_cells: FxHashMap<Value, i64>,
    value_count: usize,
}

/// A run of cells that starts as zeros.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    /// The position on the tape that its first cell stands for.
    pub first: i64,
    pub length: usize,
    pub width: Width,
}

impl Array {
    pub fn bytes(&self) -> u64 {
        self.length as u64 * u64::from(self.width.bits() / 8)
    }
}

/// The least and the greatest of what each memory holds before a program starts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Initial {
    pub stack: (i64, i64),
    pub tape: (i64, i64),
}

impl Function {
    /// Has no parameters, and no edge leads to it.
    pub const ENTRY: BlockId = BlockId(0);

    /// Whether the tape is all zeros at the entry.
    pub fn starts_blank(&self) -> bool {
        !self.is_unit && self.initial.tape == (0, 0)
    }

    pub fn starts_with_empty_stack(&self) -> bool {
        !self.is_unit && self.initial.stack == (0, 0)
    }

    pub fn new_value(&mut self) -> Value {
        self.value_count += 1;
        Value::new(self.value_count - 1)
    }

    /// A table with one `initial` for each value so far.
    pub fn value_table<T: Clone>(&self, initial: T) -> IndexVec<Value, T> {
        IndexVec::filled(initial, self.value_count)
    }

    /// A table with one `initial` for each block so far.
    pub fn block_table<T: Clone>(&self, initial: T) -> IndexVec<BlockId, T> {
        IndexVec::filled(initial, self.blocks.len())
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    pub fn externals_mut(&mut self) -> impl Iterator<Item = &mut External> {
        let insts = self.blocks.iter_mut().flat_map(|block| &mut block.insts);
        insts.filter_map(|inst| match &mut inst.op {
            Op::External(external, _) => Some(external),
            _ => None,
        })
    }

    /// The source and the target of each edge.
    pub fn edges(&self) -> impl Iterator<Item = (BlockId, BlockId)> {
        self.blocks
            .entries()
            .flat_map(|(id, block)| block.exit.targets().map(move |target| (id, target)))
    }

    /// Differs, all but certainly, whenever the code does.
    pub fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one((self.blocks.iter().as_slice(), self.cell_width, self.widths))
    }

    /// The block that defines each value.
    pub fn homes(&self) -> IndexVec<Value, BlockId> {
        let mut homes = self.value_table(Self::ENTRY);
        for (id, block) in self.blocks.entries() {
            block.definitions().for_each(|value| homes[value] = id);
        }
        homes
    }
}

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
    /// It heads a loop that has a formula, and is left for the iterations that the formula is not
    /// for.
    pub is_fallback: bool,
    /// The branch that leads to it hardly ever does.
    pub is_cold: bool,
    /// A `Cover` has brought all the cells that it uses into view.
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
        matches!(self.exit, Exit::Return)
            && self.insts.iter().any(|inst| matches!(inst.op, Op::Leave(..)))
    }

    /// Whether it only returns or fails, so that each edge to it can have a copy.
    pub fn is_bare_end(&self) -> bool {
        let only_returns = |inst: &Inst| matches!(inst.op, Op::External(External::Return, _));
        matches!(self.exit, Exit::Return | Exit::Fail(_)) && self.insts.iter().all(only_returns)
    }

    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().copied().chain(self.insts.iter().filter_map(|inst| inst.result))
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.insts.iter().flat_map(|inst| inst.op.operands()).chain(self.exit.operands())
    }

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

#[derive(Clone, Debug, Default, Hash)]
pub enum Exit {
    #[default]
    Return,
    Fail(Box<str>),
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

impl Exit {
    /// A branch that goes `on` if whether `selector` is zero is as `is_zero` says, and else `out`.
    pub fn on_zero(selector: Operand, is_zero: bool, on: Edge, out: Edge) -> Self {
        let (edge, default) = if is_zero { (on, out) } else { (out, on) };
        Self::Branch { selector, cases: vec![Case { values: vec![0], edge }], default }
    }

    /// For a branch on one value: what is zero then, the edge for that, and the other edge.
    pub fn as_test(&self) -> Option<(Operand, &Edge, &Edge)> {
        let Self::Branch { selector, cases, default } = self else { return None };
        let [Case { values, edge }] = cases.as_slice() else { return None };
        let &[value] = values.as_slice() else { return None };
        Some((selector.plus(value.wrapping_neg()), edge, default))
    }

    /// The edges, with a branch's default last.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = &Edge> {
        let (cases, last): (&[Case], _) = match self {
            Self::Return | Self::Fail(_) => (&[], None),
            Self::Jump(edge) => (&[], Some(edge)),
            Self::Branch { cases, default, .. } => (cases, Some(default)),
        };
        cases.iter().map(|case| &case.edge).chain(last)
    }

    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        self.split_mut().1
    }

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
            Self::Return | Self::Fail(_) => None,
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

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.selector().into_iter().chain(self.edges().flat_map(|edge| edge.args.iter().copied()))
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let (selector, edges) = self.split_mut();
        selector.into_iter().chain(edges.flat_map(|edge| &mut edge.args))
    }

    fn split_mut(&mut self) -> (Option<&mut Operand>, impl Iterator<Item = &mut Edge>) {
        let (selector, cases, last): (_, &mut [Case], _) = match self {
            Self::Return | Self::Fail(_) => (None, &mut [], None),
            Self::Jump(edge) => (None, &mut [], Some(edge)),
            Self::Branch { selector, cases, default } => (Some(selector), cases, Some(default)),
        };
        (selector, cases.iter_mut().map(|case| &mut case.edge).chain(last))
    }
}
