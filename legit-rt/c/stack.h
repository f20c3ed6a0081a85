// --- The growing stack

typedef struct {
    legit_host *host;
    legit_slot *values;
    size_t length, capacity;
} legit_stack;

LEGIT_INLINE legit_stack legit_stack_new(legit_host *host) {
    legit_stack stack = {host, NULL, 0, 0};
    return stack;
}

// Makes room for at least `additional` more values, and returns the new capacity.
// It is not marked cold: the first push always calls it, so gcc would take all that follows for
// cold too.
LEGIT_OUTLINE size_t legit_stack_grow(legit_host *host, size_t capacity, size_t additional) {
    size_t growth = capacity + additional + 256;
    void *values;
    if (growth > SIZE_MAX / 2 / sizeof(legit_slot)) legit_out_of_memory(host);
    values = realloc(host->blocks[LEGIT_STACK_BLOCK], (capacity + growth) * sizeof(legit_slot));
    if (!values) legit_out_of_memory(host);
    host->blocks[LEGIT_STACK_BLOCK] = values;
    return capacity + growth;
}

LEGIT_INLINE void legit_stack_reserve(legit_stack *stack, size_t count) {
    if (LEGIT_RARELY(stack->capacity - stack->length < count)) {
        stack->capacity = legit_stack_grow(stack->host, stack->capacity, count);
        stack->values = (legit_slot *)stack->host->blocks[LEGIT_STACK_BLOCK];
    }
}

LEGIT_INLINE void legit_push(legit_stack *stack, legit_int value) {
    legit_stack_reserve(stack, 1);
    stack->values[stack->length++] = (legit_slot)value;
}

// Pushes each byte of text, first to last.
LEGIT_INLINE void legit_push_text(legit_stack *stack, const char *text, size_t length) {
    legit_stack_reserve(stack, length);
    for (size_t i = 0; i < length; i++) stack->values[stack->length++] = (unsigned char)text[i];
}

// Pops a value, or 0 from the empty stack.
LEGIT_INLINE legit_int legit_pop(legit_stack *stack) {
    return LEGIT_RARELY(stack->length == 0) ? 0 : stack->values[--stack->length];
}
