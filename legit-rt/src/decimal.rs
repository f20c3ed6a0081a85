//! Decimal numbers, as the text form's `read-number` and `print-number` read and write them.

/// The most negative number has this many characters.
pub(super) const LONGEST: usize = 20;

/// Skips white space, and reads a number, which may be negative and wraps. It consumes the byte
/// after the digits, and gives 0 if there are none.
#[inline(always)]
pub(super) fn read_decimal<E>(mut get: impl FnMut() -> Result<i64, E>) -> Result<i64, E> {
    let mut byte = get()? as u8;
    while (1..=b' ').contains(&byte) {
        byte = get()? as u8;
    }
    let is_negative = byte == b'-';
    if is_negative {
        byte = get()? as u8;
    }
    let mut number = 0_i64;
    while byte.is_ascii_digit() {
        number = number.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
        byte = get()? as u8;
    }
    Ok(if is_negative { number.wrapping_neg() } else { number })
}

#[inline]
pub(super) fn decimal(number: i64, text: &mut [u8; LONGEST]) -> &[u8] {
    let (mut rest, mut start) = (number.unsigned_abs(), LONGEST);
    while rest > 0 || start == LONGEST {
        start -= 1;
        text[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    if number < 0 {
        start -= 1;
        text[start] = b'-';
    }
    &text[start..]
}
