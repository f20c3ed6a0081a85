//! Decides which arrays a function gets as slices, and finds the functions that are then the same.
//!
//! ```text
//! fn first_x(globals) { globals.x[0] }      =>      fn first(a: &[i64]) { a[0] }
//! fn first_y(globals) { globals.y[0] }              first(&globals.x), first(&globals.y)
//! ```
//!
//! The optimizer has an instance of a procedure for each choice of arrays, so it never has to ask
//! whether two of them alias. Instances share a function only if their code has come out the same.

use crate::{EmitOptions, Lang};
use legit_core::index::{Index, IndexVec};
use legit_core::program::Program;
use legit_core::program::abort::IndexError;
use legit_ir::{ArrayParameter, Exit, Function, FunctionId, FunctionKind, Module, NamedMemory, Op};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::Hash;

#[derive(Clone, PartialEq)]
pub(super) struct Slice<'a> {
    pub parameter: &'a ArrayParameter,
    pub is_written: bool,
}

/// How a function reaches the globals and the tables, itself or through its calls.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Reach<'a> {
    pub slices: Vec<Slice<'a>>,
    /// These two leave out the slices.
    pub reads_globals: bool,
    pub writes_globals: bool,
}

pub(super) type Reaches<'a> = IndexVec<FunctionId, Reach<'a>>;

impl Reach<'_> {
    pub fn slice_index(&self, memory: &NamedMemory) -> Option<usize> {
        self.slices.iter().position(|slice| slice.parameter.memory == *memory)
    }

    /// Rust cannot lend the globals beside one of their arrays, unless both are only read.
    fn has_overlapping_borrows(&self) -> bool {
        let mut lent = self.slices.iter().filter(|it| it.parameter.memory.is_global());
        (self.reads_globals || self.writes_globals)
            && lent.any(|slice| slice.is_written || self.writes_globals)
    }
}

pub(super) fn reaches<'a>(module: &'a Module, options: &EmitOptions) -> Reaches<'a> {
    let mut may_borrow = IndexVec::filled(true, module.functions.len());
    loop {
        let (mut reaches, mut is_final) =
            (IndexVec::filled(Reach::default(), may_borrow.len()), true);
        let (callers, mut pending) =
            (module.callers(), BTreeSet::from_iter(module.functions.ids()));
        while let Some(id) = pending.pop_first() {
            let function = &module.functions[id];
            let reach = reach(function, &reaches, may_borrow[id]);
            if options.lang == Lang::Rust && reach.has_overlapping_borrows() {
                // Its callers may have taken slices for its sake, so another round will follow.
                (may_borrow[id], is_final) = (false, false);
                pending.insert(id);
            } else if reach != reaches[id] {
                reaches[id] = reach;
                pending.extend(&callers[id]);
            }
        }
        if is_final {
            return reaches;
        }
    }
}

/// Unless `function` `may_borrow` arrays of the globals, it reaches those by name.
fn reach<'a>(function: &'a Function, reaches: &Reaches<'a>, may_borrow: bool) -> Reach<'a> {
    let parameters = function.signature().map_or(&[][..], |signature| &signature.arrays);
    let (mut reach, mut writes) = (Reach::default(), vec![None; parameters.len()]);
    for op in function.insts().map(|inst| &inst.op) {
        let callee = op.as_call().map(|call| &reaches[call.callee]);
        reach.reads_globals |= callee.is_some_and(|callee| callee.reads_globals);
        reach.writes_globals |= callee.is_some_and(|callee| callee.writes_globals);
        let passed = callee.into_iter().flat_map(|callee| &callee.slices);
        let passed = passed.map(|slice| (slice.parameter.memory.clone(), slice.is_written));
        for (memory, is_write) in passed.chain(op.memory().map(|it| (it, !op.has_result()))) {
            match parameters.iter().position(|parameter| parameter.memory == memory) {
                Some(index) if may_borrow || !memory.is_global() => {
                    *writes[index].get_or_insert(false) |= is_write
                }
                _ if is_write => reach.writes_globals = true,
                _ => reach.reads_globals |= memory.is_global(),
            }
        }
    }
    let slice =
        |(parameter, writes): (_, Option<bool>)| Some(Slice { parameter, is_written: writes? });
    Reach { slices: parameters.iter().zip(writes).filter_map(slice).collect(), ..reach }
}

/// For each function, the first one that has the same code.
///
/// This is partition refinement, as in minimizing an automaton: functions stay together for as long
/// as their callees do. So instances that call each other can share a function too.
pub(super) fn representatives(
    program: &Program,
    module: &Module,
    reaches: &Reaches<'_>,
) -> IndexVec<FunctionId, FunctionId> {
    let shapes = module.functions.ids().map(|id| shape(program, module, reaches, id).ok_or(id));
    let mut classes = first_equals(shapes);
    loop {
        let refined = first_equals(module.functions.entries().map(|(id, function)| {
            (classes[id], Vec::from_iter(function.callees().map(|callee| classes[callee])))
        }));
        if refined.iter().eq(classes.iter()) {
            return classes;
        }
        classes = refined;
    }
}

fn first_equals<Key: Eq + Hash>(
    keys: impl Iterator<Item = Key>,
) -> IndexVec<FunctionId, FunctionId> {
    let mut firsts = FxHashMap::default();
    keys.enumerate().map(|(index, key)| *firsts.entry(key).or_insert(Index::new(index))).collect()
}

/// A text with all that the code of an instance depends on, except for whom it calls and which
/// arrays its slices are. `None` for any other function.
fn shape(
    program: &Program,
    module: &Module,
    reaches: &Reaches<'_>,
    id: FunctionId,
) -> Option<String> {
    let (original, reach) = (&module.functions[id], &reaches[id]);
    let signature = original.signature()?;
    let mut text = format!("{:?} {:?}", signature.instance_of.as_ref()?, signature.params);
    for Slice { parameter, is_written } in &reach.slices {
        let (name, length) = (&parameter.name, parameter.length_argument);
        text +=
            &format!("{name:?} {length:?} {is_written} {:?}", module.width_of(&parameter.memory));
    }
    let mut function = original.clone();
    function.kind = FunctionKind::Main;
    for block in function.blocks.iter_mut() {
        if let Exit::BadIndex(_, error) = &mut block.exit {
            // The operand has the length.
            *error = IndexError { length: 0, parameter: None, ..IndexError::clone(error) }.into();
        }
        for inst in &mut block.insts {
            match (inst.op.memory().and_then(|memory| reach.slice_index(&memory)), &mut inst.op) {
                (Some(slice), &mut (Op::LoadGlobal(_, _, Some(index)) | Op::Lookup(_, index))) => {
                    inst.op = Op::Element(slice, index)
                }
                (Some(slice), &mut Op::StoreGlobal(_, _, Some(index), value)) => {
                    inst.op = Op::SetElement(slice, index, value)
                }
                (_, Op::Call(call, _)) => {
                    let callee = std::mem::replace(&mut call.callee, FunctionId::new(0));
                    for Slice { parameter, .. } in &reaches[callee].slices {
                        let slice = reach.slice_index(&parameter.memory).ok_or(&parameter.memory);
                        text += &format!("{slice:?}");
                    }
                }
                (_, op) if op.is_check() => {
                    text += &program.commits[inst.origin].origin.to_string()
                }
                _ => {}
            }
        }
    }
    Some(text + &function.to_string())
}
