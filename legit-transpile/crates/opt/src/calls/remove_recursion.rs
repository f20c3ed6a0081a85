//! Turns recursion into a loop over frames, for a target that has no deep stack.
//!
//! ```text
//! v1 = call f0(v0-1)             save v0 and 1 in a frame, jump start(v0-1)
//! v2 = sum v0, v1          =>    resume(v1):   restore v0, v2 = sum v0, v1, jump leave(v2)
//! return v2                      leave(v3):    take the frame's number: [0] return v3, [1] resume(v3)
//! ```
//!
//! Each function that is called from outside its cycle of calls gets a copy of all the functions in
//! that cycle. The frames lie where plain legit has them: on the tape for a text, and else on the stack.

use crate::analysis::termination::all_loops_end;
use crate::localize::localize_values;
use crate::passes::CLEAN_UP;
use crate::thresholds::remove_recursion::MAX_NATIVE_DEPTH;
use legit_core::components::components;
use legit_core::index::IndexVec;
use legit_core::program::CommitId;
use legit_ir::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

pub(crate) fn run(module: &mut Module) {
    let Some(frames) = Frames::add(module) else { return };
    let cycles = Cycles::of(module);
    let entries = module.calls().filter(|&(from, to)| cycles.leaders[from] != cycles.leaders[to]);
    let entries = BTreeSet::from_iter(entries.map(|(_, callee)| callee));
    let loops = entries
        .into_iter()
        .filter_map(|id| Some((id, as_loop(module, id, cycles.around(id)?, Some(frames)))));
    for (entry, function) in loops.collect::<Vec<_>>() {
        module.functions[entry] = function;
    }
    frames.finish(module);
}

/// Keeps each recursion, but has it go on in such a loop once it is deep. So a
/// library is fast on the usual calls, and still takes little of its host's stack.
pub(crate) fn beyond_native_depth(module: &mut Module) {
    let Some(frames) = Frames::add(module) else { return };
    hand_over(module, Some(frames));
    frames.finish(module);
}

/// The same for the subroutines of plain legit, whose depth has no limit but memory.
pub(crate) fn onto_stack(module: &mut Module) {
    hand_over(module, None);
    module.sort();
    let shares =
        module.with_callers(module.functions.ids().filter(|&id| module.functions[id].shared.stack));
    for id in module.functions.ids().filter(|&id| shares[id]) {
        module.functions[id].shared.stack = true;
        for op in module.functions[id].ops_mut() {
            if let Op::Call(call, _) = op
                && shares[call.callee]
            {
                (call.shared.stack, call.is_pure) = (true, false);
            }
        }
    }
}

/// With no `frames`, they are on the stack.
fn hand_over(module: &mut Module, frames: Option<Frames>) {
    let (cycles, is_reentered) = (Cycles::of(module), module.reentered());
    let counts_depth =
        |id: FunctionId| module.functions[id].signature().is_some_and(|it| it.counts_depth);
    let entries = module.functions.ids().filter(|&id| is_reentered[id] && counts_depth(id));
    let loops =
        entries.filter_map(|id| Some((id, as_loop(module, id, cycles.around(id)?, frames))));
    for (entry, mut deep) in loops.collect::<Vec<_>>() {
        let FunctionKind::Procedure(signature) = &mut deep.kind else { continue };
        let Signature { name, params, results, arrays, instance_of, .. } = Arc::make_mut(signature);
        name.insert_str(0, "deep ");
        instance_of.iter_mut().for_each(|name| name.insert_str(0, "deep "));
        // The loop may stand for several instances, each with arrays of its own.
        arrays.clear();
        let (count, results, shared) = (params.len(), *results, deep.shared);
        let call = Call::new(module.functions.push(deep), results, shared);

        let function = &mut module.functions[entry];
        function.split_entry(count);
        let mut start = function.take_block(Function::ENTRY);
        let (shallow, origin, mut insts) = (start.exit.edge(0).clone(), start.origin, Vec::new());
        let given =
            function.append_call(&mut insts, Op::Call(call, shallow.args.clone()), results, origin);
        let handing_over =
            Block { insts, is_cold: true, ..Block::new(Exit::Return(given), origin) };
        let deep = Edge { target: function.blocks.push(handing_over), args: Vec::new(), origin };
        let test = Op::Greater(shallow.args[count - 1], Operand::constant(MAX_NATIVE_DEPTH));
        let is_deep = function.append(&mut start.insts, test, origin);
        function.blocks[Function::ENTRY] =
            Block { exit: Exit::on_zero(is_deep, true, shallow, deep), ..start };
        function.normalize();
    }
}

