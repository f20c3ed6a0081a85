//! Decides which results are written where they are used, with no variable of their own.
//!
//! ```text
//! v0 = pop              =>    v0 = pop()
//! v1 = greater v0, 9          put(v0 > 9)
//! put v1
//! ```
//!
//! A result moves only to its one use, and an effect never moves past another.

use crate::structure::tree::Callee;
use crate::thresholds::inline::{MAX_DEPTH, MAX_DISTANCE};
use legit_core::index::IndexVec;
use legit_ir::{
    Block, Bounds, Builtin, Call, Exit, Function, Op, Operand, UNBOUNDED, Value, Width,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueUse {
    Unused,
    Inline,
    Named,
}

/// What an operation borrows mutably. Rust cannot nest two calls that borrow the same resource.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Resource {
    None,
    Io,
    Stack,
    Tape,
    /// A window or an array, whose cells are plain memory.
    Window,
}

/// Decides how each value is used.
pub(super) fn usages<'a>(
    function: &Function,
    windows: &IndexVec<Value, bool>,
    callee: impl Fn(&Call) -> &'a Rc<Callee>,
) -> IndexVec<Value, ValueUse> {
    let mut counts = function.value_table(0_usize);
    let operands = function.blocks.iter().flat_map(Block::operands);
    operands.filter_map(|operand| operand.base).for_each(|value| counts[value] += 1);
    let mut usages: IndexVec<Value, ValueUse> = counts
        .iter()
        .map(|&count| if count == 0 { ValueUse::Unused } else { ValueUse::Named })
        .collect();
    let rules = InliningRules { function, windows };

    for block in function.blocks.iter() {
        let mut users: FxHashMap<Value, User> = FxHashMap::default();
        for operand in block.exit.operands() {
            let is_certain = block.exit.selector().is_none_or(|selector| selector == operand);
            let compares = is_certain && !tests_truth(&block.exit);
            let statement = block.insts.len();
            let limits = limits_of_exit(&block.exit);
            let user = User {
                statement,
                depth: 0,
                is_certain,
                compares,
                limits,
                is_index: false,
                lends_array: false,
            };
            users.extend(operand.base.map(|value| (value, user)));
        }
        for (index, inst) in block.insts.iter().enumerate().rev() {
            let op = &inst.op;
            let only_user = inst
                .result
                .filter(|&result| counts[result] == 1)
                .and_then(|result| users.get(&result));
            let user = only_user.copied().filter(|&user| {
                !op.as_call().is_some_and(|call| callee(call).unpacks)
                    && rules.reads_well(block, op, user)
                    && rules.may_move(block, index, user)
            });
            let (compares, limits) = (op.compares(), limits_of_comparison(op));
            let here = match (user, inst.result) {
                (Some(user), Some(result)) => {
                    usages[result] = ValueUse::Inline;
                    User { depth: user.depth + 1, compares, limits, ..user }
                }
                _ => User {
                    statement: index,
                    depth: 0,
                    is_certain: true,
                    compares,
                    limits,
                    is_index: false,
                    lends_array: false,
                },
            };
            let mut slices = op.as_call().into_iter().flat_map(|call| &callee(call).slices);
            let here =
                User { lends_array: here.lends_array || slices.any(|it| it.is_written), ..here };
            users.extend(op.operands().filter_map(|operand| Some((operand.base?, here))));
            if let Op::LoadGlobal(_, _, Some(index)) | Op::StoreGlobal(_, _, Some(index), _) = op {
                users.extend(index.base.map(|value| (value, User { is_index: true, ..here })));
            }
            if let Op::Builtin(Builtin::Select, arguments) = op {
                // Only the selector of a `select` is certain to be evaluated.
                let compares = arguments[0].offset != 0;
                users.extend(
                    arguments[0]
                        .base
                        .map(|value| (value, User { compares, limits: UNBOUNDED, ..here })),
                );
                let choices = arguments[1..].iter().filter_map(|choice| choice.base);
                users.extend(choices.map(|value| (value, User { is_certain: false, ..here })));
            }
        }
    }
    usages
}

struct InliningRules<'a> {
    function: &'a Function,
    windows: &'a IndexVec<Value, bool>,
}

