//! The functions on numbers that the IR has beyond sums and comparisons.

/// A total function that legit has no word for. Passes put these in the place of loops and
/// branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// The wrapping product.
    Multiply,
    /// See [`legit_rt::divide`].
    Divide,
    /// See [`legit_rt::modulo`].
    Modulo,
    /// See [`legit_rt::quotient`].
    Quotient,
    /// See [`legit_rt::remainder`].
    Remainder,
    /// The signed maximum.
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

    /// It ignores the operands beyond its arity.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [i64; 3]) -> i64 {
        match self {
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide => legit_rt::divide(a, b),
            Self::Modulo => legit_rt::modulo(a, b),
            Self::Quotient => legit_rt::quotient(a, b),
            Self::Remainder => legit_rt::remainder(a, b),
            Self::Max => a.max(b),
            Self::UnsignedMin => legit_rt::unsigned_min(a, b),
            Self::StaysSmall => legit_rt::stays_small(a, b, c),
            Self::ProductFits => legit_rt::product_fits(a, b),
            Self::Below => i64::from((a as u64) < b as u64),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a << (b & 63),
            Self::ShiftRight => a >> (b & 63),
            Self::Select => {
                if a != 0 {
                    b
                } else {
                    c
                }
            }
        }
    }

    /// The name of the function in the runtime.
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
