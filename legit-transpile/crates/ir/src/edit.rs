//! Changes that several passes make. Those that add blocks leave the function to be sorted.

use crate::{Block, BlockId, Edge, Exit, Function, Inst, Op, Operand, UNBOUNDED, Value};
use legit_core::index::Index;
use legit_core::program::CommitId;
use rustc_hash::FxHashMap;

/// What to use in place of some values.
#[derive(Clone, Default)]
pub struct Renaming(FxHashMap<Value, Operand>);

impl Renaming {
    pub fn insert(&mut self, value: Value, replacement: Operand) {
        self.0.insert(value, replacement);
    }

    pub fn remove(&mut self, value: Value) -> Option<Operand> {
        self.0.remove(&value)
    }

    #[inline]
    pub fn get(&self, operand: Operand) -> Operand {
        operand.substituted(|value| self.0.get(&value).copied())
    }

    #[inline]
    pub fn constant(&self, operand: Operand) -> Option<i64> {
        self.get(operand).as_constant()
    }

    pub fn apply<'a>(&self, operands: impl Iterator<Item = &'a mut Operand>) {
        operands.for_each(|operand| *operand = self.get(*operand));
    }

    /// Adds replacements that may themselves be values which it replaces.
    pub fn append(&mut self, later: Self) {
        let resolved = later.0.into_iter().map(|(value, operand)| (value, self.get(operand)));
        self.0.extend(resolved.collect::<Vec<_>>());
    }

    /// Passes `args` to `params`, all at once.
    pub fn bind(&mut self, params: &[Value], args: &[Operand]) {
        let args: Vec<Operand> = args.iter().map(|&arg| self.get(arg)).collect();
        self.0.extend(params.iter().copied().zip(args));
    }
}

impl Function {
    /// Moves a block out, and leaves one that just returns.
    pub fn take_block(&mut self, id: BlockId) -> Block {
        let empty = Block::new(Exit::default(), self.blocks[id].origin);
        std::mem::replace(&mut self.blocks[id], empty)
    }

    /// Appends `op` to `insts`, and returns its result, or zero if it has none.
    pub fn append(&mut self, insts: &mut Vec<Inst>, op: Op, origin: CommitId) -> Operand {
        let result = op.has_result().then(|| self.new_value());
        insts.push(Inst { result, op, origin });
        result.map_or(Operand::ZERO, Operand::from)
    }

    /// Appends `call`, which is an [`Op::Call`], to `insts`, and returns its `count` results.
    pub fn append_call(
        &mut self,
        insts: &mut Vec<Inst>,
        call: Op,
        count: usize,
        origin: CommitId,
    ) -> Vec<Operand> {
        let result = self.append(insts, call, origin);
        match count {
            1 => vec![result],
            _ => (0..count).map(|index| self.append(insts, Op::Result(index), origin)).collect(),
        }
    }

    pub fn new_values(&mut self, count: usize) -> Vec<Value> {
        (0..count).map(|_| self.new_value()).collect()
    }

    /// A new value in the place of each of `originals`, under the same name.
    pub fn new_values_like(&mut self, originals: &[Value]) -> Vec<Value> {
        let values = self.new_values(originals.len());
        values.iter().zip(originals).for_each(|(&new, &original)| self.name_alike(new, original));
        values
    }

    /// Makes `edge` run `insts` on its way.
    pub fn split_edge(&mut self, edge: &mut Edge, insts: Vec<Inst>) {
        let block = Block { insts, ..Block::new(Exit::Jump(edge.clone()), edge.origin) };
        (edge.target, edge.args) = (self.blocks.push(block), Vec::new());
    }

    /// Adds a block that takes over the edges from `entering` to `header`, and jumps there.
    pub fn add_preheader(&mut self, header: BlockId, entering: &[BlockId]) -> BlockId {
        let params = self.new_values_like(&self.blocks[header].params.clone());
        let origin = self.blocks[header].origin;
        let edge = Edge {
            target: header,
            args: params.iter().map(|&param| param.into()).collect(),
            origin,
        };
        let preheader = self.blocks.push(Block { params, ..Block::new(Exit::Jump(edge), origin) });
        for &pred in entering {
            let edges = self.blocks[pred].exit.edges_mut();
            edges.filter(|edge| edge.target == header).for_each(|edge| edge.target = preheader);
        }
        preheader
    }

    /// Moves the exit of block `id` to a new block with `insts`. Its next exit is from `origin`.
    pub fn split_block(&mut self, id: BlockId, insts: Vec<Inst>, origin: CommitId) -> BlockId {
        let block = &mut self.blocks[id];
        let rest = Block::new(std::mem::take(&mut block.exit), block.origin);
        block.origin = origin;
        self.blocks.push(Block { insts, ..rest })
    }

    /// Adds a copy of a block, with values of its own.
    pub fn copy_block(&mut self, id: BlockId) -> BlockId {
        let mut copy = self.blocks[id].clone();
        let mut renaming = Renaming::default();
        let results = copy.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
        for value in copy.params.iter_mut().chain(results) {
            let new = self.new_value();
            self.name_alike(new, *value);
            renaming.insert(std::mem::replace(value, new), new.into());
        }
        renaming.apply(copy.operands_mut());
        self.blocks.push(copy)
    }

