// --- What counted loops are made of in closed form

LEGIT_INLINE legit_int legit_multiply(legit_int a, legit_int b) {
    return a * b;
}

// The unsigned quotient, or 0 if the divisor is 0.
LEGIT_INLINE legit_int legit_divide(legit_int dividend, legit_int divisor) {
    return divisor != 0 ? dividend / divisor : 0;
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
