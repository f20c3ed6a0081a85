//! Operations and their operands.

use crate::{Automaton, External, Filter, Value};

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

/// A total function that legit lacks, and that its loops and branches come down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// Wraps.
    Multiply,
    /// See [`legit_rt::divide`].
    Divide,
    /// See [`legit_rt::modulo`].
    Modulo,
    /// See [`legit_rt::quotient`].
    Quotient,
    /// See [`legit_rt::remainder`].
    Remainder,
    /// Signed.
    Max,
    /// See [`legit_rt::unsigned_min`].
    UnsignedMin,
    /// See [`legit_rt::stays_small`].
    StaysSmall,
    /// See [`legit_rt::product_fits`].
    ProductFits,
    /// 1 if the first is less, unsigned, and else 0.
    Below,
    /// The second unless the first is zero, and else the third.
    Select,
    And,
    Or,
    Xor,
    /// Both shifts go by the low six bits of the second. The one to the right keeps the sign.
    ShiftLeft,
    ShiftRight,
}

impl Builtin {
    pub const ALL: [Self; 16] = [
        Self::Multiply,
        Self::Divide,
        Self::Modulo,
        Self::Quotient,
        Self::Remainder,
        Self::Max,
        Self::UnsignedMin,
        Self::StaysSmall,
        Self::ProductFits,
        Self::Below,
        Self::Select,
        Self::And,
        Self::Or,
        Self::Xor,
        Self::ShiftLeft,
        Self::ShiftRight,
    ];

    /// The operator that both Rust and C have for it, if it works bit by bit.
    pub fn bitwise_operator(self) -> Option<char> {
        match self {
            Self::And => Some('&'),
            Self::Or => Some('|'),
            Self::Xor => Some('^'),
            _ => None,
        }
    }

    pub fn arity(self) -> usize {
        if matches!(self, Self::StaysSmall | Self::Select) { 3 } else { 2 }
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Modulo | Self::Quotient | Self::Remainder)
    }

    /// As the runtime calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Multiply => "multiply",
            Self::Divide => "divide",
            Self::Modulo => "modulo",
            Self::Quotient => "quotient",
            Self::Remainder => "remainder",
            Self::Max => "max",
            Self::UnsignedMin => "unsigned_min",
            Self::StaysSmall => "stays_small",
            Self::ProductFits => "product_fits",
            Self::Below => "below",
            Self::Select => "select",
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
            Self::ShiftLeft => "shift_left",
            Self::ShiftRight => "shift_right",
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
    Call(Builtin, Vec<Operand>),
    /// Fails if the arithmetic overflows.
    Check(Arithmetic, Operand, Operand),

    Get,
    /// 1 if the `Get` before it met the end of input, and else 0.
    InputEnded,
    Put(Operand),
    Print(Vec<u8>),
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

    /// Only in a module.
    External(External, Vec<Operand>),
}