    /// Replaces the instruction at `index` of block `id`, and the results that follow it, with a
    /// copy of `callee` that takes its operands. The blocks of the copy come last.
    pub fn inline(&mut self, id: BlockId, index: usize, callee: &Self) {
        let mut rest = self.blocks[id].insts.split_off(index + 1);
        let call = self.blocks[id].insts.remove(index);
        let count = rest.iter().take_while(|inst| matches!(inst.op, Op::Result(_))).count();
        let results =
            rest.drain(..count).filter_map(|inst| inst.result).chain(call.result).collect();
        let after = self.split_block(id, rest, call.origin);
        self.blocks[after].params = results;

        let (first_block, first_value) = (self.blocks.len(), self.value_count);
        let moved = |value: Value| Value::new(first_value + value.index());
        self.value_count += callee.value_count;
        let names = callee.former_cells.iter().map(|(&value, &cell)| (moved(value), cell));
        self.former_cells.extend(names);
        let arguments: Vec<Operand> = call.op.operands().collect();
        for mut block in callee.blocks.iter().cloned() {
            let results = block.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
            block.params.iter_mut().chain(results).for_each(|value| *value = moved(*value));
            block.operands_mut().for_each(|operand| operand.base = operand.base.map(moved));
            for inst in &mut block.insts {
                if let Op::Argument(index, _) = inst.op {
                    inst.op = Op::copy(arguments[index]);
                }
            }
            for edge in block.exit.edges_mut() {
                edge.target = BlockId::new(first_block + edge.target.index());
            }
            block.exit = match block.exit {
                Exit::Return(args) => {
                    Exit::Jump(Edge { target: after, args, origin: block.origin })
                }
                Exit::Quit if self.signature().is_none() => Exit::default(),
                exit => exit,
            };
            self.blocks.push(block);
        }
        let target = BlockId::new(first_block);
        self.blocks[id].exit = Exit::Jump(Edge { target, args: Vec::new(), origin: call.origin });
    }

    /// Moves all that the entry does but take its arguments to a new block, which edges can lead
    /// to. That block has a parameter for each of the `count` arguments.
    pub fn split_entry(&mut self, count: usize) -> BlockId {
        let origin = self.blocks[Self::ENTRY].origin;
        let mut insts = std::mem::take(&mut self.blocks[Self::ENTRY].insts);
        let (params, mut taking) = (self.new_values(count), Vec::new());
        let take = |index| {
            let is_own = |op: &&Op| matches!(op, Op::Argument(own, _) if *own == index);
            let known = insts.iter().map(|inst| &inst.op).find(is_own).cloned();
            self.append(&mut taking, known.unwrap_or(Op::Argument(index, UNBOUNDED)), origin)
        };
        let args: Vec<Operand> = (0..count).map(take).collect();
        for inst in &mut insts {
            if let (&Op::Argument(index, _), Some(result)) = (&inst.op, inst.result) {
                inst.op = Op::copy(params[index].into());
                self.name_alike(params[index], result);
                args[index].base.into_iter().for_each(|taken| self.name_alike(taken, result));
            }
        }
        let target = self.split_block(Self::ENTRY, insts, origin);
        self.blocks[target].params = params;
        let entry = &mut self.blocks[Self::ENTRY];
        (entry.insts, entry.exit) = (taking, Exit::Jump(Edge { target, args, origin }));
        target
    }

    /// Sorts the blocks and numbers the values, as every pass expects to find them.
    pub fn normalize(&mut self) {
        self.sort();
        self.renumber_values();
    }

    /// Notes that `value` is held in the cell at `place`, if that has a name and the value has none.
    pub fn name_after(&mut self, value: Operand, place: Operand) {
        let named = place.as_constant().filter(|position| self.cell_names.contains_key(position));
        if let (Operand { base: Some(value), offset: 0 }, Some(position)) = (value, named) {
            self.former_cells.entry(value).or_insert(position);
        }
    }

    pub fn name_alike(&mut self, value: Value, original: Value) {
        let position = self.former_cells.get(&original).copied();
        self.former_cells.extend(position.map(|position| (value, position)));
    }

    /// Numbers the values in order of definition, without gaps.
    pub fn renumber_values(&mut self) {
        let mut numbers = self.value_table(None);
        self.value_count = 0;
        for id in self.blocks.ids() {
            let mut block = self.take_block(id);
            let results = block.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
            for value in block.params.iter_mut().chain(results) {
                *value = *numbers[*value].insert(self.new_value());
            }
            for operand in block.operands_mut() {
                operand.base =
                    operand.base.map(|value| numbers[value].expect("definitions come first"));
            }
            self.blocks[id] = block;
        }
        let named = std::mem::take(&mut self.former_cells).into_iter();
        self.former_cells =
            named.filter_map(|(value, cell)| Some((numbers[value]?, cell))).collect();
    }
}
