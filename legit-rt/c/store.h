// --- The tape's memory: a few dense stretches of cells, and sparse pages for the rest
//
// An access that the view does not cover is a miss. The nearest stretch grows over it if that wastes
// little memory. Otherwise a place that keeps being missed gets a stretch of its own. If the misses
// go on even so, they pay for one long stretch, whose blank parts take no real memory.

#define LEGIT_MAX_WINDOW 256
// A stretch is made of whole blocks of this many cells.
#define LEGIT_BLOCK 4096
// It may grow this long whatever it holds: untouched memory costs nothing.
#define LEGIT_FREE_LENGTH (((legit_int)1 << 25) / sizeof(legit_cell))
// Once there are several, each may have only this much.
#define LEGIT_FREE_LENGTH_EACH (((legit_int)1 << 20) / sizeof(legit_cell))
// Past that, it may have this many cells for each one in use.
#define LEGIT_MAX_SPARSITY 32
// A miss takes about as long as copying this much.
#define LEGIT_BYTES_PER_MISS 128
// With fewer misses for each far page, the program is not coming back to them.
#define LEGIT_MISSES_PER_PAGE 4
// Misses pay for no longer stretch than this, so that memory still follows the cells touched.
#define LEGIT_MAX_PAID_LENGTH (((legit_int)1 << 30) / sizeof(legit_cell))
// Each far page in it may cost a page of the system's, so with more than this it is far shorter.
#define LEGIT_MAX_PAID_PAGES 65536
// Enough to pay for a new stretch. It is prime, so that the samples do not keep step with a loop.
#define LEGIT_MISSES_PER_SAMPLE 1021
#define LEGIT_SAMPLES 8

// Cells that can be addressed directly. Any window may start at an index below the limit.
typedef struct {
    legit_cell *cells;
    legit_int start, limit;
} legit_view;

typedef struct {
    legit_cell *cells;
    legit_int start;
    size_t length;
} legit_stretch;

typedef struct {
    legit_host *host;
    legit_view view;
    // The first was used last. No two overlap, and each overrides the far pages that it covers.
    legit_stretch dense[LEGIT_MAX_STRETCHES];
    size_t count;
    legit_far pages;
    // A copy of the pages under the last window, if that was not in one piece.
    legit_cell staged[LEGIT_MAX_WINDOW + LEGIT_PAGE];
    size_t staged_length;
    // The misses that have not yet been spent on growing or making a stretch.
    legit_int misses;
    // How many more samples it takes to pay for the last stretch that had to give way.
    size_t samples_until_eviction;
    // The blocks of the latest samples. None starts at 0.
    legit_int sampled[LEGIT_SAMPLES];
    // How many more misses it takes to pay for counting the cells in use again.
    size_t misses_until_count;
} legit_store;

// Position 0 is in the middle of its block, since programs go both ways from there.
LEGIT_INLINE legit_int legit_block_start(legit_int position) {
    return position - (position + LEGIT_BLOCK / 2) % LEGIT_BLOCK;
}

LEGIT_INLINE int legit_holds(const legit_stretch *stretch, legit_int position, size_t count) {
    legit_int index = position - stretch->start;
    return index < stretch->length && count <= stretch->length - index;
}

// How far outside of the stretch position is.
LEGIT_INLINE legit_int legit_distance(const legit_stretch *stretch, legit_int position) {
    legit_int index = position - stretch->start, beyond = index - stretch->length + 1;
    return index < stretch->length ? 0 : beyond < 0 - index ? beyond : 0 - index;
}

// The dense cell at position, or NULL.
LEGIT_INLINE legit_cell *legit_dense_cell(const legit_store *store, legit_int position) {
    for (const legit_stretch *it = store->dense; it < store->dense + store->count; it++) {
        if (position - it->start < it->length) return it->cells + (position - it->start);
    }
    return NULL;
}

// The cells of the page at start, or NULL if it has always been blank.
LEGIT_OUTLINE legit_cell *legit_page_at(const legit_store *store, legit_int start) {
    legit_cell *dense = legit_dense_cell(store, start);
    return dense ? dense : legit_far_get(&store->pages, start);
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
    const legit_stretch *dense = store->dense;
    size_t used = store->pages.length;
    if (cells > dense->length + used) return 0;
    if (store->misses_until_count > 0) {
        store->misses_until_count--;
        return 0;
    }
    for (size_t i = 0; i < dense->length && used < cells; i++) used += dense->cells[i] != 0;
    if (used < cells) store->misses_until_count = dense->length / LEGIT_MAX_SPARSITY;
    return used >= cells;
}

// Tells the host what to free when the run ends.
LEGIT_COLD void legit_note_stretches(legit_store *store) {
    for (size_t i = 0; i < LEGIT_MAX_STRETCHES; i++) {
        store->host->blocks[LEGIT_DENSE_BLOCK + i] = i < store->count ? store->dense[i].cells : NULL;
    }
}

