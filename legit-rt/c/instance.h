// --- What each library does around a call from its host

#ifdef LEGIT_FREESTANDING
// Starts an instance with its host in the first `own` words, and gives the stack so many halves of
// the rest. Returns 0 if there is no room.
LEGIT_INLINE int legit_place(uint64_t *memory, size_t count, size_t own, size_t halves) {
    legit_host *host = (legit_host *)(void *)memory;
    if (count < own) return 0;
    for (size_t i = 0; i < own * sizeof *memory; i++) ((unsigned char *)memory)[i] = 0;
    host->memory = memory + own;
    host->count = count - own;
    host->stack_count = halves == 2 ? host->count : halves * (host->count / 2);
    return 1;
}

#define legit_stack_reset(stack) ((stack)->length = 0)
#define legit_tape_reset(tape) ((void)(tape))
#else
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

LEGIT_COLD void legit_release(legit_host *host) {
    for (int block = 0; block < LEGIT_BLOCKS; block++) free(host->blocks[block]);
}

LEGIT_COLD LEGIT_NORETURN void legit_out_of_memory(legit_host *host) {
    host->status = LEGIT_OUT_OF_MEMORY;
    host->message = NULL;
    host->has_ended = 1;
    longjmp(host->escape, 1);
}

// The code works on copies of the stack and the tape, which a failure does not hand back.
#define legit_stack_reset(stack) (*(stack) = legit_stack_new((stack)->host))
#define legit_tape_reset(tape) ((tape)->view.limit = (tape)->store->view.limit = 0)

LEGIT_COLD const char *legit_about_index(legit_host *host, legit_int index, unsigned long length,
                                         const char *array, const char *place) {
    int count = snprintf(host->text, sizeof host->text,
                         "index out of range for the array `%s` (0 to %ld) in %s: "
                         "the index is %lld, and the size is %lu",
                         array, (long)length - 1, place, (long long)index, length);
    return count < 0 ? "index out of range" : host->text;
}

#define legit_bad_index(host, index, length, array, place) \
    legit_fail(host, legit_about_index(host, index, length, array, place))
#define legit_check_index(host, index, length, array, place) \
    do { \
        if (LEGIT_RARELY((legit_int)(index) >= (length))) legit_bad_index(host, index, length, array, place); \
    } while (0)

LEGIT_OUTLINE int legit_get_stdin(void *unused) {
    (void)unused;
    return getchar();
}

LEGIT_OUTLINE int legit_put_stdout(void *unused, unsigned char byte) {
    (void)unused;
    return putchar(byte) != EOF;
}
#endif

// Without callbacks, a hosted library uses the standard streams.
LEGIT_INLINE void legit_connect(legit_host *host, const legit_callbacks *callbacks) {
#ifndef LEGIT_FREESTANDING
    static const legit_callbacks standard = {legit_get_stdin, legit_put_stdout, NULL};
    if (!callbacks) callbacks = &standard;
#endif
    host->callbacks = callbacks;
    host->input_ended = 0;
}

// Gives the status of a call that has been cut short, and sees to it that there is a message.
LEGIT_COLD int legit_take_status(legit_host *host, int on_quit) {
    int status = host->status == LEGIT_FINISHED ? on_quit : host->status;
    if (status == LEGIT_STOPPED) host->message = LEGIT_MESSAGE("the output was refused");
    if (status == LEGIT_OUT_OF_MEMORY) host->message = LEGIT_MESSAGE("out of memory");
    if (status == LEGIT_OUT_OF_FUEL) host->message = LEGIT_MESSAGE("out of fuel");
    if (status == LEGIT_QUIT) host->message = LEGIT_MESSAGE("the program has quit");
    host->has_ended = 0;
    return status;
}
