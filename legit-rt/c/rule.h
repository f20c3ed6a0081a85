// --- What the bulk kernels are told to write

// What a kernel writes for each byte from first to last: the text, or else the shifted byte.
typedef struct {
    int first, last, shift;
    const char *text;
    size_t length;
} legit_rule;

#define LEGIT_COPY(first, last) {first, last, 0, NULL, 1}
#define LEGIT_SHIFT(first, last, shift) {first, last, shift, NULL, 1}
#define LEGIT_REPLACE(first, last, text) {first, last, 0, text, sizeof(text) - 1}

// Stores what the rule writes for the byte at the start of the room, and returns the length.
LEGIT_INLINE unsigned char legit_rule_write(const legit_rule *rule, int byte, unsigned char *room) {
    if (rule->text) memcpy(room, rule->text, rule->length);
    else room[0] = (unsigned char)(byte + rule->shift);
    return (unsigned char)rule->length;
}

LEGIT_INLINE size_t legit_min(size_t a, size_t b) {
    return a < b ? a : b;
}

// Leaves the bytes that were tried, and some more, to the program's own loop.
LEGIT_INLINE void legit_rest_kernels(legit_host *host, size_t tried) {
    host->kernels_from = host->read + tried + 256;
}
