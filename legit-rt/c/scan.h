// --- The kernel that scans the tape for a zero

#ifdef LEGIT_AVX2
// Steps checked with one branch.
#define LEGIT_GROUP 16

// Compares four cells that are `width` apart with zero. Width 2 swaps the middle lanes.
LEGIT_INLINE LEGIT_AVX2 __m256i legit_zero_lanes(const legit_int *cells, size_t width) {
    const __m256i *vectors = (const __m256i *)(const void *)cells;
    __m256i lanes;
    if (width == 1) {
        lanes = _mm256_loadu_si256(vectors);
    } else if (width == 2) {
        lanes = _mm256_unpacklo_epi64(_mm256_loadu_si256(vectors), _mm256_loadu_si256(vectors + 1));
    } else {
        lanes = _mm256_setr_epi64x((int64_t)cells[0], (int64_t)cells[width],
                                   (int64_t)cells[2 * width], (int64_t)cells[3 * width]);
    }
    return _mm256_cmpeq_epi64(lanes, _mm256_setzero_si256());
}

LEGIT_INLINE LEGIT_AVX2 unsigned legit_lane_bits(__m256i lanes) {
    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(lanes));
}

LEGIT_INLINE LEGIT_AVX2 size_t legit_skip_groups(const legit_store *store, size_t start,
                                                 size_t width, int leftward) {
    size_t span = LEGIT_GROUP * width, last = store->length - span, steps = 0;
    // A group holds the cells of its steps in rising order, each followed by its gap.
    size_t low = leftward ? start + width - span : start;
    for (; low <= last; low += leftward ? 0 - span : span, steps += LEGIT_GROUP) {
        const legit_int *group = store->dense + low;
        __m256i a = legit_zero_lanes(group, width), b = legit_zero_lanes(group + 4 * width, width);
        __m256i c = legit_zero_lanes(group + 8 * width, width);
        __m256i d = legit_zero_lanes(group + 12 * width, width);
        if (legit_lane_bits(_mm256_or_si256(_mm256_or_si256(a, b), _mm256_or_si256(c, d))) != 0) {
            unsigned bits = legit_lane_bits(a) | legit_lane_bits(b) << 4 | legit_lane_bits(c) << 8 |
                            legit_lane_bits(d) << 12;
            if (width == 2) bits = (bits & 0x9999) | (bits & 0x2222) << 1 | (bits & 0x4444) >> 1;
            return steps + (size_t)(leftward ? __builtin_clz(bits << 16) : __builtin_ctz(bits));
        }
    }
    return steps;
}

// A number of steps from the dense cell at index `start` that pass no zero.
LEGIT_OUTLINE LEGIT_AVX2 size_t legit_skip_avx2(const legit_store *store, size_t start,
                                                legit_int stride) {
    int leftward = (int)(stride >> 63);
    legit_int width = leftward ? 0 - stride : stride;
    if (width == 0 || width > store->length / LEGIT_GROUP) return 0;
    if (width == 1) return legit_skip_groups(store, start, 1, leftward);
    if (width == 2) return legit_skip_groups(store, start, 2, leftward);
    return legit_skip_groups(store, start, (size_t)width, leftward);
}
#endif

LEGIT_OUTLINE legit_int legit_scan_store(legit_store *store, legit_int start, legit_int stride) {
    legit_int steps = 0;
    if (store->staged_length > 0) legit_write_back(store);
    for (;; steps++) {
        legit_int position = start + steps * stride, index = position - store->start;
        const legit_int *page;
#ifdef LEGIT_AVX2
        if (index < store->length && legit_has_avx2()) {
            size_t skipped = legit_skip_avx2(store, (size_t)index, stride);
            steps += skipped;
            index += skipped * stride;
        }
#endif
        for (; index < store->length; index += stride, steps++) {
            if (store->dense[index] == 0) return steps;
        }
        position = store->start + index;
        page = legit_far_get(&store->pages, position - position % LEGIT_PAGE);
        if (!page || page[position % LEGIT_PAGE] == 0) return steps;
    }
}

// How many steps of `stride` cells lead from position to a cell that holds zero.
LEGIT_INLINE legit_int legit_scan(legit_tape *tape, legit_int position, int64_t stride) {
    return legit_scan_store(tape->store, position, (legit_int)stride);
}
