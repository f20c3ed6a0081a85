// --- Arrays of fixed size

// Zeroed memory for all of a program's arrays. Such a program has no tape, whose block it takes.
LEGIT_INLINE void *legit_arrays(legit_host *host, size_t size) {
    void *arrays = calloc(1, size);
    if (!arrays) legit_out_of_memory(host);
    return host->blocks[LEGIT_DENSE_BLOCK] = arrays;
}
