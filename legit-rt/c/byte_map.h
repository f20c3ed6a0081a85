// --- Maps bytes to bytes with vector shuffles, which look up 16 entries at a time

// Each step adds its row to the bytes from its first on. So only a change of row costs time.
typedef struct {
    unsigned char rows[8][16];
    char firsts[8];
    int count;
} legit_half;

typedef struct {
    legit_half halves[2]; // the bytes below 128, and the others
    // The output that marks a byte with no mapping. Where possible, it is one that no mapped byte
    // gives.
    unsigned char mark;
    unsigned char table[256];
} legit_byte_map;

// The map starts zeroed. A negative output is no mapping.
LEGIT_OUTLINE void legit_byte_map_init(legit_byte_map *map, const int *outputs) {
    unsigned char is_output[256] = {0}, so_far[2][16] = {{0}};
    for (int byte = 0; byte < 256; byte++) {
        if (outputs[byte] >= 0) is_output[outputs[byte]] = 1;
    }
    while (map->mark < 255 && is_output[map->mark]) map->mark++;
    for (int first = 0; first < 256; first += 16) {
        legit_half *half = &map->halves[first / 128];
        int changes = 0;
        for (int column = 0; column < 16; column++) {
            int byte = first + column, shift = (outputs[byte] < 0 ? map->mark : outputs[byte]) - byte;
            unsigned char *sum = &so_far[first / 128][column];
            changes |= half->rows[half->count][column] = (unsigned char)(shift - *sum);
            *sum = (unsigned char)shift;
            map->table[byte] = (unsigned char)(byte + shift);
        }
        if (changes) half->firsts[half->count++] = (char)(first % 128);
    }
}

#ifdef LEGIT_AVX2
// Enough vectors to share the cost of loading each step.
typedef struct {
    __m256i a, b, c, d;
} legit_group;

#define LEGIT_EACH_VECTOR(action) action(a, 0); action(b, 1); action(c, 2); action(d, 3)

LEGIT_INLINE LEGIT_VECTORS void legit_add_steps(const legit_half *half, const legit_group *bytes,
                                             legit_group *results) {
    for (int step = 0; step < half->count; step++) {
        __m128i narrow = _mm_loadu_si128((const __m128i *)(const void *)half->rows[step]);
        __m256i row = _mm256_broadcastsi128_si256(narrow);
        __m256i first = _mm256_set1_epi8(half->firsts[step]);
// A byte before the first, or of the other half, is negative and looks up zero.
#define LEGIT_ADD(v, i) \
    results->v = _mm256_add_epi8(results->v, _mm256_shuffle_epi8(row, _mm256_subs_epi8(bytes->v, first)))
        LEGIT_EACH_VECTOR(LEGIT_ADD);
    }
}

// Maps some of `count` bytes, short of any that has no mapping, and returns how many.
LEGIT_OUTLINE LEGIT_VECTORS size_t legit_map_bytes(const legit_byte_map *map, const unsigned char *from,
                                                unsigned char *to, size_t count) {
    const __m256i mark = _mm256_set1_epi8((char)map->mark), top_bit = _mm256_set1_epi8(-128);
    size_t mapped = 0;
    for (; count - mapped >= sizeof(legit_group); mapped += sizeof(legit_group)) {
        legit_group bytes, results;
        __m256i any = _mm256_setzero_si256();
#define LEGIT_LOAD(v, i) \
    results.v = bytes.v = _mm256_loadu_si256((const __m256i *)(const void *)(from + mapped) + i)
        LEGIT_EACH_VECTOR(LEGIT_LOAD);
        legit_add_steps(&map->halves[0], &bytes, &results);
        if (map->halves[1].count > 0) {
#define LEGIT_FLIP(v, i) bytes.v = _mm256_xor_si256(bytes.v, top_bit)
            LEGIT_EACH_VECTOR(LEGIT_FLIP);
            legit_add_steps(&map->halves[1], &bytes, &results);
        }
#define LEGIT_STORE(v, i) \
    _mm256_storeu_si256((__m256i *)(void *)(to + mapped) + i, results.v); \
    any = _mm256_or_si256(any, _mm256_cmpeq_epi8(results.v, mark))
        LEGIT_EACH_VECTOR(LEGIT_STORE);
        if (_mm256_movemask_epi8(any) != 0) {
            uint64_t bits[2] = {0, 0};
#define LEGIT_FIND(v, i) \
    bits[i / 2] |= (uint64_t)(unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(results.v, mark)) << i % 2 * 32
            LEGIT_EACH_VECTOR(LEGIT_FIND);
            return mapped + (size_t)(bits[0] ? __builtin_ctzll(bits[0]) : 64 + __builtin_ctzll(bits[1]));
        }
    }
    return mapped;
}
#endif

#ifdef LEGIT_NEON
// The same. One lookup covers 64 entries, and leaves the lanes with other indices alone.
LEGIT_OUTLINE size_t legit_map_bytes(const legit_byte_map *map, const unsigned char *from,
                                     unsigned char *to, size_t count) {
    const uint8x16x4_t first = vld1q_u8_x4(map->table), second = vld1q_u8_x4(map->table + 64);
    const uint8x16x4_t third = vld1q_u8_x4(map->table + 128), fourth = vld1q_u8_x4(map->table + 192);
    size_t mapped = 0;
    for (; count - mapped >= 16; mapped += 16) {
        uint8x16_t bytes = vld1q_u8(from + mapped), result = vqtbl4q_u8(first, bytes), marks;
        uint64_t nibbles;
        result = vqtbx4q_u8(result, second, veorq_u8(bytes, vdupq_n_u8(64)));
        result = vqtbx4q_u8(result, third, veorq_u8(bytes, vdupq_n_u8(128)));
        result = vqtbx4q_u8(result, fourth, veorq_u8(bytes, vdupq_n_u8(192)));
        vst1q_u8(to + mapped, result);
        marks = vceqq_u8(result, vdupq_n_u8(map->mark));
        nibbles = vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(marks), 4)), 0);
        if (nibbles != 0) return mapped + (size_t)__builtin_ctzll(nibbles) / 4;
    }
    return mapped;
}
#endif
