//! Operations and their operands.

use crate::{Automaton, Builtin, Filter, FunctionId, GlobalId, NamedMemory, Shared, Value, Width};
use legit_core::program::stack_code::Table;
use std::sync::Arc;

pub const ALL_BITS: i64 = -1;

/// The smallest mask of low bits that keeps all of `number`.
pub fn mask_over(number: i64) -> i64 {
    u64::MAX.checked_shr(number.leading_zeros()).unwrap_or(0) as i64
}

/// A value plus a constant, or a constant alone. Adding a constant thus takes no instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Operand {
    pub base: Option<Value>,
    pub offset: i64,
}

impl Operand {
    pub const ZERO: Self = Self::constant(0);

    pub const fn constant(value: i64) -> Self {
        Self { base: None, offset: value }
    }

    pub fn as_constant(self) -> Option<i64> {
        self.base.is_none().then_some(self.offset)
    }

    pub fn plus(self, amount: i64) -> Self {
        Self { offset: self.offset.wrapping_add(amount), ..self }
    }

    /// The operand with its base replaced, where `replacement` has one.
    pub fn substituted(self, replacement: impl FnOnce(Value) -> Option<Self>) -> Self {
        self.base.and_then(replacement).map_or(self, |base| base.plus(self.offset))
    }

