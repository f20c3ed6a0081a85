// --- What loops are made of in closed form

LEGIT_INLINE legit_int legit_multiply(legit_int a, legit_int b) {
    return a * b;
}

// The unsigned quotient, or 0 if the divisor is 0.
LEGIT_INLINE legit_int legit_divide(legit_int dividend, legit_int divisor) {
    return divisor != 0 ? dividend / divisor : 0;
}

// What legit_divide leaves over.
LEGIT_INLINE legit_int legit_modulo(legit_int dividend, legit_int divisor) {
    return divisor != 0 ? dividend % divisor : dividend;
}

// The signed quotient, rounded towards zero, or 0 if the divisor is 0. It wraps.
LEGIT_INLINE legit_int legit_quotient(legit_int dividend, legit_int divisor) {
    if (LEGIT_RARELY(divisor + 1 <= 1)) return dividend * divisor;
    return (legit_int)((int64_t)dividend / (int64_t)divisor);
}

// What legit_quotient leaves over.
LEGIT_INLINE legit_int legit_remainder(legit_int dividend, legit_int divisor) {
    if (LEGIT_RARELY(divisor + 1 <= 1)) return dividend & ~divisor;
    return (legit_int)((int64_t)dividend % (int64_t)divisor);
}

// Both shifts go by the low six bits of the count. The second keeps the sign.
LEGIT_INLINE legit_int legit_shift_left(legit_int value, legit_int count) {
    return value << (count & 63);
}

LEGIT_INLINE legit_int legit_shift_right(legit_int value, legit_int count) {
    int64_t number = (int64_t)value;
    // C leaves open what a shift does to a negative number. Compilers make one instruction of this.
    return (legit_int)(number < 0 ? ~(~number >> (count & 63)) : number >> (count & 63));
}

LEGIT_INLINE legit_int legit_max(legit_int a, legit_int b) {
    return (int64_t)a > (int64_t)b ? a : b;
}

// The smaller of two unsigned counts.
LEGIT_INLINE legit_int legit_unsigned_min(legit_int a, legit_int b) {
    return a < b ? a : b;
}

// Whether start and count * step are both within 2^60 of zero. No sum or difference of two such
// counters overflows.
LEGIT_INLINE legit_int legit_stays_small(legit_int start, legit_int step, legit_int count) {
    const legit_int limit = (legit_int)1 << 60;
    legit_int size = step >> 63 ? 0 - step : step;
    return start + limit <= 2 * limit &&
           ((size | count) >> 30 == 0 || count == 0 || size <= limit / count);
}

// Whether an unsigned count times step is less than 2^63 away from zero.
LEGIT_INLINE legit_int legit_product_fits(legit_int count, legit_int step) {
    legit_int size = step >> 63 ? 0 - step : step;
    return (size | count) >> 31 == 0 || count == 0 || size <= (legit_int)INT64_MAX / count;
}

// Whether the signed product fits 64 bits.
LEGIT_INLINE int legit_can_mul(legit_int a, legit_int b) {
#if defined(__SIZEOF_INT128__) && (defined(__clang__) || __GNUC__ >= 5)
    int64_t product;
    return !__builtin_mul_overflow((int64_t)a, (int64_t)b, &product);
#else
    legit_int size_a = a >> 63 ? 0 - a : a, size_b = b >> 63 ? 0 - b : b;
    legit_int largest = (legit_int)INT64_MAX + ((a ^ b) >> 63);
    return (size_a | size_b) >> 31 == 0 || size_b == 0 || size_a <= largest / size_b;
#endif
}
