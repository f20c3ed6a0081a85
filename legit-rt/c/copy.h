// --- Bulk copies between the streams and the stack
//
// Each does some iterations of a program's loop, which then does the rest.

// Enough for compilers to use vectors.
#define LEGIT_COPY_BLOCK 64

LEGIT_OUTLINE legit_stack legit_copy_input(legit_stack stack) {
    legit_host *host = stack.host;
    while (host->read < LEGIT_INPUT_SIZE || legit_refill(host)) {
        const unsigned char *input = host->input + host->read;
        size_t count = LEGIT_INPUT_SIZE - host->read;
        if (memchr(input, 0, count)) {
            // Another search in this buffer would only find the same zero again.
            host->kernels_from = LEGIT_INPUT_SIZE + 1;
            break;
        }
        legit_stack_reserve(&stack, count);
        if (sizeof(legit_slot) == 1) memcpy(stack.values + stack.length, input, count);
        else for (size_t i = 0; i < count; i++) stack.values[stack.length + i] = input[i];
        stack.length += count;
        host->read = LEGIT_INPUT_SIZE;
    }
    return stack;
}

// Returns how many of the values are left.
LEGIT_OUTLINE size_t legit_copy_stack(legit_host *host, const legit_slot *values, size_t length) {
    for (; length >= LEGIT_COPY_BLOCK; length -= LEGIT_COPY_BLOCK) {
        const legit_slot *block = values + (length - LEGIT_COPY_BLOCK);
        unsigned char *room, zeros = 0;
        for (int i = 0; i < LEGIT_COPY_BLOCK; i++) zeros |= block[i] == 0;
        if (zeros) break;
        if (LEGIT_OUTPUT_SIZE - host->written < LEGIT_COPY_BLOCK) legit_flush(host);
        room = host->output + host->written;
        for (int i = 0; i < LEGIT_COPY_BLOCK; i++) room[i] = (unsigned char)block[LEGIT_COPY_BLOCK - 1 - i];
        host->written += LEGIT_COPY_BLOCK;
    }
    return length;
}

// Pushes input, at most up to a zero or its end.
LEGIT_INLINE void legit_push_input(legit_io *io, legit_stack *stack) {
    if (io->read < io->host->kernels_from) return;
    legit_io_suspend(io);
    *stack = legit_copy_input(*stack);
    *io = legit_io_new(io->host);
}

// Pops and writes, at most up to a zero.
LEGIT_INLINE void legit_put_stack(legit_io *io, legit_stack *stack) {
    if (stack->length < LEGIT_COPY_BLOCK || io->host->interactive) return;
    stack->length = legit_copy_stack(io->host, stack->values, stack->length);
    legit_resume_output(io);
}
