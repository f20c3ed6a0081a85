// --- The kernel that scans the tape for a value

#define LEGIT_MAX_STRIDE (1 << 20)

// A vector is 32 bytes. legit_hits fills the cells that hold the value with ones, and legit_bits
// gives a bit for each byte.
#ifdef LEGIT_AVX2
typedef __m256i legit_vector;
#define legit_either _mm256_or_si256
#define legit_bits(vector) ((unsigned)_mm256_movemask_epi8(vector))

LEGIT_INLINE LEGIT_VECTORS legit_vector legit_hits(const legit_cell *cells, size_t at,
                                                   legit_cell value) {
    __m256i vector = _mm256_loadu_si256((const __m256i *)(const void *)((const char *)cells + at));
    switch (sizeof(legit_cell)) {
    case 1: return _mm256_cmpeq_epi8(vector, _mm256_set1_epi8((char)value));
    case 2: return _mm256_cmpeq_epi16(vector, _mm256_set1_epi16((short)value));
    case 4: return _mm256_cmpeq_epi32(vector, _mm256_set1_epi32((int)value));
    default: return _mm256_cmpeq_epi64(vector, _mm256_set1_epi64x((long long)value));
    }
}
#endif

#ifdef LEGIT_NEON
typedef uint8x16x2_t legit_vector;

LEGIT_INLINE legit_vector legit_either(legit_vector a, legit_vector b) {
    legit_vector both = {{vorrq_u8(a.val[0], b.val[0]), vorrq_u8(a.val[1], b.val[1])}};
    return both;
}

LEGIT_INLINE unsigned legit_bits(legit_vector vector) {
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    uint8x16_t sums = vpaddq_u8(vandq_u8(vector.val[0], weights), vandq_u8(vector.val[1], weights));
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
}

LEGIT_INLINE uint8x16_t legit_half_hits(const unsigned char *bytes, legit_cell value) {
    uint8x16_t half = vld1q_u8(bytes);
    switch (sizeof(legit_cell)) {
    case 1: return vceqq_u8(half, vdupq_n_u8((uint8_t)value));
    case 2: return vreinterpretq_u8_u16(vceqq_u16(vreinterpretq_u16_u8(half), vdupq_n_u16((uint16_t)value)));
    case 4: return vreinterpretq_u8_u32(vceqq_u32(vreinterpretq_u32_u8(half), vdupq_n_u32((uint32_t)value)));
    default: return vreinterpretq_u8_u64(vceqq_u64(vreinterpretq_u64_u8(half), vdupq_n_u64(value)));
    }
}

LEGIT_INLINE legit_vector legit_hits(const legit_cell *cells, size_t at, legit_cell value) {
    const unsigned char *bytes = (const unsigned char *)cells + at;
    legit_vector hits = {{legit_half_hits(bytes, value), legit_half_hits(bytes + 16, value)}};
    return hits;
}
#endif

#ifdef LEGIT_VECTORS
#define LEGIT_VECTOR 32

LEGIT_INLINE size_t legit_nearest(size_t at, unsigned bits, int leftward) {
    return (at + (size_t)(leftward ? 31 - __builtin_clz(bits) : __builtin_ctz(bits))) /
           sizeof(legit_cell);
}

// Works in bytes. The pattern has a bit for the first byte of each cell that the steps meet.
// Returns the index of the first hit, or SIZE_MAX if it cannot tell.
LEGIT_OUTLINE LEGIT_VECTORS size_t legit_seek_vectors(const legit_store *store, size_t at,
                                                      size_t advance, unsigned pattern,
                                                      legit_cell value) {
    const legit_cell *cells = store->dense->cells;
    size_t end = store->dense->length * sizeof(legit_cell) - (LEGIT_VECTOR - 1);
    int leftward = advance > SIZE_MAX / 2;
    unsigned bits;
    if (at >= end) return SIZE_MAX;
    bits = legit_bits(legit_hits(cells, at, value)) & pattern;
    if (bits != 0) return legit_nearest(at, bits, leftward);

    at += advance;
    // Aligned loads are twice as fast. Getting there looks at some cells again.
    if (advance == LEGIT_VECTOR || 0 - advance == LEGIT_VECTOR) {
        unsigned skew = (unsigned)(((uintptr_t)cells + at) % LEGIT_VECTOR);
        at = at - skew + (leftward ? LEGIT_VECTOR : 0);
        pattern = pattern << skew | pattern >> (32 - skew) % 32;
    }
    for (; at < end && at + 3 * advance < end; at += 4 * advance) {
        legit_vector some = legit_either(legit_hits(cells, at, value),
                                         legit_hits(cells, at + advance, value));
        legit_vector next = legit_either(legit_hits(cells, at + 2 * advance, value),
                                         legit_hits(cells, at + 3 * advance, value));
        if (legit_bits(legit_either(some, next)) & pattern) break;
    }
    for (; at < end; at += advance) {
        bits = legit_bits(legit_hits(cells, at, value)) & pattern;
        if (bits != 0) return legit_nearest(at, bits, leftward);
    }
    return SIZE_MAX;
}

