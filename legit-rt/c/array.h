// --- Arrays of fixed size

// Zeroed memory for all of a program's arrays. Such a program has no tape, whose block it takes.
LEGIT_INLINE void *legit_arrays(legit_host *host, size_t size) {
    void *arrays = calloc(1, size);
    if (!arrays) legit_out_of_memory(host);
    return host->blocks[LEGIT_DENSE_BLOCK] = arrays;
}

LEGIT_COLD LEGIT_NORETURN void legit_bad_index(legit_host *host, legit_int index, unsigned long length,
                                               const char *array, const char *place) {
    (void)legit_try_flush(host);
    while (fprintf(stderr,
                   "error: index out of range for the array `%s` (0 to %ld) in %s: "
                   "the index is %lld, and the size is %lu\n",
                   array, (long)length - 1, place, (long long)index, length) < 0 &&
           legit_os_may_retry(2)) {
        clearerr(stderr);
    }
    legit_exit(host, 1);
}

// Ends the run unless the index is one of the array's.
LEGIT_INLINE void legit_check_index(legit_host *host, legit_int index, unsigned long length,
                                    const char *array, const char *place) {
    if (LEGIT_RARELY(index >= length)) legit_bad_index(host, index, length, array, place);
}
