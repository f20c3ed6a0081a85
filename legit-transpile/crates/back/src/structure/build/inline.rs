//! Decides which results are written where they are used, with no variable of their own.
//!
//! ```text
//! v0 = pop              =>    v0 = pop()
//! v1 = greater v0, 9          put(v0 > 9)
//! put v1
//! ```
//!
//! A result moves only to its one use, and an effect never moves past another.

use crate::thresholds::inline::{MAX_DEPTH, MAX_DISTANCE};
use legit_core::index::IndexVec;
use legit_ir::{Block, Builtin, Exit, External, Function, Op, Value};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueUse {
    Unused,
    Inline,
    Named,
}

/// What an operation borrows mutably. Rust cannot nest two calls that borrow the same.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Resource {
    None,
    Io,
    Stack,
    Tape,
    /// A window or an array, whose cells are plain memory.
    Window,
}

pub(super) fn usages(
    function: &Function,
    windows: &IndexVec<Value, bool>,
) -> IndexVec<Value, ValueUse> {
    let mut counts = function.value_table(0_usize);
    function
        .blocks
        .iter()
        .flat_map(Block::operands)
        .filter_map(|operand| operand.base)
        .for_each(|value| counts[value] += 1);
    let mut usages: IndexVec<Value, ValueUse> = counts
        .iter()
        .map(|&count| if count == 0 { ValueUse::Unused } else { ValueUse::Named })
        .collect();
    let resource = |op: &Op| match op {
        Op::External(External::Load(..) | External::Store(..), _) => Resource::Window,
        Op::External(External::Return | External::Quit, _) => Resource::None,
        _ if op.uses_io() || matches!(op, Op::Check(..)) => Resource::Io,
        Op::Push(_) | Op::PushText(_) | Op::Pop => Resource::Stack,
        _ if op.place().is_some_and(|place| place.base.is_some_and(|base| windows[base])) => {
            Resource::Window
        }
        Op::Element(..) | Op::SetElement(..) => Resource::Window,
        _ if op.is_pure() || op.is_pure_call() || matches!(op, Op::Leave(..)) => Resource::None,
        _ => Resource::Tape,
    };

    for block in function.blocks.iter() {
        let (end, is_jump) = (block.insts.len(), block.exit.selector().is_none());
        let mut users: FxHashMap<Value, User> = FxHashMap::default();
        for operand in block.exit.operands() {
            let is_certain = block.exit.selector().is_none_or(|selector| selector == operand);
            let compares = is_certain && !tests_truth(&block.exit);
            let user = User { statement: end, depth: 0, is_certain, compares, is_index: false };
            users.extend(operand.base.map(|value| (value, user)));
        }
        for (index, inst) in block.insts.iter().enumerate().rev() {
            let user = inst
                .result
                .filter(|&result| counts[result] == 1)
                .and_then(|result| users.get(&result));
            let user = user.copied().filter(|user| {
                let between = &block.insts[index + 1..user.statement];
                let host = block
                    .insts
                    .get(user.statement)
                    .map_or(Resource::None, |host| resource(&host.op));
                let leaves_cell_alone = |op: &Op| match (op, resource(op)) {
                    (Op::Store(place, _), Resource::Window) => Some(*place) != inst.op.place(),
                    (&Op::SetElement(array, ..), _) => {
                        !matches!(inst.op, Op::Element(own, _) if own == array)
                    }
                    (&Op::External(External::Store(global, _), _), _) => {
                        !matches!(inst.op, Op::External(External::Load(own, _), _) if own == global)
                    }
                    (Op::External(External::Call(..), _), Resource::Io) => {
                        !matches!(inst.op, Op::External(..))
                    }
                    (_, other) => other != Resource::Tape,
                };
                user.depth < MAX_DEPTH
                    && !matches!(inst.op, Op::External(External::Argument(..) | External::Result(_), _))
                    && !(user.compares && (is_conditional(&inst.op) || has_known_bits(function, &inst.op)))
                    // Clippy knows that this is never zero.
                    && !matches!(inst.op, Op::Call(Builtin::Or, ref both) if both.iter().any(|operand| operand.base.is_none()))
                    // A choice inside another expression is hard to read.
                    && !(is_select(&inst.op) && !is_flag(&inst.op) && (user.depth > 0 || user.statement == end && !is_jump))
                    && match resource(&inst.op) {
                        // A long sum is clearer with a name than as an argument.
                        Resource::None => {
                            matches!(host, Resource::None | Resource::Window)
                                || inst.op.operands().nth(2).is_none()
                        }
                        _ if matches!(inst.op, Op::Window { .. })
                            || between.len() > MAX_DISTANCE =>
                        {
                            false
                        }
                        Resource::Window => {
                            host != Resource::Tape
                                && between.iter().all(|inst| leaves_cell_alone(&inst.op))
                        }
                        own => {
                            user.depth == 0
                                && user.is_certain
                                && own != host
                                // Rust would not lend the globals to a call in an index of them.
                                && !(user.is_index && matches!(inst.op, Op::External(External::Call(..), _)))
                                && between.iter().all(|inst| resource(&inst.op) == Resource::None)
                        }
                    }
            });
            let compares = inst.op.compares();
            let here = match (user, inst.result) {
                (Some(user), Some(result)) => {
                    usages[result] = ValueUse::Inline;
                    User { depth: user.depth + 1, compares, ..user }
                }
                _ => {
                    User { statement: index, depth: 0, is_certain: true, compares, is_index: false }
                }
            };
            users.extend(inst.op.operands().filter_map(|operand| Some((operand.base?, here))));
            if let Op::External(External::Load(..), index)
            | Op::External(External::Store(..), index) = &inst.op
                && index.len() > usize::from(inst.result.is_none())
            {
                users.extend(index[0].base.map(|value| (value, User { is_index: true, ..here })));
            }
            if let Op::Call(Builtin::Select, arguments) = &inst.op {
                // Only its selector is certain to be evaluated.
                let compares = arguments[0].offset != 0;
                users.extend(arguments[0].base.map(|value| (value, User { compares, ..here })));
                let choices = arguments[1..].iter().filter_map(|choice| choice.base);
                users.extend(choices.map(|value| (value, User { is_certain: false, ..here })));
            }
        }
    }
    usages
}

