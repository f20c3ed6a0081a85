// --- The kernel that maps input bytes to output in bulk

#define LEGIT_MAX_TEXT 16
// The length of a byte that no rule covers.
#define LEGIT_STOP 255
// If the vector kernel maps fewer bytes than this in a row, the table takes over for a stretch.
#define LEGIT_WORTH_A_VECTOR 8
#define LEGIT_TABLE_STRETCH 512
// The program's own loop does fewer bytes than this sooner.
#define LEGIT_WORTH_A_CALL 16

// A table of what to write for each input byte.
typedef struct {
    unsigned char texts[256][LEGIT_MAX_TEXT];
    unsigned char lengths[256];
    legit_byte_map map;
} legit_filter;

// Makes a filter that follows the rules, and stops at any byte that they do not cover.
LEGIT_OUTLINE void legit_filter_init(legit_filter *filter, const legit_rule *rules, int count) {
    int singles[256];
    memset(filter, 0, sizeof *filter);
    memset(filter->lengths, LEGIT_STOP, sizeof filter->lengths);
    for (const legit_rule *rule = rules; rule < rules + count; rule++) {
        for (int byte = rule->first; byte <= rule->last; byte++) {
            filter->lengths[byte] = legit_rule_write(rule, byte, filter->texts[byte]);
        }
    }
    for (int byte = 0; byte < 256; byte++) {
        singles[byte] = filter->lengths[byte] == 1 ? filter->texts[byte][0] : -1;
    }
    legit_byte_map_init(&filter->map, singles);
}

LEGIT_OUTLINE void legit_map_by_table(legit_host *host, const legit_filter *filter, size_t most) {
    size_t read = host->read, written = host->written;
    size_t count = legit_min(most, (LEGIT_OUTPUT_SIZE - written) / LEGIT_MAX_TEXT);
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
    size_t consumed = 0;
    while ((host->read < LEGIT_INPUT_SIZE || legit_refill(host)) &&
           filter->lengths[host->input[host->read]] != LEGIT_STOP) {
        size_t count = 0, start = host->read;
        if (LEGIT_OUTPUT_SIZE - host->written < LEGIT_MAX_TEXT) legit_flush(host);
#ifdef LEGIT_VECTORS
        if (legit_has_vectors()) {
            count = legit_min(LEGIT_INPUT_SIZE - host->read, LEGIT_OUTPUT_SIZE - host->written);
            count = legit_map_bytes(&filter->map, host->input + host->read, host->output + host->written, count);
            host->read += count;
            host->written += count;
        }
#endif
        legit_map_by_table(host, filter, count < LEGIT_WORTH_A_VECTOR ? LEGIT_TABLE_STRETCH : 1);
        consumed += host->read - start;
    }
    if (consumed < LEGIT_WORTH_A_CALL) legit_rest_kernels(host, 0);
}

// Passes input through the filter, at most up to a byte that it stops at or the end of input.
LEGIT_INLINE void legit_apply(legit_io *io, const legit_filter *filter) {
    legit_host *host = io->host;
    if (io->read < host->kernels_from) return;
    host->read = io->read;
    legit_run_filter(host, filter);
    *io = legit_io_new(host);
}
