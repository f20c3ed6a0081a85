// --- Decimal numbers. Both functions are inlined, so that no call sees where the cursors are.

// Skips white space, and reads a number, which may be negative and wraps. It consumes the byte after
// the digits, and gives 0 if there are none.
LEGIT_INLINE legit_int legit_read_number(legit_io *io) {
    legit_int byte, number = 0;
    int is_negative;
    do byte = legit_get(io);
    while (byte >= 1 && byte <= ' ');
    is_negative = byte == '-';
    if (is_negative) byte = legit_get(io);
    for (; byte >= '0' && byte <= '9'; byte = legit_get(io)) number = 10 * number + (byte - '0');
    return is_negative ? 0 - number : number;
}

LEGIT_INLINE void legit_print_number(legit_io *io, legit_int number) {
#ifdef LEGIT_REQUIRE
    legit_host *host = io->host; // legit_put notes a failure there.
#endif
    unsigned char backwards[20];
    size_t length = 0;
    legit_int rest = number >> 63 ? 0 - number : number;
    do backwards[length++] = (unsigned char)('0' + rest % 10);
    while ((rest /= 10) != 0);
    if (number >> 63) backwards[length++] = '-';
    while (length > 0) legit_put(io, backwards[--length]);
}