/// The cycles of calls.
struct Cycles {
    leaders: IndexVec<FunctionId, FunctionId>,
    /// The functions of each, in order, by its leader.
    members: FxHashMap<FunctionId, Vec<FunctionId>>,
}

impl Cycles {
    fn of(module: &Module) -> Self {
        let leaders = components(module.functions.len(), module.calls());
        let inner = module.calls().filter(|&(caller, callee)| leaders[caller] == leaders[callee]);
        let mut members: FxHashMap<FunctionId, Vec<FunctionId>> = FxHashMap::default();
        for callee in BTreeSet::from_iter(inner.map(|(_, callee)| callee)) {
            members.entry(leaders[callee]).or_default().push(callee);
        }
        Self { leaders, members }
    }

    fn around(&self, id: FunctionId) -> Option<&[FunctionId]> {
        Some(self.members.get(&self.leaders[id])?)
    }
}

/// Where the frames are. They grow to the left, and each has its number leftmost.
#[derive(Clone, Copy)]
struct Frames {
    cells: GlobalId,
    /// How many cells they take, negated. It has the first cell of their room.
    used: GlobalId,
    /// The text's own cells may lie beyond their room.
    is_bounded: bool,
}

impl Frames {
    /// `None` if the module has no recursion.
    fn add(module: &mut Module) -> Option<Self> {
        let is_room = |id: &GlobalId| module.globals[*id].extent == Extent::Frames;
        let cells = module.globals.ids().find(is_room).filter(|_| module.has_recursion())?;
        let (name, position) = ("frame_cells".into(), module.globals[cells].position - 1);
        let used = module.globals.push(Global {
            name,
            position,
            extent: Extent::Scalar,
            width: Width::Full,
        });
        let is_bounded = module.globals.iter().any(|global| global.extent == Extent::Endless);
        Some(Self { cells, used, is_bounded })
    }

    /// An error leaves frames behind, so each call from the host of a library first drops them.
    fn finish(self, module: &mut Module) {
        module.sort();
        let uses =
            |function: &Function| function.insts().any(|it| it.op.global() == Some(self.used));
        let has_frames =
            module.with_callers(module.functions.ids().filter(|&id| uses(&module.functions[id])));
        for id in module.functions.ids().filter(|&id| has_frames[id]) {
            let function = &mut module.functions[id];
            if function.is_root() && !matches!(function.kind, FunctionKind::Main) {
                let entry = &mut function.blocks[Function::ENTRY];
                let op = Op::StoreGlobal(self.used, Width::Full, None, Operand::ZERO);
                entry.insts.insert(0, Inst { result: None, op, origin: entry.origin });
            }
        }
    }
}

/// Where a member of the cycle starts, and where it goes with its results.
struct Member {
    start: BlockId,
    leave: BlockId,
    /// The way back to each call, by its number.
    resumes: Vec<Case>,
}

struct LoopBuilder {
    function: Function,
    /// With none, the frames are on the stack, each with its number on top.
    frames: Option<Frames>,
    insts: Vec<Inst>,
    origin: CommitId,
}

