//! A whole program: its functions, and the global variables and arrays that they share.

use crate::thresholds::calls::MAX_SHALLOW;
use crate::{Function, Op, Width};
use legit_core::index::{Index, IndexVec, index_type};
use legit_core::program::Commit;
use legit_core::program::order::reverse_postorder;
use legit_core::program::stack_code::Table;
use std::ops::RangeInclusive;
use std::sync::Arc;

index_type!(
    /// A function's place in its module.
    FunctionId, "f"
);
index_type!(
    /// A global's place in its module.
    GlobalId, "g"
);

#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The procedures come first, each after all that it calls unless the call is recursive. Then
    /// comes the main function, or else the units that it has been cut into.
    pub functions: IndexVec<FunctionId, Function>,
    pub globals: IndexVec<GlobalId, Global>,
}

#[derive(Clone, Debug, Default)]
pub enum FunctionKind {
    /// The program starts in it, and ends when it returns.
    #[default]
    Main,
    /// A piece of a main function that was too large. It has the entries with these numbers. The
    /// program starts at entry 1, and ends when a unit returns without a [`Op::Leave`].
    Unit(RangeInclusive<i64>),
    Procedure(Arc<Signature>),
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub name: String,
    /// The parameters' names. A name is empty for a value that the source takes from the stack.
    pub params: Vec<String>,
    pub results: usize,
    /// The last parameter is the depth of the recursion, in frame cells: see [`Op::CheckDepth`].
    pub counts_depth: bool,
    /// Each of its loops is known to end, though its code may no longer show why.
    pub loops_end: bool,
    /// A commit with no words, which shows where the procedure is declared.
    pub heading: Option<Commit>,
    /// The function reaches these by name. They tell a back end what it can pass as slices.
    pub arrays: Vec<ArrayParameter>,
    /// A procedure's name, if this is one of its instances that are meant to come out the same. It
    /// then gets the lengths of its arrays as arguments, and learns nothing from its callers.
    pub instance_of: Option<String>,
    /// The host of a library may call it, with any arguments.
    pub export: Option<Export>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Export {
    /// It runs once, as an instance is made.
    Setup,
    /// With its position among the exports of the source, and the lines of its comment.
    Procedure { position: usize, name: String, comment: Vec<String> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct ArrayParameter {
    pub name: String,
    pub memory: NamedMemory,
    pub length_argument: Option<usize>,
}

/// Memory that any function can reach by its name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NamedMemory {
    Global(GlobalId),
    Table(Arc<Table>),
}

impl NamedMemory {
    pub fn is_global(&self) -> bool {
        matches!(self, Self::Global(_))
    }
}

/// The memories that a function has in common with its callers and with those that it calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shared {
    pub stack: bool,
    /// Only `place-globals` sets this, after which no pass but the last few may run.
    pub tape: bool,
}

/// Memory that starts as zeros, and that only its own loads and stores reach.
#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    /// Where its first cell would be on the tape. No two globals that are in use share a cell.
    pub position: i64,
    pub extent: Extent,
    pub width: Width,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Scalar,
    /// Each index is known to be below this length.
    Array(usize),
    /// Any index will do. These are the cells of the tape that a text addresses itself.
    Endless,
    /// The room that plain legit keeps for frames: `FRAME_CELLS` cells at negative indices.
    Frames,
}

impl Global {
    /// The memory that it takes if it is an array, and else 0.
    pub fn array_bytes(&self) -> u64 {
        let Extent::Array(length) = self.extent else { return 0 };
        length as u64 * u64::from(self.width.bits() / 8)
    }
}

impl Module {
    /// The module of a program that has one function.
    pub fn of(main: Function) -> Self {
        Self { functions: [main].into_iter().collect(), ..Self::default() }
    }

    /// The function that the program starts in.
    pub fn start(&self) -> FunctionId {
        let is_start = |&id: &FunctionId| self.functions[id].signature().is_none();
        self.functions.ids().find(is_start).expect("a module has a main function or units")
    }

