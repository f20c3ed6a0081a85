// --- The kernel that maps input bytes to output in bulk

#define LEGIT_MAX_TEXT 16
// The length of a byte that no rule covers.
#define LEGIT_STOP 255
// How far the table takes over once the vector kernel meets a byte that it cannot map.
#define LEGIT_TABLE_STRETCH 256

// What a filter writes for each byte from first to last: the text, or else the shifted byte.
typedef struct {
    int first, last, shift;
    const char *text;
    size_t length;
} legit_rule;

#define LEGIT_COPY(first, last) {first, last, 0, NULL, 1}
#define LEGIT_SHIFT(first, last, shift) {first, last, shift, NULL, 1}
#define LEGIT_REPLACE(first, last, text) {first, last, 0, text, sizeof(text) - 1}
#define LEGIT_END_OF_RULES {1, 0, 0, NULL, 0}

// A table of what to write for each input byte.
typedef struct {
    unsigned char texts[256][LEGIT_MAX_TEXT];
    unsigned char lengths[256];
    // For each row of 16 bytes that change: its first byte, and what to add to each of its bytes.
    unsigned char row_firsts[16], row_shifts[16][16];
    int row_count;
    // The bytes that do not give exactly one byte, as bits: [b >> 7][b & 15] >> (b >> 4 & 7).
    unsigned char irregular[2][16];
} legit_filter;

// Makes a filter that follows the rules, and stops at any byte that they do not cover.
LEGIT_OUTLINE void legit_filter_init(legit_filter *filter, const legit_rule *rule) {
    memset(filter, 0, sizeof *filter);
    memset(filter->lengths, LEGIT_STOP, sizeof filter->lengths);
    for (; rule->first <= rule->last; rule++) {
        for (int byte = rule->first; byte <= rule->last; byte++) {
            if (rule->text) memcpy(filter->texts[byte], rule->text, rule->length);
            else filter->texts[byte][0] = (unsigned char)(byte + rule->shift);
            filter->lengths[byte] = (unsigned char)rule->length;
        }
    }
    for (int row = 0; row < 16; row++) {
        unsigned char *shifts = filter->row_shifts[filter->row_count];
        int changes = 0;
        for (int column = 0; column < 16; column++) {
            int byte = 16 * row + column;
            if (filter->lengths[byte] == 1) {
                shifts[column] = (unsigned char)(filter->texts[byte][0] - byte);
            } else {
                filter->irregular[row / 8][column] |= (unsigned char)(1 << row % 8);
            }
            changes |= shifts[column];
        }
        if (changes) filter->row_firsts[filter->row_count++] = (unsigned char)(16 * row);
    }
}

#ifdef LEGIT_AVX2
// table[index & 15] in each lane, or zero where the index has its top bit set.
LEGIT_INLINE LEGIT_AVX2 __m256i legit_look_up(const unsigned char *table, __m256i index) {
    __m128i half = _mm_loadu_si128((const __m128i *)(const void *)table);
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(half), index);
}

// One bit for each of the bytes that is in the set.
LEGIT_INLINE LEGIT_AVX2 unsigned legit_members(const unsigned char set[2][16], __m256i bytes) {
    static const unsigned char row_bits[16] = {1, 2, 4, 8, 16, 32, 64, 128,
                                               1, 2, 4, 8, 16, 32, 64, 128};
    __m256i flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(-128));
    __m256i rows = _mm256_or_si256(legit_look_up(set[0], bytes), legit_look_up(set[1], flipped));
    __m256i row = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(15));
    __m256i bit = legit_look_up(row_bits, row);
    return (unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(rows, bit), bit));
}

// Maps some of `count` bytes that give one byte each, and returns how many.
LEGIT_OUTLINE LEGIT_AVX2 size_t legit_map_avx2(const legit_filter *filter, const unsigned char *from,
                                               unsigned char *to, size_t count) {
    size_t mapped = 0;
    for (; count - mapped >= 32; mapped += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(const void *)(from + mapped));
        __m256i result = bytes;
        unsigned irregular = legit_members(filter->irregular, bytes);
        for (int row = 0; row < filter->row_count; row++) {
            // Bytes of other rows saturate to an index that looks up zero.
            __m256i column = _mm256_xor_si256(bytes, _mm256_set1_epi8((char)filter->row_firsts[row]));
            __m256i index = _mm256_adds_epu8(column, _mm256_set1_epi8(0x70));
            result = _mm256_add_epi8(result, legit_look_up(filter->row_shifts[row], index));
        }
        _mm256_storeu_si256((__m256i *)(void *)(to + mapped), result);
        if (irregular != 0) return mapped + (size_t)__builtin_ctz(irregular);
    }
    return mapped;
}
#endif

LEGIT_INLINE size_t legit_min(size_t a, size_t b) {
    return a < b ? a : b;
}

LEGIT_OUTLINE void legit_map_by_table(legit_host *host, const legit_filter *filter) {
    size_t read = host->read, written = host->written;
    size_t count = legit_min(LEGIT_TABLE_STRETCH, (LEGIT_OUTPUT_SIZE - written) / LEGIT_MAX_TEXT);
    for (size_t end = legit_min(LEGIT_INPUT_SIZE, read + count); read < end; read++) {
        unsigned char byte = host->input[read], length = filter->lengths[byte];
        if (length == LEGIT_STOP) break;
        memcpy(host->output + written, filter->texts[byte], LEGIT_MAX_TEXT);
        written += length;
    }
    host->read = read;
    host->written = written;
}

LEGIT_OUTLINE void legit_run_filter(legit_host *host, const legit_filter *filter) {
    // The program's own loop does the same work, and flushes each line.
    if (host->interactive) return;
    while ((host->read < LEGIT_INPUT_SIZE || legit_refill(host)) &&
           filter->lengths[host->input[host->read]] != LEGIT_STOP) {
        if (LEGIT_OUTPUT_SIZE - host->written < LEGIT_MAX_TEXT) legit_flush(host);
#ifdef LEGIT_AVX2
        if (legit_has_avx2()) {
            size_t count = legit_min(LEGIT_INPUT_SIZE - host->read, LEGIT_OUTPUT_SIZE - host->written);
            count = legit_map_avx2(filter, host->input + host->read, host->output + host->written, count);
            host->read += count;
            host->written += count;
        }
#endif
        legit_map_by_table(host, filter);
    }
}

// Passes input through the filter, at most up to a byte that it stops at or the end of input.
LEGIT_INLINE void legit_apply(legit_io *io, const legit_filter *filter) {
    legit_host *host = io->host;
    if (io->read < LEGIT_INPUT_SIZE && filter->lengths[host->input[io->read]] == LEGIT_STOP) return;
    host->read = io->read;
    legit_run_filter(host, filter);
    *io = legit_io_new(host);
}
