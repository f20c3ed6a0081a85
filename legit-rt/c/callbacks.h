// --- Input and output by callbacks. A statement that fails notes why, and returns from its function.

#ifndef LEGIT_FREESTANDING
#include <setjmp.h>
#endif

typedef struct {
    const legit_callbacks *callbacks;
    int input_ended, status;
    const char *message;
    int has_ended; // by a failure or by quit, so that each caller must return too
#ifdef LEGIT_FREESTANDING
    uint64_t *memory;
    size_t count, stack_count;
#else
    void *blocks[LEGIT_BLOCKS];
    jmp_buf escape;  // for when those cannot grow
    char text[1024]; // for a message that has numbers in it
#endif
} legit_host;

// Old versions of avr-gcc can crash on a jump table for a 64-bit switch.
#if defined(__AVR__) && !defined(__clang__) && __GNUC__ < 7
#pragma GCC optimize("no-jump-tables")
#endif

// Strings take up RAM on some small processors.
#ifdef LEGIT_NO_MESSAGES
#define LEGIT_MESSAGE(text) NULL
#else
#define LEGIT_MESSAGE(text) text
#endif

#define LEGIT_END(host, failure, text) \
    do { \
        (host)->status = (failure); \
        (host)->message = LEGIT_MESSAGE(text); \
        (host)->has_ended = 1; \
        return; \
    } while (0)

#define LEGIT_REQUIRE_OR_SAY(host, condition, failure, text) \
    do { \
        if (LEGIT_RARELY(!(condition))) LEGIT_END(host, failure, text); \
    } while (0)

#define LEGIT_REQUIRE(host, condition, failure) LEGIT_REQUIRE_OR_SAY(host, condition, failure, NULL)
#define legit_fail(host, text) LEGIT_END(host, LEGIT_MISTAKE, text)
#define legit_quit(host) LEGIT_END(host, LEGIT_FINISHED, NULL)
#define legit_check_fuel(host, fuel) LEGIT_REQUIRE(host, (legit_int)(fuel) >> 63 == 0, LEGIT_OUT_OF_FUEL)
#define legit_require_cells(host, cells) LEGIT_REQUIRE(host, cells, LEGIT_OUT_OF_MEMORY)

LEGIT_INLINE int legit_can_add(legit_int a, legit_int b) {
    return ((a ^ (a + b)) & (b ^ (a + b))) >> 63 == 0;
}

LEGIT_INLINE int legit_can_sub(legit_int a, legit_int b) {
    return ((a ^ b) & (a ^ (a - b))) >> 63 == 0;
}

#define legit_check_add(host, a, b, place) \
    LEGIT_REQUIRE_OR_SAY(host, legit_can_add(a, b), LEGIT_OVERFLOW, "integer overflow in " place)
#define legit_check_sub(host, a, b, place) \
    LEGIT_REQUIRE_OR_SAY(host, legit_can_sub(a, b), LEGIT_OVERFLOW, "integer overflow in " place)
#define legit_check_mul(host, a, b, place) \
    LEGIT_REQUIRE_OR_SAY(host, legit_can_mul(a, b), LEGIT_OVERFLOW, "integer overflow in " place)

typedef struct {
    legit_host *host;
} legit_io;

// Freestanding code is often short of room, and a library's calls are often short.
#ifdef LEGIT_FREESTANDING
#define LEGIT_INLINE_IF_HOSTED LEGIT_OUTLINE
#else
#define LEGIT_INLINE_IF_HOSTED LEGIT_INLINE
#endif

LEGIT_INLINE legit_io legit_io_new(legit_host *host) {
    legit_io io = {host};
    return io;
}

#define legit_io_suspend(io) ((void)(io))

LEGIT_INLINE_IF_HOSTED legit_int legit_get(legit_io *io) {
    legit_host *host = io->host;
    int byte = host->input_ended ? -1 : host->callbacks->get(host->callbacks->context);
    legit_keep_going(); // A loop may read for ever, past the end of input.
    host->input_ended = byte < 0;
    return byte < 0 ? 0 : (unsigned char)byte;
}

// 1 if the last legit_get met the end of input, and else 0.
LEGIT_INLINE legit_int legit_input_ended(const legit_io *io) {
    return io->host->input_ended != 0;
}

LEGIT_INLINE int legit_try_put(legit_io *io, legit_int value) {
    legit_keep_going(); // The callback may be inlined, and have no effect.
    return io->host->callbacks->put(io->host->callbacks->context, (unsigned char)value);
}

LEGIT_INLINE_IF_HOSTED int legit_try_print(legit_io *io, const char *text, size_t length) {
    while (length > 0 && legit_try_put(io, (unsigned char)*text++)) length--;
    return length == 0;
}

#define legit_put(io, value) LEGIT_REQUIRE(host, legit_try_put(io, value), LEGIT_STOPPED)
#define legit_print(io, text, length) \
    LEGIT_REQUIRE(host, legit_try_print(io, text, length), LEGIT_STOPPED)
