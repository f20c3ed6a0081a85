// --- The endless tape: one dense stretch of cells, and sparse pages for the rest

#define LEGIT_MAX_WINDOW 256
#define LEGIT_FIRST_LENGTH 4096
// The dense stretch may grow this long whatever it holds: untouched memory costs nothing.
#define LEGIT_FREE_LENGTH (((legit_int)1 << 25) / sizeof(legit_cell))
// Past that, it may have this many cells for each one in use.
#define LEGIT_MAX_SPARSITY 32

// Cells that can be addressed directly. Any window may start at an index below the limit.
typedef struct {
    legit_cell *cells;
    legit_int start, limit;
} legit_view;

typedef struct {
    legit_host *host;
    legit_view view;
    // Starts and ends at a page boundary, and overrides the far pages that it covers.
    legit_cell *dense;
    legit_int start;
    size_t length;
    legit_far pages;
    // A copy of the pages under the last window, if that was not wholly dense.
    legit_cell staged[LEGIT_MAX_WINDOW + LEGIT_PAGE];
    size_t staged_length;
    // How many more misses it takes to pay for counting the cells in use again.
    size_t misses_until_count;
} legit_store;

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

// The dense cell at position, or NULL.
LEGIT_INLINE legit_cell *legit_dense_cell(const legit_store *store, legit_int position) {
    legit_int index = position - store->start;
    return index < store->length ? store->dense + index : NULL;
}

LEGIT_OUTLINE void legit_write_back(legit_store *store) {
    for (size_t i = 0; i < store->staged_length; i += LEGIT_PAGE) {
        legit_int start = store->view.start + i;
        legit_cell *dense = legit_dense_cell(store, start);
        if (dense) memcpy(dense, store->staged + i, LEGIT_PAGE_BYTES);
        else legit_far_set(store->host, &store->pages, start, store->staged + i);
    }
    store->staged_length = 0;
}

LEGIT_OUTLINE int legit_uses_at_least(legit_store *store, legit_int cells) {
    size_t used = store->pages.length;
    if (cells > store->length + used) return 0;
    if (store->misses_until_count > 0) {
        store->misses_until_count--;
        return 0;
    }
    for (size_t i = 0; i < store->length && used < cells; i++) used += store->dense[i] != 0;
    if (used < cells) store->misses_until_count = store->length / LEGIT_MAX_SPARSITY;
    return used >= cells;
}

// Stretches the dense cells over a window at position, unless that would waste memory.
LEGIT_OUTLINE int legit_grow_to(legit_store *store, legit_int position) {
    legit_int offset, needed, spare, length, start;
    legit_cell *dense;
    size_t shift;
    int leftward;
    if (store->length == 0) store->start = position - position % LEGIT_PAGE - LEGIT_FIRST_LENGTH / 2;
    offset = position - store->start;
    leftward = (int)(offset >> 63);
    needed = leftward ? store->length - offset : offset + LEGIT_MAX_WINDOW + 1;
    if (needed > SIZE_MAX / 4) return 0;
    // Each side doubles by itself, so a step to the left wastes little beside a long right.
    spare = position >> 63 ? 0 - position : position;
    length = needed + (spare < needed / 8 ? needed / 8 : spare < needed ? spare : needed);
    if (needed <= LEGIT_FREE_LENGTH && length > LEGIT_FREE_LENGTH) length = LEGIT_FREE_LENGTH;
    length += (0 - length) % LEGIT_FIRST_LENGTH;
    if (length > SIZE_MAX / sizeof(legit_cell)) return 0;
    if (length > LEGIT_FREE_LENGTH && !legit_uses_at_least(store, length / LEGIT_MAX_SPARSITY)) {
        return 0;
    }
    dense = (legit_cell *)calloc((size_t)length, sizeof(legit_cell));
    if (!dense) {
        // Counting on every miss from here on would take hours to run out of memory.
        store->misses_until_count = store->length;
        return 0;
    }

    shift = leftward ? (size_t)length - store->length : 0;
    start = store->start - shift;
    for (size_t slot = 0; slot < store->pages.capacity; slot++) {
        const legit_page *page = &store->pages.slots[slot];
        legit_int first = page->key - 1;
        if (page->key != 0 && first - start < length && !legit_dense_cell(store, first)) {
            memcpy(dense + (first - start), page->cells, LEGIT_PAGE_BYTES);
        }
    }
    // Skipping blank stretches leaves their memory untouched.
    for (size_t i = 0; i < store->length; i += 512) {
        static const legit_cell blank[512] = {0};
        const legit_cell *stretch = store->dense + i;
        if (memcmp(stretch, blank, sizeof blank) != 0) memcpy(dense + shift + i, stretch, sizeof blank);
    }
    free(store->dense);
    store->host->blocks[LEGIT_DENSE_BLOCK] = store->dense = dense;
    store->start = start;
    store->length = (size_t)length;
    return 1;
}

// Points the store's view at `length` cells from position on.
LEGIT_COLD void legit_move_view(legit_store *store, legit_int position, size_t length) {
    legit_view *view = &store->view;
    size_t skipped = (size_t)(position % LEGIT_PAGE);
    legit_write_back(store);
    if ((legit_dense_cell(store, position) && legit_dense_cell(store, position + LEGIT_MAX_WINDOW)) ||
        legit_grow_to(store, position)) {
        view->cells = store->dense;
        view->start = store->start;
        view->limit = store->length - LEGIT_MAX_WINDOW;
        return;
    }
    // With no limit, the next access comes back here and writes the copy back.
    view->cells = store->staged;
    view->start = position - skipped;
    view->limit = 0;
    for (; store->staged_length < skipped + length; store->staged_length += LEGIT_PAGE) {
        legit_int start = view->start + store->staged_length;
        const legit_cell *page = legit_dense_cell(store, start);
        if (!page) page = legit_far_get(&store->pages, start);
        if (page) memcpy(store->staged + store->staged_length, page, LEGIT_PAGE_BYTES);
        else memset(store->staged + store->staged_length, 0, LEGIT_PAGE_BYTES);
    }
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
