//! A function: its blocks, and what is known of the memory that it works on.

use crate::{Block, FunctionId, FunctionKind, Inst, Op, Shared, Signature, Width, Widths};
use legit_core::index::{Index, IndexVec, index_type};
use legit_core::program::preloaded::Tables;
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
    /// Every value that a run stores on the tape fits this width, however wide the tape's cells
    /// are.
    pub cell_width: Width,
    pub kind: FunctionKind,
    /// A procedure uses the stack or the tape only if it shares it.
    pub shared: Shared,
    pub initial: Initial,
    /// If there are any, they stand in for the tape.
    pub arrays: Vec<Array>,
    pub cell_names: Arc<CellNames>,
    /// For a value promoted from a named cell, that cell's position, so that the value can take its
    /// name.
    pub former_cells: FxHashMap<Value, i64>,
    /// The cell, the constant and the commit of each assignment of a constant to a variable, in
    /// order. Such an assignment has no instruction that could tell where it comes from.
    pub assigned_constants: Arc<Vec<(i64, i64, CommitId)>>,
    pub(crate) value_count: usize,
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

impl Initial {
    pub fn of(Tables { stack, cells, .. }: &Tables) -> Self {
        let include = |(least, most): (i64, i64), &value: &i64| (least.min(value), most.max(value));
        Self {
            stack: stack.iter().fold((0, 0), include),
            tape: cells.iter().map(|(_, value)| value).fold((0, 0), include),
        }
    }
}

impl Function {
    /// Has no parameters, and no edge leads to it.
    pub const ENTRY: BlockId = BlockId(0);

    /// Whether it is one unit of a program, so that the stack and the tape are in use before it and
    /// after it.
    pub fn is_unit(&self) -> bool {
        matches!(self.kind, FunctionKind::Unit(_))
    }

    /// Those are the cells of Brainfuck, which has neither variables nor a library.
    pub fn has_narrow_cells(&self) -> bool {
        self.cell_width.is_narrow() && self.insts().any(|inst| inst.op.place().is_some())
    }

    /// `None` unless it is a procedure.
    pub fn signature(&self) -> Option<&Signature> {
        if let FunctionKind::Procedure(signature) = &self.kind { Some(signature) } else { None }
    }

    /// Whether it is called from outside the module.
    pub fn is_root(&self) -> bool {
        self.signature().is_none_or(|signature| signature.export.is_some())
    }

    /// Whether no other function uses the tape.
    pub fn owns_tape(&self) -> bool {
        !self.is_unit() && !self.shared.tape
    }

    pub fn owns_stack(&self) -> bool {
        !self.is_unit() && !self.shared.stack
    }

    /// Whether the tape holds only zeros and what the function itself stores.
    pub fn starts_blank(&self) -> bool {
        self.owns_tape() && self.initial.tape == (0, 0)
    }

    pub fn starts_with_empty_stack(&self) -> bool {
        self.owns_stack() && self.initial.stack == (0, 0)
    }

    /// A main function with no blocks yet, which can take over blocks of this one.
    pub fn without_blocks(&self) -> Self {
        let (cell_names, former_cells) = (self.cell_names.clone(), self.former_cells.clone());
        Self { cell_names, former_cells, value_count: self.value_count, ..Self::default() }
    }

    pub fn new_value(&mut self) -> Value {
        self.value_count += 1;
        Value::new(self.value_count - 1)
    }

    pub fn value_count(&self) -> usize {
        self.value_count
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

    pub fn ops_mut(&mut self) -> impl Iterator<Item = &mut Op> {
        self.blocks.iter_mut().flat_map(|block| &mut block.insts).map(|inst| &mut inst.op)
    }

    /// The function that each of its calls leads to.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.insts().filter_map(|inst| Some(inst.op.as_call()?.callee))
    }

    /// The number of blocks and instructions.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| 1 + block.insts.len()).sum()
    }

    /// The source and the target of each edge.
    pub fn edges(&self) -> impl Iterator<Item = (BlockId, BlockId)> {
        self.blocks
            .entries()
            .flat_map(|(id, block)| block.exit.targets().map(move |target| (id, target)))
    }

    /// A hash of the code, which tells whether a pass has changed it.
    pub fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one((self.blocks.iter().as_slice(), self.cell_width, self.widths))
    }

    /// The last commit up to `latest` that sets the variable of `value` to `constant`.
    pub fn assignment(&self, value: Value, constant: i64, latest: CommitId) -> Option<CommitId> {
        let cell = *self.former_cells.get(&value)?;
        let after = self.assigned_constants.partition_point(|&it| it <= (cell, constant, latest));
        let &(own_cell, own_constant, commit) = self.assigned_constants[..after].last()?;
        ((own_cell, own_constant) == (cell, constant)).then_some(commit)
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