    /// Whether two positions could be the same cell.
    pub fn may_equal(self, other: Self) -> bool {
        self.base != other.base || self.offset == other.offset
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        Self { base: Some(value), offset: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Sub,
}

impl Arithmetic {
    pub fn overflows(self, a: i64, b: i64) -> bool {
        match self {
            Self::Add => a.checked_add(b).is_none(),
            Self::Sub => a.checked_sub(b).is_none(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The wrapping sum of each factor times its operand.
    Sum(Vec<(i64, Operand)>),
    /// The low bits of such a sum. The mask is one less than a power of two.
    Wrapped(Vec<(i64, Operand)>, i64),
    /// 1 if the first is greater, signed, and else 0.
    Greater(Operand, Operand),
    Builtin(Builtin, Vec<Operand>),
    /// Fails if the arithmetic overflows.
    Check(Arithmetic, Operand, Operand),
    /// Fails if the signed product overflows.
    CheckProduct(Operand, Operand),
    /// Comes before a recursive call. It fails with this message if the calls in progress would then
    /// count for more than `FRAME_CELLS`, or if the machine's stack is nearly full.
    CheckDepth(Operand, Box<str>),
    /// Fails if this much fuel is left, and that is negative.
    CheckFuel(Operand),

    Get,
    /// 1 if the `Get` before it met the end of input, and else 0.
    InputEnded,
    Put(Operand),
    Print(Vec<u8>),
    /// These two do what the text form's words of their names do, if overflow wraps.
    ReadNumber,
    PrintNumber(Operand),
    /// Consumes any number of input bytes that the filter covers, and writes what it says.
    Filter(Box<Filter>),
    /// Likewise, for any input that leads the automaton back to its first state.
    Automaton(Box<Automaton>),
    /// What automata have counted in the tally with this index since it was last taken.
    Tally(usize),
    /// Pushes any number of input bytes that are not zero.
    PushInput,
    /// Pops and writes any number of values that are not zero.
    PutStack,

    Push(Operand),
    PushText(Vec<u8>),
    Pop,

    /// Takes a position, or a window plus an index.
    Load(Operand),
    /// Takes a place as `Load` does, and the value.
    Store(Operand, Operand),
    /// These two take one of the function's arrays, and an index that is known to be within it.
    Element(usize, Operand),
    SetElement(usize, Operand, Operand),
    /// Its index too is known to be within the table, so it is never run early.
    Lookup(Arc<Table>, Operand),
    /// Checks a run of cells at once. The result is valid until the tape is used in another way.
    Window {
        start: Operand,
        length: usize,
        /// If not, a `Cover` has vouched for a cell among them.
        is_checked: bool,
    },
    /// Tries to bring the cells from one position to another into view, with a window's length to
    /// spare on each side. It gives 1 if it has, and else 0.
    Cover {
        low: Operand,
        high: Operand,
        /// The accesses to come lie close together, so a long stretch for them wastes no memory.
        is_dense: bool,
    },
    /// The number of steps to the first cell that holds `target`.
    Scan {
        start: Operand,
        stride: i64,
        target: i64,
    },

    /// In a unit: the number of the entry that it was called for.
    Entry,
    /// In a unit: where the head was then.
    Head,
    /// Makes the program go on at this entry, with the head there, once the unit returns.
    Leave(i64, Operand),

    /// In the entry block of a procedure: the argument with this index, and its bounds.
    Argument(usize, Bounds),
    Call(Call, Vec<Operand>),
    /// One of several results of a call. They all follow it directly.
    Result(usize),
    /// These two repeat the width of the global. They take an index unless it is a scalar.
    LoadGlobal(GlobalId, Width, Option<Operand>),
    StoreGlobal(GlobalId, Width, Option<Operand>, Operand),
    /// A `Scan` of an endless global, with its start, stride and target.
    ScanGlobal(GlobalId, Operand, i64, i64),
}

/// The least and the greatest that a value can be.
pub type Bounds = (i64, i64);

pub const UNBOUNDED: Bounds = (i64::MIN, i64::MAX);

/// A callee, with all that a pass on the caller needs to know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: FunctionId,
    /// `None` unless it has exactly one result.
    pub result: Option<Bounds>,
    /// It always returns, and has no other effect. It is still never run early, since it may count
    /// on the bounds of its arguments.
    pub is_pure: bool,
    pub shared: Shared,
}

impl Call {
    /// A call of which nothing is known yet but the number of its results.
    pub fn new(callee: FunctionId, results: usize, shared: Shared) -> Self {
        Self { callee, result: (results == 1).then_some(UNBOUNDED), is_pure: false, shared }
    }
}

/// The operands of an `Op`, behind whichever kind of reference it is.
macro_rules! operands {
    ($op:expr) => {{
        let (mut first, mut second, mut terms, mut arguments) = (None, None, None, None);
        match $op {
            Op::Sum(all) | Op::Wrapped(all, _) => terms = Some(all),
            Op::Builtin(_, all) | Op::Call(_, all) => arguments = Some(all),
            Op::Greater(a, b)
            | Op::Check(_, a, b)
            | Op::CheckProduct(a, b)
            | Op::StoreGlobal(_, _, Some(a), b)
            | Op::Store(a, b)
            | Op::SetElement(_, a, b)
            | Op::Cover { low: a, high: b, .. } => (first, second) = (Some(a), Some(b)),
            Op::Put(a) | Op::Push(a) | Op::Load(a) | Op::Element(_, a) | Op::Leave(_, a) => {
                first = Some(a)
            }
            Op::CheckDepth(a, _)
            | Op::CheckFuel(a)
            | Op::Lookup(_, a)
            | Op::ScanGlobal(_, a, ..)
            | Op::PrintNumber(a)
            | Op::LoadGlobal(_, _, Some(a))
            | Op::StoreGlobal(_, _, None, a) => first = Some(a),
            Op::Window { start, .. } | Op::Scan { start, .. } => first = Some(start),
            Op::ReadNumber | Op::Argument(..) | Op::Result(_) | Op::LoadGlobal(_, _, None) => {}
            Op::Get | Op::InputEnded | Op::Print(_) | Op::PushText(_) | Op::Pop => {}
            Op::Filter(_) | Op::Automaton(_) | Op::Tally(_) | Op::Entry | Op::Head => {}
            Op::PushInput | Op::PutStack => {}
        }
        let terms = terms.into_iter().flatten().map(|(_, operand)| operand);
        first.into_iter().chain(second).chain(terms).chain(arguments.into_iter().flatten())
    }};
}

impl Op {
    /// An operation whose result is `operand`. Folding removes it.
    pub fn copy(operand: Operand) -> Self {
        Self::Sum(vec![(1, operand)])
    }

    pub fn masked_sum(terms: Vec<(i64, Operand)>, mask: i64) -> Self {
        if mask == ALL_BITS { Self::Sum(terms) } else { Self::Wrapped(terms, mask) }
    }

    /// The terms of a sum, and the mask of the bits that it keeps.
    pub fn as_sum(&self) -> Option<(&[(i64, Operand)], i64)> {
        match self {
            Self::Sum(terms) => Some((terms, ALL_BITS)),
            Self::Wrapped(terms, mask) => Some((terms, *mask)),
            _ => None,
        }
    }

    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        operands!(self).copied()
    }

    #[inline]
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        operands!(self)
    }

    #[inline]
    pub fn has_result(&self) -> bool {
        self.is_removable()
            || matches!(self, Self::Call(call, _) if call.result.is_some())
            || matches!(
                self,
                Self::Get
                    | Self::InputEnded
                    | Self::Tally(_)
                    | Self::ReadNumber
                    | Self::Result(_)
                    | Self::Pop
                    | Self::Scan { .. }
                    | Self::ScanGlobal(..)
                    | Self::Cover { .. }
            )
    }

    /// Whether the result depends on the operands alone, and nothing else happens.
    #[inline]
    pub fn is_pure(&self) -> bool {
        matches!(self, Self::Sum(_) | Self::Wrapped(..) | Self::Greater(..) | Self::Builtin(..))
    }

    pub fn as_call(&self) -> Option<&Call> {
        if let Self::Call(call, _) = self { Some(call) } else { None }
    }

    /// Whether it calls a function that gives one result and does nothing else.
    pub fn is_pure_call(&self) -> bool {
        self.as_call().is_some_and(|call| call.is_pure)
    }

    /// Whether it searches for a value other than 0, which the tape need not hold anywhere.
    pub fn may_never_end(&self) -> bool {
        matches!(*self, Self::Scan { target, .. } | Self::ScanGlobal(.., target) if target != 0)
    }

    /// The global that it reads or writes.
    pub fn global(&self) -> Option<GlobalId> {
        match *self {
            Self::LoadGlobal(global, ..)
            | Self::StoreGlobal(global, ..)
            | Self::ScanGlobal(global, ..) => Some(global),
            _ => None,
        }
    }

    /// The global or the table that it reads or writes.
    pub fn memory(&self) -> Option<NamedMemory> {
        match self {
            Self::Lookup(table, _) => Some(NamedMemory::Table(Arc::clone(table))),
            _ => self.global().map(NamedMemory::Global),
        }
    }

    /// Whether it may stop the program with an error.
    pub fn is_check(&self) -> bool {
        matches!(
            self,
            Self::Check(..) | Self::CheckProduct(..) | Self::CheckDepth(..) | Self::CheckFuel(_)
        )
    }

    /// Whether it is a comparison, whose result is 1 or 0.
    pub fn compares(&self) -> bool {
        matches!(self, Self::Greater(..) | Self::Builtin(Builtin::Below, _))
    }

    /// Whether the operation can go if its result is unused.
    #[inline]
    pub fn is_removable(&self) -> bool {
        self.is_pure()
            || self.is_pure_call()
            || matches!(self, Self::Argument(..) | Self::LoadGlobal(..) | Self::Lookup(..))
            || matches!(
                self,
                Self::Load(_) | Self::Element(..) | Self::Window { .. } | Self::Entry | Self::Head
            )
    }

    /// Whether it does the work of many iterations of a loop that reads or writes.
    pub fn is_kernel(&self) -> bool {
        matches!(self, Self::Filter(_) | Self::Automaton(_) | Self::PushInput | Self::PutStack)
    }

    /// Whether it may read or write.
    pub fn uses_io(&self) -> bool {
        self.is_kernel()
            || matches!(self, Self::Call(call, _) if !call.is_pure)
            || matches!(self, Self::Tally(_) | Self::ReadNumber | Self::PrintNumber(_))
            || matches!(self, Self::Get | Self::InputEnded | Self::Put(_) | Self::Print(_))
    }

    /// Whether it may push or pop.
    pub fn uses_stack(&self) -> bool {
        matches!(
            self,
            Self::Push(_) | Self::PushText(_) | Self::Pop | Self::PushInput | Self::PutStack
        ) || matches!(self, Self::Call(call, _) if call.shared.stack)
    }

    /// The place on the tape where the operation works, or starts to.
    #[inline]
    pub fn place(&self) -> Option<Operand> {
        match *self {
            Self::Load(place) | Self::Store(place, _) | Self::Cover { low: place, .. } => {
                Some(place)
            }
            Self::Window { start, .. } | Self::Scan { start, .. } => Some(start),
            _ => None,
        }
    }

    /// The result of a pure operation or a lookup, if `known` gives all of its operands.
    pub fn evaluate(&self, known: impl Fn(Operand) -> Option<i64>) -> Option<i64> {
        match *self {
            Self::Sum(_) | Self::Wrapped(..) => {
                let (terms, mask) = self.as_sum()?;
                let add = |sum: i64, &(factor, operand): &(i64, Operand)| {
                    Some(sum.wrapping_add(factor.wrapping_mul(known(operand)?)))
                };
                Some(terms.iter().try_fold(0, add)? & mask)
            }
            Self::Lookup(ref table, index) => table.get(known(index)?),
            Self::Greater(a, b) => Some(i64::from(known(a)? > known(b)?)),
            Self::Builtin(Builtin::Select, ref arguments) => {
                known(arguments[if known(arguments[0])? != 0 { 1 } else { 2 }])
            }
            Self::Builtin(builtin, ref arguments) => {
                let third = arguments.get(2).map_or(Some(0), |&third| known(third))?;
                Some(builtin.apply([known(arguments[0])?, known(arguments[1])?, third]))
            }
            _ => None,
        }
    }
}