fn is_select(op: &Op) -> bool {
    matches!(op, Op::Call(Builtin::Select, _))
}

/// Whether it selects 1 or 0, and so is written as its condition.
fn is_flag(op: &Op) -> bool {
    op.operands().skip(1).all(|choice| matches!(choice.as_constant(), Some(0 | 1)))
}

/// Whether `op` may be written as a comparison.
fn is_conditional(op: &Op) -> bool {
    op.compares() || is_select(op)
}

/// Whether compilers may warn that a comparison with the result of `op` always comes out the same.
fn has_known_bits(function: &Function, op: &Op) -> bool {
    match *op {
        Op::Call(builtin, _) => builtin.bitwise_operator().is_some(),
        Op::Element(array, _) => function.arrays[array].width.is_narrow(),
        Op::External(External::Load(_, width), _) => width.is_narrow(),
        _ => false,
    }
}

/// Whether a comparison can stand for the exit's selector as it is.
fn tests_truth(exit: &Exit) -> bool {
    let Exit::Branch { selector, cases, .. } = exit else { return true };
    selector.offset == 0 && matches!(&**cases, [case] if matches!(*case.values, [0 | 1]))
}

/// Where a value is finally evaluated.
#[derive(Clone, Copy)]
struct User {
    /// The index of the instruction that becomes the statement, or past the end for the exit.
    statement: usize,
    depth: usize,
    /// False in the arguments of a branch, which only one arm evaluates.
    is_certain: bool,
    /// It compares the value with numbers. Compilers warn if that is a comparison itself.
    compares: bool,
    /// The value is an index into a global array.
    is_index: bool,
}