fn as_loop(
    module: &Module,
    entry: FunctionId,
    ids: &[FunctionId],
    frames: Option<Frames>,
) -> Function {
    let Function { mut kind, mut shared, cell_names, blocks, .. } = module.functions[entry].clone();
    if let FunctionKind::Procedure(signature) = &mut kind {
        // A text's recursion has a limited depth, so it ends if each call makes finitely many more.
        Arc::make_mut(signature).loops_end =
            frames.is_some() && ids.iter().all(|&id| all_loops_end(&module.functions[id]));
    }
    shared.stack |= frames.is_none();
    let origin = blocks[Function::ENTRY].origin;
    let mut builder =
        LoopBuilder { function: Function::default(), frames, insts: Vec::new(), origin };
    (builder.function.kind, builder.function.shared, builder.function.cell_names) =
        (kind, shared, cell_names);
    builder.block(Vec::new(), Exit::default());
    let mut members: FxHashMap<FunctionId, Member> =
        ids.iter().map(|&id| (id, builder.add_member(module, id, ids))).collect();

    let mut number = 0;
    for id in builder.function.blocks.ids() {
        let Some(index) = call_among(&builder.function.blocks[id].insts, ids) else { continue };
        number += 1;
        let mut block = builder.function.take_block(id);
        let call = block.insts.split_off(index);
        let (Op::Call(Call { callee, .. }, arguments), Exit::Jump(onward)) =
            (&call[0].op, block.exit)
        else {
            unreachable!("each of these calls has been made to end its block")
        };
        let member = members.get_mut(callee).expect("the callee is a member");
        let results: Vec<Value> = call.iter().filter_map(|inst| inst.result).collect();
        let saved =
            onward.args.iter().filter_map(|arg| arg.base).filter(|value| !results.contains(value));
        let saved: Vec<Value> = saved.collect();
        (builder.insts, builder.origin) = (block.insts, call[0].origin);
        builder.save(number, &saved);
        block.exit = Exit::Jump(builder.edge(member.start, arguments.clone()));
        builder.function.blocks[id] = Block { insts: std::mem::take(&mut builder.insts), ..block };

        let (restored, mut onward) = (builder.restore(&saved), onward);
        restored.apply(onward.args.iter_mut());
        let resume = builder.block(results, Exit::Jump(onward));
        let passed = builder.params_of(member.leave);
        member.resumes.push(Case { values: vec![number], edge: builder.edge(resume, passed) });
    }

    builder.origin = origin;
    let count = builder.function.blocks[members[&entry].start].params.len();
    let arguments = (0..count).map(|index| builder.emit(Op::Argument(index, UNBOUNDED))).collect();
    builder.save(0, &[]);
    builder.finish(Function::ENTRY, Exit::Jump(builder.edge(members[&entry].start, arguments)));
    for id in ids {
        let Member { leave, resumes: mut cases, .. } = members.remove(id).expect("it is a member");
        // Where only one call is resumed, the results are what that call's caller names them.
        if let [only] = &cases[..] {
            let function = &mut builder.function;
            let [results, named] =
                [leave, only.edge.target].map(|id| function.blocks[id].params.clone());
            results.into_iter().zip(named).for_each(|(result, it)| function.name_alike(result, it));
        }
        if *id == entry {
            builder.restore(&[]);
            let end = builder.block(Vec::new(), Exit::Return(builder.params_of(leave)));
            cases.push(Case { values: vec![0], edge: builder.edge(end, Vec::new()) });
        }
        let selector = builder.latest_number();
        builder.finish(leave, Exit::by_cases(cases, || selector));
    }
    builder.function.normalize();
    builder.function
}

/// Makes the depth a constant in a member of the cycle `ids`. Nothing checks it in plain legit, so
/// the frames need not hold it.
fn fix_depth(member: &mut Function, ids: &[FunctionId]) {
    let (depth, deep) = (member.signature().map(|it| it.params.len() - 1), MAX_NATIVE_DEPTH + 1);
    for op in member.ops_mut() {
        match op {
            Op::Argument(index, _) if Some(*index) == depth => {
                *op = Op::copy(Operand::constant(deep));
            }
            Op::Call(call, arguments) if ids.contains(&call.callee) => {
                arguments.last_mut().into_iter().for_each(|it| *it = Operand::constant(deep));
            }
            _ => {}
        }
    }
    CLEAN_UP.into_iter().for_each(|pass| _ = pass.apply(member));
}

/// The index of the last call of one of `ids`, which are in order.
fn call_among(insts: &[Inst], ids: &[FunctionId]) -> Option<usize> {
    let is_among = |call: &Call| ids.binary_search(&call.callee).is_ok();
    insts.iter().rposition(|inst| inst.op.as_call().is_some_and(is_among))
}

impl LoopBuilder {
    fn emit(&mut self, op: Op) -> Operand {
        self.function.append(&mut self.insts, op, self.origin)
    }

    fn edge(&self, target: BlockId, args: Vec<Operand>) -> Edge {
        Edge { target, args, origin: self.origin }
    }

    fn params_of(&self, id: BlockId) -> Vec<Operand> {
        self.function.blocks[id].params.iter().map(|&param| param.into()).collect()
    }

    /// Adds a block with the instructions so far.
    fn block(&mut self, params: Vec<Value>, exit: Exit) -> BlockId {
        let insts = std::mem::take(&mut self.insts);
        self.function.blocks.push(Block { params, insts, ..Block::new(exit, self.origin) })
    }