    pub fn width_of(&self, memory: &NamedMemory) -> Width {
        match memory {
            NamedMemory::Global(id) => self.globals[*id].width,
            NamedMemory::Table(table) => Width::of_table(table),
        }
    }

    /// The caller and the callee of each call.
    pub fn calls(&self) -> impl Iterator<Item = (FunctionId, FunctionId)> {
        self.functions
            .entries()
            .flat_map(|(caller, function)| function.callees().map(move |callee| (caller, callee)))
    }

    /// For each function, the caller of each call of it.
    pub fn callers(&self) -> IndexVec<FunctionId, Vec<FunctionId>> {
        let mut callers = IndexVec::filled(Vec::new(), self.functions.len());
        self.calls().for_each(|(caller, callee)| callers[callee].push(caller));
        callers
    }

    /// Marks the `functions`, and all that call them, directly or through others.
    pub fn with_callers(
        &self,
        functions: impl Iterator<Item = FunctionId>,
    ) -> IndexVec<FunctionId, bool> {
        let (mut callers, mut pending) = (self.callers(), Vec::from_iter(functions));
        let mut is_marked = IndexVec::filled(false, self.functions.len());
        while let Some(id) = pending.pop() {
            is_marked[id] = true;
            pending.append(&mut callers[id]);
        }
        is_marked
    }

    /// Whether a function can be called while it is in progress.
    pub fn has_recursion(&self) -> bool {
        self.calls().any(|(caller, callee)| callee >= caller)
    }

    /// Marks the targets of back edges in the call graph. Every cycle of calls has one.
    pub fn reentered(&self) -> IndexVec<FunctionId, bool> {
        let mut is_reentered = IndexVec::filled(false, self.functions.len());
        self.calls().for_each(|(caller, callee)| is_reentered[callee] |= callee >= caller);
        is_reentered
    }

    /// The most calls that can be in progress at once, if those that close a cycle are left out.
    fn call_depth(&self) -> usize {
        let mut depths = IndexVec::filled(0, self.functions.len());
        for (caller, callee) in self.calls().filter(|(caller, callee)| callee < caller) {
            depths[caller] = depths[caller].max(depths[callee] + 1);
        }
        depths.iter().copied().max().unwrap_or(0)
    }

    /// Whether a run may end in a mistake of the program's own, such as a bad index.
    pub fn has_mistakes(&self) -> bool {
        self.functions.iter().any(|function| {
            function.blocks.iter().any(|block| block.exit.fails())
                || function.insts().any(|inst| matches!(inst.op, Op::CheckDepth(..)))
        })
    }

    /// Whether its calls may take more of the machine's stack than every thread has. A recursion
    /// that checks no depth has been found or made to stay shallow.
    pub fn needs_deep_stack(&self) -> bool {
        let mut insts = self.functions.iter().flat_map(Function::insts);
        self.has_recursion() && insts.any(|inst| matches!(inst.op, Op::CheckDepth(..)))
            || self.call_depth() > MAX_SHALLOW
    }

    /// Drops the procedures that no run can reach, and puts the others in order.
    pub fn sort(&mut self) {
        let count = self.functions.len();
        let is_main = |&id: &FunctionId| self.functions[id].signature().is_none();
        // The search starts at a node of its own, which leads to all that is called from outside.
        let root = FunctionId::new(count);
        let targets = |id| match id == root {
            true => Vec::from_iter(self.functions.ids().filter(|&id| self.functions[id].is_root()))
                .into_iter(),
            false => Vec::from_iter(self.functions[id].callees()).into_iter(),
        };
        let mut order = reverse_postorder(count + 1, root, targets).split_off(1);
        order.reverse();
        order.sort_by_key(is_main);
        let (mut sorted, mut renamed) = (IndexVec::default(), IndexVec::filled(None, count));
        for id in order {
            renamed[id] = Some(sorted.push(std::mem::take(&mut self.functions[id])));
        }
        for op in sorted.iter_mut().flat_map(Function::ops_mut) {
            if let Op::Call(call, _) = op {
                call.callee = renamed[call.callee].expect("all that is called has been kept");
            }
        }
        self.functions = sorted;
    }
}
