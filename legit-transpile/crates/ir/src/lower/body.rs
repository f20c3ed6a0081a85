//! Translates the blocks of one procedure of a text, or of its main program.
//!
//! ```text
//! x if 1 set y end  y put      =>      branch v0: [0] b2(v1), else b2(1)
//!                                      b2(v2): put v2
//! ```
//!
//! A `goto` out of a procedure becomes its one result: the label's number, or 0 for a plain return.
//! Each caller passes that on, and the main program branches on it.

use super::builder::{BlockBuilder, Held};
use super::effects::AllEffects;
use super::text::Instances;
use crate::*;
use legit_core::Overflow;
use legit_core::index::{Index, IndexVec};
use legit_core::program::CommitId;
use legit_core::program::partition::Partition;
use legit_core::program::source_map::ProcedureId;
use legit_core::program::stack_code::{
    FRAME_CELLS, Frame, MAX_ARRAY_CELLS, Operation, Table, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) enum Home {
    /// With its index among the locals of its procedure.
    Local(usize),
    Global(GlobalId),
}

/// What all the functions of a text have in common.
pub(super) struct TextContext<'a> {
    pub effects: &'a AllEffects<'a>,
    pub homes: IndexVec<VariableId, Home>,
    pub tape: Option<GlobalId>,
    pub functions: FxHashMap<ProcedureId, FunctionId>,
    pub instances: Instances,
    /// What stands in for some of the text's tables.
    pub tables: FxHashMap<Arc<Table>, Arc<Table>>,
}

impl<'a> TextContext<'a> {
    /// The array parameters of a procedure, if their lengths follow its other arguments.
    pub fn passed_lengths(&self, id: ProcedureId) -> &'a [(String, VariableId)] {
        let procedure = &self.effects.code.procedures[id];
        let are_passed = self.instances == Instances::Alike && procedure.instance_of.is_some();
        if are_passed { &procedure.arrays } else { &[] }
    }

    pub fn table(&self, table: &Arc<Table>) -> Arc<Table> {
        Arc::clone(self.tables.get(table).unwrap_or(table))
    }
}

/// Fills in `function` from a procedure, or else from the main program or one `unit` of that.
pub(super) fn lower_body(
    function: &mut Function,
    text: &TextContext<'_>,
    procedure: Option<ProcedureId>,
    unit: Option<(&Partition, usize)>,
) {
    let (code, effects) = (text.effects.code, text.effects.of(procedure));
    let locals = procedure.iter().flat_map(|&id| &code.procedures[id].locals);
    let mut lowering = BodyLowering {
        text,
        procedure,
        unit,
        holds_stack: !effects.uses_stack && unit.is_none(),
        places: locals.map(|&id| Operand::constant(code.variables[id].position)).collect(),
        locals: Vec::new(),
        depth: Operand::ZERO,
        lengths: FxHashMap::default(),
        blocks: FxHashMap::default(),
    };
    let roots = lowering.start(function);
    let (order, headers) = lowering.order(roots);
    order.into_iter().for_each(|id| lowering.block(function, id, headers.contains(&id)));
}

/// Builds one function. Each edge passes the whole state: the head, the locals and the held slots.
/// A block that no cycle leads back to then keeps only the parameters on which its edges differ.
struct BodyLowering<'a> {
    text: &'a TextContext<'a>,
    procedure: Option<ProcedureId>,
    unit: Option<(&'a Partition, usize)>,
    /// The slots of the stack pass from block to block as values.
    holds_stack: bool,
    /// The cell that each local is named after, and its current value.
    places: Vec<Operand>,
    locals: Vec<Operand>,
    /// What the recursive calls in progress count for.
    depth: Operand,
    /// The arguments that are lengths of arrays.
    lengths: FxHashMap<VariableId, Operand>,
    /// The block that each of the text's has become, with each edge so far as its source and index.
    blocks: FxHashMap<CommitId, (BlockId, Vec<(BlockId, usize)>)>,
}