    fn finish(&mut self, id: BlockId, exit: Exit) {
        let block = &mut self.function.blocks[id];
        (block.insts, block.exit) = (std::mem::take(&mut self.insts), exit);
    }

    /// In the copy, each call of a member ends its block, whose edge passes all that is live.
    fn add_member(&mut self, module: &Module, id: FunctionId, ids: &[FunctionId]) -> Member {
        let mut body = module.functions[id].clone();
        if self.frames.is_none() {
            fix_depth(&mut body, ids);
        }
        for block in body.blocks.ids() {
            let mut end = body.blocks[block].insts.len();
            while let Some(index) = call_among(&body.blocks[block].insts[..end], ids) {
                let insts = &mut body.blocks[block].insts;
                let results = insts[index + 1..]
                    .iter()
                    .take_while(|inst| matches!(inst.op, Op::Result(_)))
                    .count();
                let (origin, rest) = (insts[index].origin, insts.split_off(index + 1 + results));
                let target = body.split_block(block, rest, origin);
                body.blocks[block].exit = Exit::Jump(Edge { target, args: Vec::new(), origin });
                end = index;
            }
        }
        body.normalize();
        let cfg = Cfg::new(&body);
        localize_values(&mut body, &cfg);

        let Signature { params, results, .. } =
            body.signature().expect("only a procedure is called");
        let (params, leave) =
            (self.function.new_values(params.len()), self.function.new_values(*results));
        let leave = self.block(leave, Exit::default());
        let call = Op::Call(
            Call::new(id, *results, body.shared),
            params.iter().map(|&it| it.into()).collect(),
        );
        let given = self.function.append_call(&mut self.insts, call, *results, self.origin);
        let start = self.block(params, Exit::Jump(self.edge(leave, given)));
        self.function.inline(start, 0, &body);
        Member { start, leave, resumes: Vec::new() }
    }

    fn save(&mut self, number: i64, values: &[Value]) {
        let Some(Frames { cells, used, is_bounded }) = self.frames else {
            let contents = values.iter().rev().map(|&it| it.into());
            return contents
                .chain([Operand::constant(number)])
                .for_each(|it| _ = self.emit(Op::Push(it)));
        };
        let top = self.emit(Op::LoadGlobal(used, Width::Full, None)).plus(-1 - values.len() as i64);
        if is_bounded {
            let taken = self.emit(Op::Sum(vec![(-1, top)])).plus(1);
            self.emit(Op::CheckDepth(
                taken,
                "the frames of a recursion do not fit their room".into(),
            ));
        }
        self.emit(Op::StoreGlobal(used, Width::Full, None, top));
        let contents =
            [Operand::constant(number)].into_iter().chain(values.iter().map(|&it| it.into()));
        for (value, offset) in contents.zip(-1..) {
            self.emit(Op::StoreGlobal(cells, Width::Full, Some(top.plus(offset)), value));
        }
    }

    /// The number in the top frame. A frame on the stack gives it only once.
    fn latest_number(&mut self) -> Operand {
        let Some(Frames { cells, used, .. }) = self.frames else { return self.emit(Op::Pop) };
        let top = self.emit(Op::LoadGlobal(used, Width::Full, None));
        self.emit(Op::LoadGlobal(cells, Width::Full, Some(top.plus(-1))))
    }

    /// Drops the top frame, and gives what stands for the `values` that were saved in it.
    fn restore(&mut self, values: &[Value]) -> Renaming {
        let (frames, mut restored) = (self.frames, Renaming::default());
        let on_tape = frames.map(|it| (it, self.emit(Op::LoadGlobal(it.used, Width::Full, None))));
        for (&value, offset) in values.iter().zip(0..) {
            let loaded = self.emit(on_tape.map_or(Op::Pop, |(frames, top)| {
                Op::LoadGlobal(frames.cells, Width::Full, Some(top.plus(offset)))
            }));
            loaded.base.into_iter().for_each(|loaded| self.function.name_alike(loaded, value));
            restored.insert(value, loaded);
        }
        if let Some((Frames { used, .. }, top)) = on_tape {
            self.emit(Op::StoreGlobal(used, Width::Full, None, top.plus(1 + values.len() as i64)));
        }
        restored
    }
}