// Makes the cells from start on the first stretch, in place of those that lie within them. It must
// cut through none, and there must be room for it. Gives 0 if memory is short.
LEGIT_OUTLINE int legit_gather(legit_store *store, legit_int start, size_t length) {
    legit_stretch gathered = {(legit_cell *)calloc(length, sizeof(legit_cell)), start, length};
    size_t kept = 0;
    if (!gathered.cells) return 0;
    if (length / LEGIT_PAGE < store->pages.length) {
        for (size_t i = 0; i < length; i += LEGIT_PAGE) {
            const legit_cell *page = legit_far_get(&store->pages, start + i);
            if (page && !legit_dense_cell(store, start + i)) memcpy(gathered.cells + i, page, LEGIT_PAGE_BYTES);
        }
    } else {
        for (size_t slot = 0; slot < store->pages.capacity; slot++) {
            const legit_page *page = &store->pages.slots[slot];
            legit_int first = page->key - 1;
            if (page->key != 0 && first - start < length && !legit_dense_cell(store, first)) {
                memcpy(gathered.cells + (first - start), page->cells, LEGIT_PAGE_BYTES);
            }
        }
    }
    for (size_t index = 0; index < store->count; index++) {
        legit_stretch old = store->dense[index];
        if (old.start - start >= length) {
            store->dense[kept++] = old;
            continue;
        }
        // Skipping blank chunks leaves their memory untouched.
        for (size_t i = 0; i < old.length; i += 512) {
            static const legit_cell blank[512] = {0};
            legit_cell *chunk = gathered.cells + (old.start - start) + i;
            if (memcmp(old.cells + i, blank, sizeof blank) != 0) memcpy(chunk, old.cells + i, sizeof blank);
        }
        free(old.cells);
    }
    store->dense[kept] = store->dense[0];
    store->dense[0] = gathered;
    store->count = kept + 1;
    legit_note_stretches(store);
    return 1;
}

// Grows the first stretch over a window at position, if that takes at most `allowed` cells or enough
// are in use.
LEGIT_OUTLINE int legit_grow_to(legit_store *store, legit_int position, legit_int allowed) {
    legit_int start = store->count > 0 ? store->dense->start : legit_block_start(position);
    legit_int offset = position - start, needed, spare, length;
    int leftward = (int)(offset >> 63);
    needed = leftward ? store->dense->length - offset : offset + LEGIT_MAX_WINDOW + 1;
    if (needed > SIZE_MAX / 16) return 0;
    // Each side doubles by itself, so a step to the left wastes little beside a long right.
    spare = position >> 63 ? 0 - position : position;
    length = needed + (spare < needed / 8 ? needed / 8 : spare < needed ? spare : needed);
    if (needed <= allowed && length > allowed) length = allowed;
    length += (0 - length) % LEGIT_BLOCK;
    if (leftward) start -= length - store->dense->length;
    // It absorbs every stretch that it overlaps.
    for (const legit_stretch *other = store->dense + 1; other < store->dense + store->count; other++) {
        if (legit_holds(other, start, 1)) {
            length += start - other->start;
            start = other->start;
        }
        offset = other->start - start;
        if (offset < length && offset + other->length > length) length = offset + other->length;
    }
    if (length > SIZE_MAX / sizeof(legit_cell)) return 0;
    if (length > allowed && !legit_uses_at_least(store, length / LEGIT_MAX_SPARSITY)) return 0;
    if (legit_gather(store, start, (size_t)length)) return 1;
    // Counting on every miss from here on would take hours to run out of memory.
    store->misses_until_count = store->dense->length;
    return 0;
}

// Makes the block around position dense, if a recent sample was in it too. A short stretch gives
// way if need be. Each has its turn, so that one which is in use does not give way every time.
LEGIT_OUTLINE void legit_sample(legit_store *store, legit_int position) {
    const legit_int block = legit_block_start(position), turn = store->misses / LEGIT_MISSES_PER_SAMPLE;
    int is_hot = 0;
    for (int i = 0; i < LEGIT_SAMPLES; i++) is_hot |= store->sampled[i] == block;
    store->sampled[turn % LEGIT_SAMPLES] = block;
    if (!is_hot || legit_dense_cell(store, position)) return;
    if (store->count == LEGIT_MAX_STRETCHES && store->samples_until_eviction > 0) {
        store->samples_until_eviction--;
        return;
    }
    for (size_t i = 0; i < LEGIT_MAX_STRETCHES && store->count == LEGIT_MAX_STRETCHES; i++) {
        legit_stretch *old = store->dense + (turn + i) % LEGIT_MAX_STRETCHES;
        if (old->length > LEGIT_FREE_LENGTH) continue;
        for (size_t at = 0; at < old->length; at += LEGIT_PAGE) {
            legit_far_set(store->host, &store->pages, old->start + at, old->cells + at);
        }
        store->samples_until_eviction = old->length / LEGIT_BLOCK;
        free(old->cells);
        *old = store->dense[--store->count];
        legit_note_stretches(store);
    }
    if (store->count < LEGIT_MAX_STRETCHES) legit_gather(store, block, LEGIT_BLOCK);
}