impl InliningRules<'_> {
    fn resource(&self, op: &Op) -> Resource {
        let is_window = |place: Operand| place.base.is_some_and(|base| self.windows[base]);
        match op {
            Op::LoadGlobal(..) | Op::StoreGlobal(..) => Resource::Window,
            Op::Element(..) | Op::SetElement(..) | Op::Lookup(..) => Resource::Window,
            _ if op.uses_io() || op.is_check() => Resource::Io,
            Op::Push(_) | Op::PushText(_) | Op::Pop => Resource::Stack,
            _ if op.place().is_some_and(is_window) => Resource::Window,
            _ if op.is_pure() || op.is_pure_call() || matches!(op, Op::Leave(..)) => Resource::None,
            _ => Resource::Tape,
        }
    }

    /// Whether `op` borrows `resource`. A call counts as I/O, and may also borrow the stack and
    /// tape.
    fn borrows(&self, op: &Op, resource: Resource) -> bool {
        let shared = op.as_call().map(|call| call.shared).unwrap_or_default();
        self.resource(op) == resource
            || (resource == Resource::Stack && shared.stack)
            || (resource == Resource::Tape && shared.tape)
    }

    /// Whether inlining `op` into its user is readable, and draws no warning.
    fn reads_well(&self, block: &Block, op: &Op, user: User) -> bool {
        let is_selector = user.statement == block.insts.len() && block.exit.selector().is_some();
        let is_nested_choice = is_select(op) && !is_flag(op) && (user.depth > 0 || is_selector);
        let is_suspect = user.compares
            && (is_conditional(op) || is_decided_by_bits(self.function, op, user.limits));
        // Clippy knows that `x | 1` is never zero.
        let sets_bits = matches!(op, Op::Builtin(Builtin::Or, both) if both.iter().any(|operand| operand.base.is_none()));
        user.depth < MAX_DEPTH && !is_nested_choice && !is_suspect && !sets_bits
    }

    /// Whether the instruction at `index` can move down to its user without changing behaviour.
    fn may_move(&self, block: &Block, index: usize, user: User) -> bool {
        let (op, between) = (&block.insts[index].op, &block.insts[index + 1..user.statement]);
        let host = block.insts.get(user.statement).map(|host| &host.op);
        let host_borrows = |resource| host.is_some_and(|host| self.borrows(host, resource));
        let mut borrowed = [Resource::Io, Resource::Stack, Resource::Tape].into_iter();
        match self.resource(op) {
            _ if matches!(op, Op::Argument(..) | Op::Result(_) | Op::Window { .. }) => false,
            // A long sum is clearer with a name than as an argument of the runtime.
            Resource::None => !borrowed.any(host_borrows) || op.operands().nth(2).is_none(),
            _ if between.len() > MAX_DISTANCE => false,
            // Rust cannot read an element while its array is lent for writing.
            _ if user.lends_array && matches!(op, Op::LoadGlobal(_, _, Some(_))) => false,
            Resource::Window => {
                !host_borrows(Resource::Tape)
                    && between.iter().all(|other| self.leaves_alone(&other.op, op))
            }
            _ => {
                user.depth == 0
                    && user.is_certain
                    && !borrowed.any(|resource| self.borrows(op, resource) && host_borrows(resource))
                    // Rust would not lend the globals to a call inside the index of a global array.
                    && !(user.is_index && op.as_call().is_some())
                    && between.iter().all(|other| self.resource(&other.op) == Resource::None)
            }
        }
    }

    /// Whether `op` is sure to change nothing that `load` reads.
    fn leaves_alone(&self, op: &Op, load: &Op) -> bool {
        match (op, self.resource(op)) {
            _ if self.borrows(op, Resource::Tape) => false,
            (Op::Store(place, _), _) => Some(*place) != load.place(),
            (&Op::SetElement(array, ..), _) => {
                !matches!(*load, Op::Element(own, _) if own == array)
            }
            (Op::StoreGlobal(..), _) => op.global() != load.global(),
            (Op::Call(..), Resource::Io) => load.global().is_none(),
            _ => true,
        }
    }
}

fn is_select(op: &Op) -> bool {
    matches!(op, Op::Builtin(Builtin::Select, _))
}

/// Whether the `select` in `op` picks between 1 and 0, and so is printed as its condition.
fn is_flag(op: &Op) -> bool {
    op.operands().skip(1).all(|choice| matches!(choice.as_constant(), Some(0 | 1)))
}

/// Whether `op` may be written as a comparison.
fn is_conditional(op: &Op) -> bool {
    op.compares() || is_select(op)
}

/// Whether compilers may warn that a comparison with the result of `op` always comes out the same.
fn is_decided_by_bits(function: &Function, op: &Op, (low, high): Bounds) -> bool {
    let width = match *op {
        Op::Builtin(builtin, _) => return builtin.bitwise_operator().is_some(),
        Op::Element(array, _) => function.arrays[array].width,
        Op::LoadGlobal(_, width, _) => width,
        Op::Lookup(ref table, _) => Width::of_table(table),
        _ => Width::Full,
    };
    width.is_narrow() && (low < 0 || high > width.mask())
}

fn limits_of_exit(exit: &Exit) -> Bounds {
    let Exit::Branch { selector, cases, .. } = exit else { return UNBOUNDED };
    let values =
        cases.iter().flat_map(|case| &case.values).map(|value| value.wrapping_sub(selector.offset));
    values.clone().min().zip(values.max()).unwrap_or(UNBOUNDED)
}

fn limits_of_comparison(op: &Op) -> Bounds {
    let Op::Greater(a, b) = *op else { return UNBOUNDED };
    match (a.as_constant(), b.as_constant()) {
        (None, Some(limit)) if a.offset == 0 => (limit, limit.saturating_add(1)),
        (Some(limit), None) if b.offset == 0 => (limit.saturating_sub(1), limit),
        _ => UNBOUNDED,
    }
}

/// Whether the exit tests its selector only for truth, so that a comparison can be its condition.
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
    /// Whether the use is always evaluated. An argument on one edge of a branch is not.
    is_certain: bool,
    /// Whether the user compares the value. Compilers warn if that value is a comparison itself.
    compares: bool,
    /// That comparison can come out either way if the value can be both of these.
    limits: Bounds,
    /// The value is an index into a global array.
    is_index: bool,
    /// The value is part of an argument, in a call that writes to a slice.
    lends_array: bool,
}