#endif

LEGIT_OUTLINE legit_int legit_scan_store(legit_store *store, legit_int start, legit_int stride,
                                         legit_int value) {
    const legit_stretch *dense = store->dense;
    legit_int steps = 0;
    if (store->staged_length > 0) legit_write_back(store);
    for (;; steps++) {
        legit_int position, index = start + steps * stride - dense->start;
        const legit_cell *page;
        for (; index < dense->length; index += stride, steps++) {
            if (dense->cells[index] == value) return steps;
        }
        legit_keep_going(); // No cell may hold the value.
        position = dense->start + index;
        page = legit_page_at(store, position - position % LEGIT_PAGE);
        if ((page ? page[position % LEGIT_PAGE] : 0u) == value) return steps;
    }
}

#ifdef LEGIT_VECTORS
LEGIT_OUTLINE legit_int legit_scan_vectors(legit_store *store, legit_int position, int64_t stride,
                                           legit_cell value, size_t advance, unsigned pattern) {
    legit_int start = position - store->dense->start;
    if (start < store->dense->length && store->staged_length == 0 && legit_has_vectors()) {
        size_t at = (size_t)start * sizeof(legit_cell);
        size_t behind = stride < 0 ? LEGIT_VECTOR - sizeof(legit_cell) : 0;
        size_t found = legit_seek_vectors(store, at - behind, advance, pattern, value);
        if (found != SIZE_MAX) return (legit_int)(((int64_t)found - (int64_t)start) / stride);
    }
    return legit_scan_store(store, position, (legit_int)stride, value);
}
#endif

// The stride is a constant, so all but the call is worked out at compile time.
LEGIT_INLINE legit_int legit_scan_far(legit_store *store, legit_int position, int64_t stride,
                                      legit_int value) {
#ifdef LEGIT_VECTORS
    legit_cell cell = (legit_cell)value;
    if (cell == value && stride != 0 && stride >= -LEGIT_MAX_STRIDE && stride <= LEGIT_MAX_STRIDE) {
        const size_t top = LEGIT_VECTOR - sizeof(legit_cell);
        size_t period = (size_t)(stride < 0 ? -stride : stride) * sizeof(legit_cell);
        size_t last = top / period * period, advance = last + period;
        unsigned pattern = last == 0 ? 1 : (unsigned)(((UINT64_C(1) << advance % 64) - 1) /
                                                      ((UINT64_C(1) << period % 64) - 1));
        if (stride > 0) return legit_scan_vectors(store, position, stride, cell, advance, pattern);
        return legit_scan_vectors(store, position, stride, cell, 0 - advance,
                                  pattern << (top - last));
    }
#endif
    return legit_scan_store(store, position, (legit_int)stride, value);
}

// A scan takes this many steps singly: a processor can guess where those end, but must wait for a
// vector's answer.
LEGIT_INLINE legit_int legit_nearby_steps(int64_t stride) {
    return stride >= -4 && stride <= 4 ? 16 : 64;
}

// How many steps of `stride` cells lead from position to a cell that holds value.
LEGIT_INLINE legit_int legit_seek(legit_tape *tape, legit_int position, int64_t stride,
                                  legit_int value) {
    const legit_int step = (legit_int)stride, nearby = legit_nearby_steps(stride);
    legit_int index = position - tape->view.start, steps = 0;
    if (LEGIT_USUALLY(index < tape->view.limit && index + nearby * step < tape->view.limit &&
                      stride >= -LEGIT_MAX_STRIDE && stride <= LEGIT_MAX_STRIDE)) {
        const legit_cell *cell = tape->view.cells + index;
        do {
            if (cell[0] == value) return steps;
            if (cell[stride] == value) return steps + 1;
            cell = cell + stride + stride;
        } while ((steps += 2) < nearby);
    }
    return steps + legit_scan_far(tape->store, position + steps * step, stride, value);
}

#define legit_scan(tape, position, stride) legit_seek(tape, position, stride, 0)
