//! How many bits a memory keeps of what it is given.

use legit_core::program::stack_code::Table;

/// The narrow ones are unsigned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    U8 = 8,
    U16 = 16,
    U32 = 32,
    #[default]
    Full = 64,
}

impl Width {
    pub const NARROW: [Self; 3] = [Self::U8, Self::U16, Self::U32];

    /// The narrowest that keeps all that `mask` does.
    pub fn of_mask(mask: i64) -> Self {
        Self::NARROW.into_iter().find(|width| mask & !width.mask() == 0).unwrap_or_default()
    }

    /// The narrowest that holds each value of `table`.
    pub fn of_table(table: &Table) -> Self {
        Self::of_mask(table.bounds.0 | table.bounds.1)
    }

    pub fn bits(self) -> u32 {
        self as u32
    }

    pub fn mask(self) -> i64 {
        (u64::MAX >> (64 - self.bits())) as i64
    }

    pub fn is_narrow(self) -> bool {
        self != Self::Full
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Widths {
    /// Bytes, or else full.
    pub stack: Width,
    pub tape: Width,
}