LEGIT_INLINE void legit_make_first(legit_store *store, legit_stretch *stretch) {
    legit_stretch first = *stretch;
    *stretch = store->dense[0];
    store->dense[0] = first;
}

// Grows the longest stretch that is near enough over position, if the misses pay for that.
LEGIT_OUTLINE int legit_spend_misses(legit_store *store, legit_int position) {
    legit_int allowed = LEGIT_MAX_PAID_LENGTH / (store->pages.length > LEGIT_MAX_PAID_PAGES ? 16 : 1);
    legit_int price = LEGIT_MISSES_PER_PAGE * (legit_int)store->pages.length;
    legit_stretch *longest = NULL;
    for (legit_stretch *it = store->dense; it < store->dense + store->count; it++) {
        price += it->length * sizeof(legit_cell) / LEGIT_BYTES_PER_MISS;
        if (legit_distance(it, position) >= allowed) continue;
        if (legit_holds(it, position, LEGIT_MAX_WINDOW + 1)) continue;
        if (!longest || it->length > longest->length) longest = it;
    }
    if (store->misses < price || !longest) return 0;
    legit_make_first(store, longest);
    if (!legit_grow_to(store, position, allowed)) return 0;
    store->misses = 0;
    return 1;
}

// Makes the stretch that is best for position the first.
LEGIT_INLINE void legit_miss(legit_store *store, legit_int position) {
    const legit_int allowed = store->count > 1 ? LEGIT_FREE_LENGTH_EACH : LEGIT_FREE_LENGTH;
    legit_stretch *first = store->dense;
    int is_sample = ++store->misses % LEGIT_MISSES_PER_SAMPLE == 0;
    if (is_sample && legit_spend_misses(store, position)) return;
    for (legit_stretch *other = first + 1; other < first + store->count; other++) {
        if (legit_distance(other, position) < legit_distance(first, position)) {
            legit_make_first(store, other);
        }
    }
    if (legit_holds(first, position, LEGIT_MAX_WINDOW + 1)) return;
    if (!legit_grow_to(store, position, allowed) && is_sample) legit_sample(store, position);
}

// Points the store's view at `length` cells from position on.
LEGIT_COLD void legit_move_view(legit_store *store, legit_int position, size_t length) {
    legit_view *view = &store->view;
    size_t skipped = (size_t)(position % LEGIT_PAGE);
    if (store->staged_length > 0) legit_write_back(store);
    if (!legit_holds(store->dense, position, LEGIT_MAX_WINDOW + 1)) legit_miss(store, position);
    if (legit_holds(store->dense, position, length)) {
        view->cells = store->dense->cells;
        view->start = store->dense->start;
        view->limit = store->dense->length - LEGIT_MAX_WINDOW;
        return;
    }
    // With no limit, the next access comes back here, and writes any copy back.
    view->start = position - skipped;
    view->limit = 0;
    view->cells = skipped + length <= LEGIT_PAGE ? legit_page_at(store, view->start) : NULL;
    if (view->cells) return;
    view->cells = store->staged;
    for (; store->staged_length < skipped + length; store->staged_length += LEGIT_PAGE) {
        const legit_cell *page = legit_page_at(store, view->start + store->staged_length);
        if (page) memcpy(store->staged + store->staged_length, page, LEGIT_PAGE_BYTES);
        else memset(store->staged + store->staged_length, 0, LEGIT_PAGE_BYTES);
    }
}

// Points the view at first, and grows it as far as last if that wastes little memory.
LEGIT_OUTLINE void legit_reach(legit_store *store, legit_int first, legit_int last, int is_dense) {
    const legit_int allowed = is_dense ? LEGIT_MAX_PAID_LENGTH : LEGIT_FREE_LENGTH;
    legit_move_view(store, first, 1);
    if (last - first >= allowed) return;
    // The stretch may grow over the pages that this view has copied.
    legit_write_back(store);
    if (legit_holds(store->dense, first, LEGIT_MAX_WINDOW + 1) || legit_grow_to(store, first, allowed)) {
        if (!legit_holds(store->dense, last, LEGIT_MAX_WINDOW + 1)) legit_grow_to(store, last, allowed);
    }
    legit_move_view(store, first, 1);
}
