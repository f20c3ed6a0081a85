//! What the bulk kernels are told to write.

use core::ops::RangeInclusive;

pub(super) const MAX_TEXT: usize = 16;

/// What a kernel writes for each byte of a range.
pub struct Rule {
    pub(super) bytes: RangeInclusive<u8>,
    text: Option<&'static [u8]>,
    shift: i8,
}

impl Rule {
    /// The longest text of a [`replace`](Self::replace) rule.
    pub const MAX_TEXT: usize = MAX_TEXT;

    /// Writes the byte itself.
    pub const fn copy(bytes: RangeInclusive<u8>) -> Self {
        Self::shift(bytes, 0)
    }

    /// Writes the byte plus `shift`, wrapping.
    pub const fn shift(bytes: RangeInclusive<u8>, shift: i8) -> Self {
        Self { bytes, text: None, shift }
    }

    /// Writes `text`, which may be empty.
    pub const fn replace(bytes: RangeInclusive<u8>, text: &'static [u8]) -> Self {
        assert!(text.len() <= MAX_TEXT);
        Self { bytes, text: Some(text), shift: 0 }
    }

    /// Stores the rule's output for `byte` at the start of `room`, and returns its length.
    pub(super) const fn write(&self, byte: u8, room: &mut [u8]) -> u8 {
        let shifted = [byte.wrapping_add_signed(self.shift)];
        let text = if let Some(text) = self.text { text } else { &shifted };
        room.split_at_mut(text.len()).0.copy_from_slice(text);
        text.len() as u8
    }
}
