// --- The kernel that runs a loop with a little state by table, with no branch on the data

// A state is kept as eight times its number: its bit offset in nexts. The last one is a trap.
#define LEGIT_TRAP 56
#define LEGIT_ENTRY 8
// The most bytes in a round, which a 16-bit tally can count. The second half of a round only serves
// to get back to the first state.
#define LEGIT_MAX_ROUND 2048

// What some bytes do in one state.
typedef struct {
    int state;
    legit_rule rule;
    int next;
    unsigned char counts[4];
} legit_transition;

typedef struct {
    // For each byte, the next state after each state. Shifting picks one, which is quicker than a
    // load that has to wait for the state.
    uint64_t nexts[256];
    // For each byte and state, the text to write and last its length.
    unsigned char texts[256][8 * LEGIT_ENTRY];
    // For each byte and state, 16 bits for each tally.
    uint64_t counts[256][8];
} legit_automaton;

// Makes an automaton with these transitions. It does not get past any other byte.
LEGIT_OUTLINE void legit_automaton_init(legit_automaton *automaton,
                                        const legit_transition *transitions, int count) {
    memset(automaton->nexts, LEGIT_TRAP, sizeof automaton->nexts);
    for (const legit_transition *one = transitions; one < transitions + count; one++) {
        uint64_t counts = 0;
        for (int tally = 0; tally < 4; tally++) counts |= (uint64_t)one->counts[tally] << 16 * tally;
        for (int byte = one->rule.first; byte <= one->rule.last; byte++) {
            unsigned char *text = automaton->texts[byte] + LEGIT_ENTRY * one->state;
            text[LEGIT_ENTRY - 1] = legit_rule_write(&one->rule, byte, text);
            automaton->nexts[byte] ^= (uint64_t)(LEGIT_TRAP ^ 8 * one->next) << 8 * one->state;
            automaton->counts[byte][one->state] = counts;
        }
    }
}

typedef struct {
    uint64_t state, counts;
    unsigned char *output;
} legit_round;

LEGIT_INLINE void legit_advance(const legit_automaton *automaton, legit_round *round, size_t byte) {
    size_t state = (size_t)(round->state & LEGIT_TRAP);
    const unsigned char *text = automaton->texts[byte] + state;
    size_t length = text[LEGIT_ENTRY - 1];
    round->counts += *(const uint64_t *)(const void *)((const char *)automaton->counts[byte] + state);
    round->state = automaton->nexts[byte] >> (round->state & 63);
    memcpy(round->output, text, LEGIT_ENTRY);
    round->output += length;
}

// Each round runs ahead blindly, and is kept only if it then gets back to the first state.
LEGIT_OUTLINE void legit_run_automaton(legit_host *host, const legit_automaton *automaton) {
    for (size_t length = 32;; length = legit_min(2 * length, LEGIT_MAX_ROUND / 2)) {
        const unsigned char *input = host->input + host->read;
        size_t read = 0, most = legit_min(LEGIT_INPUT_SIZE - host->read, LEGIT_MAX_ROUND);
        size_t blind = legit_min(length, (most + 1) / 2);
        legit_round round = {0, 0, NULL};
        if (LEGIT_OUTPUT_SIZE - host->written < LEGIT_ENTRY * LEGIT_MAX_ROUND) legit_flush(host);
        round.output = host->output + host->written;
        for (; read + 2 <= blind; read += 2) {
            legit_advance(automaton, &round, input[read]);
            legit_advance(automaton, &round, input[read + 1]);
        }
        while (read < blind || (read < most && (round.state & 63) % LEGIT_TRAP != 0)) {
            legit_advance(automaton, &round, input[read++]);
        }
        if ((round.state & 63) != 0 || read == 0) {
            legit_rest_kernels(host, read);
            return;
        }
        host->read += read;
        host->written = (size_t)(round.output - host->output);
        for (int tally = 0; tally < 4; tally++) host->tallies[tally] += round.counts >> 16 * tally & 0xffff;
    }
}

// Passes some input that leads the automaton back to its first state through it.
LEGIT_INLINE void legit_follow(legit_io *io, const legit_automaton *automaton) {
    legit_host *host = io->host;
    if (io->read < host->kernels_from) return;
    host->read = io->read;
    legit_run_automaton(host, automaton);
    *io = legit_io_new(host);
}

// What automata have counted in a tally since this was last called.
LEGIT_INLINE legit_int legit_tally(legit_io *io, int index) {
    legit_int tally = io->host->tallies[index];
    io->host->tallies[index] = 0;
    return tally;
}