/// The operands of an `Op`, behind whichever kind of reference it is.
macro_rules! operands {
    ($op:expr) => {{
        let (mut first, mut second, mut terms, mut arguments) = (None, None, None, None);
        match $op {
            Op::Sum(all) | Op::Wrapped(all, _) => terms = Some(all),
            Op::Call(_, all) | Op::External(_, all) => arguments = Some(all),
            Op::Greater(a, b)
            | Op::Check(_, a, b)
            | Op::Store(a, b)
            | Op::SetElement(_, a, b)
            | Op::Cover { low: a, high: b, .. } => (first, second) = (Some(a), Some(b)),
            Op::Put(a) | Op::Push(a) | Op::Load(a) | Op::Element(_, a) | Op::Leave(_, a) => {
                first = Some(a)
            }
            Op::Window { start, .. } | Op::Scan { start, .. } => first = Some(start),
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

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        operands!(self).copied()
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        operands!(self)
    }

    pub fn has_result(&self) -> bool {
        self.is_removable()
            || matches!(self, Self::External(external, _) if external.has_result())
            || matches!(
                self,
                Self::Get
                    | Self::InputEnded
                    | Self::Tally(_)
                    | Self::Pop
                    | Self::Scan { .. }
                    | Self::Cover { .. }
            )
    }

    /// Whether the result depends on the operands alone, and nothing else happens.
    pub fn is_pure(&self) -> bool {
        matches!(self, Self::Sum(_) | Self::Wrapped(..) | Self::Greater(..) | Self::Call(..))
    }

    /// Whether it calls a function of a module, which gives one result and does nothing else.
    pub fn is_pure_call(&self) -> bool {
        matches!(self, Self::External(External::Call(call), _) if call.is_pure)
    }

    /// Whether it is a comparison, whose result is 1 or 0.
    pub fn compares(&self) -> bool {
        matches!(self, Self::Greater(..) | Self::Call(Builtin::Below, _))
    }

    /// Whether the operation can go if its result is unused.
    pub fn is_removable(&self) -> bool {
        self.is_pure()
            || self.is_pure_call()
            || matches!(self, Self::External(External::Argument(..) | External::Load(..), _))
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
        use External::{PrintNumber, ReadNumber};
        self.is_kernel()
            || matches!(self, Self::External(External::Call(call), _) if !call.is_pure)
            || matches!(self, Self::Tally(_) | Self::External(ReadNumber | PrintNumber, _))
            || matches!(self, Self::Get | Self::InputEnded | Self::Put(_) | Self::Print(_))
    }

    /// The place on the tape where the operation works, or starts to.
    pub fn place(&self) -> Option<Operand> {
        match *self {
            Self::Load(place) | Self::Store(place, _) | Self::Cover { low: place, .. } => {
                Some(place)
            }
            Self::Window { start, .. } | Self::Scan { start, .. } => Some(start),
            _ => None,
        }
    }

    /// The result of a pure operation, if `known` gives all of its operands.
    pub fn evaluate(&self, known: impl Fn(Operand) -> Option<i64>) -> Option<i64> {
        match *self {
            Self::Sum(_) | Self::Wrapped(..) => {
                let (terms, mask) = self.as_sum()?;
                let add = |sum: i64, &(factor, operand): &(i64, Operand)| {
                    Some(sum.wrapping_add(factor.wrapping_mul(known(operand)?)))
                };
                Some(terms.iter().try_fold(0, add)? & mask)
            }
            Self::Greater(a, b) => Some(i64::from(known(a)? > known(b)?)),
            Self::Call(Builtin::Select, ref arguments) => {
                known(arguments[if known(arguments[0])? != 0 { 1 } else { 2 }])
            }
            Self::Call(builtin, ref arguments) => {
                let (a, b) = (known(arguments[0])?, known(arguments[1])?);
                Some(match builtin {
                    Builtin::Multiply => a.wrapping_mul(b),
                    Builtin::Divide => legit_rt::divide(a, b),
                    Builtin::Modulo => legit_rt::modulo(a, b),
                    Builtin::Quotient => legit_rt::quotient(a, b),
                    Builtin::Remainder => legit_rt::remainder(a, b),
                    Builtin::Max => a.max(b),
                    Builtin::UnsignedMin => legit_rt::unsigned_min(a, b),
                    Builtin::StaysSmall => legit_rt::stays_small(a, b, known(arguments[2])?),
                    Builtin::ProductFits => legit_rt::product_fits(a, b),
                    Builtin::Below => i64::from((a as u64) < b as u64),
                    Builtin::And => a & b,
                    Builtin::Or => a | b,
                    Builtin::Xor => a ^ b,
                    Builtin::ShiftLeft => a << (b & 63),
                    Builtin::ShiftRight => a >> (b & 63),
                    Builtin::Select => unreachable!("it needs only one of its choices"),
                })
            }
            _ => None,
        }
    }
}
