// --- Far cells: a hash table of small pages

#define LEGIT_PAGE 8
#define LEGIT_PAGE_BYTES (LEGIT_PAGE * sizeof(legit_cell))

typedef struct {
    legit_int key; // the page's first position plus one, or 0 in a vacant slot
    legit_cell cells[LEGIT_PAGE];
} legit_page;

// Open addressing. The capacity is a power of two, and at least half the slots are vacant.
typedef struct {
    legit_page *slots;
    size_t length, capacity;
} legit_far;

LEGIT_INLINE int legit_is_blank(const legit_cell *page) {
    legit_int any = 0;
    for (int i = 0; i < LEGIT_PAGE; i++) any |= page[i];
    return any == 0;
}

// The slot that holds key, or the vacant one where it belongs.
LEGIT_OUTLINE legit_page *legit_far_probe(const legit_far *pages, legit_int key) {
    const legit_int golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    legit_int mixed = key * golden_ratio;
    legit_int hash = (mixed ^ (mixed >> 32)) * golden_ratio;
    size_t slot = (size_t)(hash ^ (hash >> 32)) & (pages->capacity - 1);
    while (pages->slots[slot].key != key && pages->slots[slot].key != 0) {
        slot = (slot + 1) & (pages->capacity - 1);
    }
    return &pages->slots[slot];
}

// The cells of the page at start, or NULL if it has always been blank.
LEGIT_INLINE legit_cell *legit_far_get(const legit_far *pages, legit_int start) {
    legit_page *page = pages->length > 0 ? legit_far_probe(pages, start + 1) : NULL;
    return page && page->key != 0 ? page->cells : NULL;
}

LEGIT_COLD void legit_far_grow(legit_host *host, legit_far *pages) {
    legit_far old = *pages;
    size_t capacity = old.capacity > 0 ? 2 * old.capacity : 16;
    legit_page *slots = (legit_page *)calloc(capacity, sizeof(legit_page));
    // A library goes on after this failure, so nothing has changed yet.
    if (!slots) legit_out_of_memory(host);
    pages->capacity = capacity;
    pages->slots = slots;
    for (size_t slot = 0; slot < old.capacity; slot++) {
        if (old.slots[slot].key != 0) *legit_far_probe(pages, old.slots[slot].key) = old.slots[slot];
    }
    free(old.slots);
    host->blocks[LEGIT_FAR_BLOCK] = pages->slots;
}

LEGIT_OUTLINE void legit_far_set(legit_host *host, legit_far *pages, legit_int start,
                                 const legit_cell *cells) {
    legit_cell *stored = legit_far_get(pages, start);
    if (!stored) {
        legit_page *page;
        if (legit_is_blank(cells)) return;
        if (2 * pages->length >= pages->capacity) legit_far_grow(host, pages);
        page = legit_far_probe(pages, start + 1);
        page->key = start + 1;
        pages->length++;
        stored = page->cells;
    }
    memcpy(stored, cells, LEGIT_PAGE_BYTES);
}