impl<'a> BodyLowering<'a> {
    fn builder<'f>(
        &self,
        function: &'f mut Function,
        head: Operand,
        origin: CommitId,
    ) -> BlockBuilder<'f> {
        let held = Held { slots: Vec::new(), is_whole: self.holds_stack, tape: self.text.tape };
        BlockBuilder { held: Some(held), ..BlockBuilder::new(function, head, origin) }
    }

    /// Makes the entry, and gives the blocks that it leads to.
    fn start(&mut self, function: &mut Function) -> Vec<CommitId> {
        let effects = self.text.effects;
        let roots = match self.unit {
            Some((partition, unit)) => {
                let unit = &partition.units[unit];
                unit.commits[..unit.entries.clone().count()].to_vec()
            }
            None => vec![effects.entry(self.procedure)],
        };
        function.blocks.push(Block::new(Exit::default(), roots[0]));
        let mut builder = self.builder(function, Operand::ZERO, roots[0]);
        self.locals = vec![Operand::ZERO; self.places.len()];
        if let Some(id) = self.procedure {
            let own = &effects.procedures[id];
            (0..own.inputs).for_each(|index| builder.push_result(Op::Argument(index, UNBOUNDED)));
            let lengths = self.text.passed_lengths(id);
            for (&(_, array), index) in lengths.iter().zip(own.inputs..) {
                let length = builder.emit(Op::Argument(index, (0, MAX_ARRAY_CELLS)));
                self.lengths.entry(array).or_insert(length);
            }
            if own.counts_depth {
                let index = own.inputs + lengths.len();
                self.depth = builder.emit(Op::Argument(index, (0, FRAME_CELLS)));
            }
        }
        let (mut selector, mut first) = (Operand::ZERO, 0);
        if let FunctionKind::Unit(entries) = &builder.function.kind {
            first = *entries.start();
            [selector, builder.head] = [Op::Entry, Op::Head].map(|op| builder.emit(op));
        }
        // The arguments stay held even where the stack is shared, since the first block pops them.
        let cases = roots.iter().zip(first..).map(|(&root, entry)| (entry, root)).collect();
        self.branch(&mut builder, Function::ENTRY, selector, cases);
        roots
    }

    /// The blocks in reverse postorder, and those among them that an edge leads back to.
    fn order(&self, roots: Vec<CommitId>) -> (Vec<CommitId>, FxHashSet<CommitId>) {
        let mut is_open = FxHashMap::default();
        let (mut order, mut headers, mut path) =
            (Vec::new(), FxHashSet::default(), vec![(None, roots)]);
        while let Some((id, rest)) = path.last_mut() {
            let Some(next) = rest.pop() else {
                is_open.extend(id.map(|id| (id, false)));
                order.extend(*id);
                path.pop();
                continue;
            };
            match is_open.get(&next) {
                Some(true) => _ = headers.insert(next),
                None if self.is_own(next) => {
                    is_open.insert(next, true);
                    path.push((Some(next), self.text.effects.successors(next)));
                }
                _ => {}
            }
        }
        order.reverse();
        (order, headers)
    }

    fn is_own(&self, id: CommitId) -> bool {
        self.text.effects.code.blocks[id].procedure == self.procedure
            && self.unit.is_none_or(|(partition, unit)| partition.places[id].0 == unit)
    }

    /// Gives block `id` its parameters, and returns it with the state that it starts in.
    fn join(
        &mut self,
        function: &mut Function,
        id: CommitId,
        is_header: bool,
    ) -> (BlockId, Vec<Operand>) {
        let (block, edges) = &self.blocks[&id];
        let args =
            |&(source, index): &(BlockId, usize)| &function.blocks[source].exit.edge(index).args;
        let mut state = args(&edges[0]).clone();
        let differs =
            |slot: usize| is_header || edges.iter().any(|edge| args(edge)[slot] != state[slot]);
        let passed: Vec<usize> = (0..state.len()).filter(|&slot| differs(slot)).collect();
        for &(source, index) in edges {
            let edge = function.blocks[source].exit.edge_mut(index);
            edge.args = passed.iter().map(|&slot| edge.args[slot]).collect();
        }
        for slot in passed {
            let param = function.new_value();
            function.blocks[*block].params.push(param);
            state[slot] = param.into();
            if let Some(&place) = slot.checked_sub(1).and_then(|local| self.places.get(local)) {
                function.name_after(param.into(), place);
            }
        }
        (*block, state)
    }

    fn block(&mut self, function: &mut Function, id: CommitId, is_header: bool) {
        let (effects, code) = (self.text.effects, self.text.effects.code);
        let (commit, traps) = (&code.graph.commits[id], code.graph.overflow == Overflow::Trap);
        let (mut block, mut state) = self.join(function, id, is_header);
        function.blocks[block].label = (!commit.labels.is_empty()).then_some(id);
        let slots = state.split_off(1 + self.places.len());
        self.locals = state.split_off(1);
        let mut builder = self.builder(function, self.known_head(id).unwrap_or(state[0]), id);
        slots.into_iter().for_each(|slot| builder.push(slot));

        let (operations, goes_on) = effects.running(id);
        // No run gets past a call that does not return.
        let mut exit = Exit::Quit;
        for operation in operations {
            match *operation {
                Operation::Plain(ref instruction) => match builder.add(instruction, traps) {
                    Some(Exit::BadIndex([index, known], error)) => {
                        let length = error.parameter.map_or(known, |array| self.length(array));
                        exit = Exit::BadIndex([index, length], error)
                    }
                    Some(failure) if failure.fails() => exit = failure,
                    _ => continue,
                },
                Operation::Intrinsic(intrinsic) => builder.intrinsic(intrinsic, traps),
                Operation::Get(variable) => self.access(&mut builder, variable, false),
                Operation::Set(variable) => self.access(&mut builder, variable, true),
                Operation::Lookup(ref table) => {
                    let index = builder.emit(Op::Pop);
                    builder.push_result(Op::Lookup(self.text.table(table), index));
                }
                Operation::AsLength(array) => {
                    builder.emit(Op::Pop);
                    builder.push(self.length(array));
                }
                Operation::Call(callee, ref frame) => {
                    let escape = self.call(&mut builder, callee, frame.as_ref());
                    block = self.follow_escape(&mut builder, block, callee, escape);
                }
                Operation::Return => exit = self.leave(&mut builder, Operand::ZERO),
            }
        }
        let targets = commit.next.targets();
        if goes_on && !targets.is_empty() {
            let selector = if targets.len() > 1 { builder.emit(Op::Pop) } else { Operand::ZERO };
            builder.spill();
            return self.branch(
                &mut builder,
                block,
                selector,
                (0..).zip(targets.iter().copied()).collect(),
            );
        }
        let ends_main = matches!(exit, Exit::Quit) && self.procedure.is_none();
        builder.finish(block, if ends_main { Exit::default() } else { exit });
    }

    fn length(&self, array: VariableId) -> Operand {
        let known = self.text.effects.code.variables[array].length.unwrap_or(1);
        self.lengths.get(&array).copied().unwrap_or(Operand::constant(known))
    }

    fn known_head(&self, id: CommitId) -> Option<Operand> {
        self.text.effects.code.blocks[id].head.map(Operand::constant)
    }

    /// Ends `block` with a branch to the text's blocks, of which the last is the default.
    fn branch(
        &mut self,
        builder: &mut BlockBuilder<'_>,
        block: BlockId,
        selector: Operand,
        cases: Vec<(i64, CommitId)>,
    ) {
        let case = |(index, (value, target))| Case {
            values: vec![value],
            edge: self.edge(builder, (block, index), target),
        };
        let exit = Exit::by_cases(cases.into_iter().enumerate().map(case).collect(), || selector);
        builder.finish(block, exit);
    }

    /// The edge to `target` that will have this `place`: its source, and its index there.
    fn edge(
        &mut self,
        builder: &mut BlockBuilder<'_>,
        place: (BlockId, usize),
        target: CommitId,
    ) -> Edge {
        let origin = builder.origin;
        if !self.is_own(target) {
            let mut way_out = self.builder(builder.function, builder.head, target);
            let exit = match self.unit {
                Some((partition, _)) => {
                    way_out.emit(Op::Leave(partition.entry(target), builder.head));
                    Exit::default()
                }
                None => Exit::Return(vec![Operand::constant(escape_number(target))]),
            };
            let block = way_out.new_block();
            way_out.finish(block, exit);
            return Edge { target: block, args: Vec::new(), origin };
        }
        let head = self.known_head(target).unwrap_or(builder.head);
        let args = [&[head], &*self.locals, builder.held_slots()].concat();
        let (block, edges) =
            self.blocks.entry(target).or_insert_with(|| (builder.new_block(), Vec::new()));
        edges.push(place);
        Edge { target: *block, args, origin }
    }

    fn leave(&self, builder: &mut BlockBuilder<'_>, escape: Operand) -> Exit {
        let own = self.text.effects.of(self.procedure);
        let mut results = builder.pop_all(own.outputs);
        results.extend((!own.escapes.is_empty()).then_some(escape));
        builder.spill();
        Exit::Return(results)
    }

    fn access(&mut self, builder: &mut BlockBuilder<'_>, id: VariableId, writes: bool) {
        let variable = &self.text.effects.code.variables[id];
        let index = variable.length.map(|_| builder.emit(Op::Pop));
        let value = writes.then(|| builder.emit(Op::Pop));
        if let (None, Some(constant)) = (index, value.and_then(Operand::as_constant)) {
            let assignment = (variable.position, constant, builder.origin);
            let all = Arc::make_mut(&mut builder.function.assigned_constants);
            all.insert(all.partition_point(|&it| it < assignment), assignment);
        }
        match (self.text.homes[id], value) {
            (Home::Local(local), None) => builder.push(self.locals[local]),
            (Home::Local(local), Some(value)) => {
                builder.function.name_after(value, self.places[local]);
                self.locals[local] = value;
            }
            (Home::Global(id), None) => builder.push_result(Op::LoadGlobal(id, Width::Full, index)),
            (Home::Global(id), Some(value)) => {
                _ = builder.emit(Op::StoreGlobal(id, Width::Full, index, value))
            }
        }
    }

    /// Gives the one result of the call, if it has one.
    fn call(
        &self,
        builder: &mut BlockBuilder<'_>,
        id: ProcedureId,
        frame: Option<&Frame>,
    ) -> Operand {
        let callee = &self.text.effects.procedures[id];
        let mut arguments = builder.pop_all(callee.inputs);
        arguments.extend(self.text.passed_lengths(id).iter().map(|&(_, array)| self.length(array)));
        let depth = self.depth.plus(frame.map_or(0, |frame| frame.cells));
        if let Some(frame) = frame.filter(|_| depth.base.is_some()) {
            builder.emit(Op::CheckDepth(depth, frame.too_deep.clone()));
        }
        arguments.extend(callee.counts_depth.then_some(depth));
        if callee.uses_stack {
            builder.spill();
        }
        let results = if callee.escapes.is_empty() { callee.outputs } else { 1 };
        let shared = Shared { stack: callee.uses_stack, tape: false };
        let result =
            builder.emit(Op::Call(Call::new(self.text.functions[&id], results, shared), arguments));
        match callee.outputs {
            1 => builder.push(result),
            count => (0..count).for_each(|index| builder.push_result(Op::Result(index))),
        }
        builder.head =
            callee.return_block.and_then(|id| self.known_head(id)).unwrap_or(builder.head);
        result
    }

    /// Ends `block` if `callee` may have left by a `goto`. Gives the block in which to go on.
    fn follow_escape(
        &mut self,
        builder: &mut BlockBuilder<'_>,
        block: BlockId,
        callee: ProcedureId,
        escape: Operand,
    ) -> BlockId {
        let escapes = &self.text.effects.procedures[callee].escapes;
        if escapes.is_empty() {
            return block;
        }
        let [onward, aside] = [(); 2].map(|()| builder.new_block());
        let edge = |target| Edge { target, args: Vec::new(), origin: builder.origin };
        builder.finish(block, Exit::on_zero(escape, true, edge(onward), edge(aside)));
        if self.procedure.is_some() {
            builder.finish(aside, Exit::Return(vec![escape]));
        } else {
            let cases = escapes.iter().map(|&label| (escape_number(label), label)).collect();
            self.branch(builder, aside, escape, cases);
        }
        onward
    }
}

/// It is never 0.
fn escape_number(label: CommitId) -> i64 {
    label.index() as i64 + 1
}
