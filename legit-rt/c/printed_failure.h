// --- Failures as a repository has them. Plain legit has no errors, so it prints the cause and quits.

#ifdef LEGIT_PRINTS_FAILURES
LEGIT_COLD LEGIT_NORETURN void legit_print_failure(legit_host *host, const char *message) {
    const char *place = strstr(message, " in ");
    legit_print_slowly(host, "\nerror: ", 8);
    legit_print_slowly(host, message, place ? (size_t)(place - message) : strlen(message));
    legit_print_slowly(host, "\n", 1);
    legit_quit(host);
}

LEGIT_COLD LEGIT_NORETURN void legit_print_bad_index(legit_host *host, unsigned long length,
                                                     const char *array) {
    static const char start[] = "\nerror: index out of range for the array `";
    char end[32];
    legit_print_slowly(host, start, sizeof start - 1);
    legit_print_slowly(host, array, strlen(array));
    legit_print_slowly(host, end, (size_t)snprintf(end, sizeof end, "` (0 to %ld)\n", (long)length - 1));
    legit_quit(host);
}

#define legit_fail legit_print_failure
#define legit_bad_index(host, index, length, array, place) \
    legit_print_bad_index(((void)(index), host), length, array)
#define legit_check_index(host, index, length, array, place) \
    do { \
        if (LEGIT_RARELY((legit_int)(index) >= (length))) legit_print_bad_index(host, length, array); \
    } while (0)
#endif
