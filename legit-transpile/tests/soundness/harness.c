// Runs a freestanding program on the standard streams, in memory that starts out dirty.

#define LEGIT_FREESTANDING
#include "legit_rt.h"
#include <stdio.h>
#include <string.h>

typedef legit_status run_program(const legit_callbacks *, uint64_t *, size_t);

static int get(void *context) {
    return fgetc(((FILE **)context)[0]);
}

static int put(void *context, unsigned char byte) {
    return fputc(byte, ((FILE **)context)[1]) != EOF;
}

static int run(run_program *program) {
    static uint64_t memory[3001];
    FILE *streams[2] = {stdin, stdout};
    legit_callbacks callbacks = {get, put, streams};
    legit_status status;
    memset(memory, 0x5a, sizeof memory);
    status = program(&callbacks, memory, 3001);
    return status == LEGIT_FINISHED ? 0 : status == LEGIT_OUT_OF_MEMORY ? 3 : 1;
}
