// --- The endless tape: the fast path into its dense cells

// A copy of the store's view. No call sees its address, so it stays in registers.
typedef struct {
    legit_store *store;
    legit_view view;
} legit_tape;

LEGIT_OUTLINE legit_store *legit_store_new(legit_host *host) {
    legit_store *store = (legit_store *)calloc(1, sizeof(legit_store));
    if (!store) legit_out_of_memory(host);
    host->blocks[LEGIT_STORE_BLOCK] = store;
    store->host = host;
    return store;
}

// If gcc saw that the view starts empty, it would take the whole program for as cold as the call
// that fills it, and optimize for size.
LEGIT_INLINE legit_tape legit_tape_new(legit_host *host) {
    legit_store *store = legit_store_new(host);
    legit_tape tape = {store, store->view};
    return tape;
}

// The `length` cells from position on, valid until the next call on the tape.
LEGIT_INLINE legit_cell *legit_window(legit_tape *tape, legit_int position, size_t length) {
    legit_int index = position - tape->view.start;
    if (LEGIT_RARELY(index >= tape->view.limit)) {
        legit_move_view(tape->store, position, length);
        tape->view = tape->store->view;
        index = position - tape->view.start;
    }
    return tape->view.cells + index;
}

LEGIT_INLINE legit_int legit_read(legit_tape *tape, legit_int position) {
    return *legit_window(tape, position, 1);
}

LEGIT_INLINE void legit_write(legit_tape *tape, legit_int position, legit_int value) {
    *legit_window(tape, position, 1) = (legit_cell)value;
}

LEGIT_INLINE int legit_is_covered(legit_view view, legit_int low, legit_int high) {
    legit_int first = low - LEGIT_MAX_WINDOW - view.start, last = high - view.start;
    return first < last && last < view.limit;
}

// Tries to bring the cells from low to high into view, and tells whether it has. It tries harder if
// most of them are about to be used.
LEGIT_INLINE legit_int legit_cover(legit_tape *tape, legit_int low, legit_int high, int is_dense) {
    if (LEGIT_USUALLY(legit_is_covered(tape->view, low, high))) return 1;
    legit_reach(tape->store, low - LEGIT_MAX_WINDOW, high, is_dense);
    tape->view = tape->store->view;
    return legit_is_covered(tape->view, low, high);
}

// A window with one of those cells in it, which takes no check.
LEGIT_INLINE legit_cell *legit_covered(legit_tape *tape, legit_int position) {
    return tape->view.cells + (position - tape->view.start);
}
