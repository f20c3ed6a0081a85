// --- A freestanding program, with its stack and tape in the memory that it is given

// Runs the program in `count` words of memory. If it needs a stack and a tape, each gets half.
legit_status legit_run(const legit_callbacks *callbacks, uint64_t *memory, size_t count);

// The same, and sets *message to what an overflow or a mistake was, and otherwise to NULL. Its name
// follows that of legit_run, if a macro changes that.
#define LEGIT_JOIN(start, end) start##end
#define LEGIT_WITH_MESSAGE(name) LEGIT_JOIN(name, _with_message)
#define legit_run_with_message LEGIT_WITH_MESSAGE(legit_run)
legit_status legit_run_with_message(const legit_callbacks *callbacks, uint64_t *memory, size_t count,
                                    const char **message);

typedef struct {
    legit_slot *values;
    size_t length, capacity;
} legit_stack;

LEGIT_INLINE legit_stack legit_stack_new(legit_host *host) {
    size_t capacity = host->stack_count * (sizeof(uint64_t) / sizeof(legit_slot));
    legit_stack stack = {(legit_slot *)host->memory, 0, capacity};
    return stack;
}

LEGIT_INLINE int legit_try_push(legit_stack *stack, legit_int value) {
    if (stack->length == stack->capacity) return 0;
    stack->values[stack->length++] = (legit_slot)value;
    return 1;
}

LEGIT_INLINE int legit_try_push_text(legit_stack *stack, const char *text, size_t length) {
    while (length > 0 && legit_try_push(stack, (unsigned char)*text++)) length--;
    return length == 0;
}

#define legit_push(stack, value) \
    LEGIT_REQUIRE(host, legit_try_push(stack, value), LEGIT_OUT_OF_MEMORY)
#define legit_push_text(stack, text, length) \
    LEGIT_REQUIRE(host, legit_try_push_text(stack, text, length), LEGIT_OUT_OF_MEMORY)

LEGIT_INLINE legit_int legit_pop(legit_stack *stack) {
    return stack->length > 0 ? stack->values[--stack->length] : 0;
}

// One stretch of cells, which slides and grows to where they are needed. All outside it are zero.
typedef struct {
    legit_host *host;
    legit_cell *cells;
    legit_int start;
    size_t length, capacity;
} legit_tape;

LEGIT_INLINE legit_tape legit_tape_new(legit_host *host) {
    size_t capacity = (host->count - host->stack_count) * (sizeof(uint64_t) / sizeof(legit_cell));
    legit_tape tape = {host, NULL, 0, 0, capacity};
    if (capacity > 0) tape.cells = (legit_cell *)(host->memory + host->stack_count);
    return tape;
}

// Slides over `length` cells from position on, and shares the spare room between both sides.
LEGIT_COLD int legit_slide(legit_tape *tape, legit_int position, size_t length) {
    size_t low = 0, high = tape->length, lead, target;
    legit_int first, size;
    while (low < high && tape->cells[low] == 0) low++;
    while (low < high && tape->cells[high - 1] == 0) high--;
    first = low < high ? tape->start + low : position;
    if (position - first <= tape->capacity) {
        lead = 0;
        size = position - first + length;
    } else if (first - position <= tape->capacity) {
        lead = (size_t)(first - position);
        size = length;
    } else {
        return 0;
    }
    if (size < (legit_int)lead + (high - low)) size = (legit_int)lead + (high - low);
    if (size > tape->capacity) return 0;
    // Memory is cleared only as it is taken, so a run's time does not grow with the buffer.
    while (tape->length < tape->capacity && tape->length / 3 < size) tape->cells[tape->length++] = 0;
    target = (tape->length - (size_t)size) / 2 + lead;
    for (size_t done = 0; done < high - low; done++) {
        size_t i = target < low ? done : high - low - 1 - done;
        legit_cell cell = tape->cells[low + i];
        tape->cells[low + i] = 0;
        tape->cells[target + i] = cell;
    }
    tape->start = first - target;
    return 1;
}

// The `length` cells from position on, or NULL if there is no room for them.
LEGIT_INLINE legit_cell *legit_window(legit_tape *tape, legit_int position, size_t length) {
    if (LEGIT_RARELY(length > tape->length || position - tape->start > tape->length - length) &&
        !legit_slide(tape, position, length)) {
        tape->host->status = LEGIT_OUT_OF_MEMORY;
        return NULL;
    }
    return tape->cells + (size_t)(position - tape->start);
}

LEGIT_INLINE legit_int legit_read(const legit_tape *tape, legit_int position) {
    legit_int index = position - tape->start;
    return index < tape->length ? tape->cells[(size_t)index] : 0;
}

LEGIT_INLINE int legit_try_write(legit_tape *tape, legit_int position, legit_int value) {
    legit_cell *cell = legit_window(tape, position, 1);
    if (cell) *cell = (legit_cell)value;
    return cell != NULL;
}

#define legit_write(tape, position, value) \
    LEGIT_REQUIRE(host, legit_try_write(tape, position, value), LEGIT_OUT_OF_MEMORY)

LEGIT_INLINE legit_int legit_seek(const legit_tape *tape, legit_int position, int64_t stride,
                                   legit_int value) {
    legit_int steps = 0;
    legit_while (legit_read(tape, position) != value) {
        position += (legit_int)stride;
        steps++;
    }
    return steps;
}

#define legit_scan(tape, position, stride) legit_seek(tape, position, stride, 0)

#ifdef LEGIT_PRINTS_FAILURES
// A repository has no errors, so it prints the cause of a mistake, without the place, and finishes.
LEGIT_INLINE void legit_print_failure(legit_host *host) {
    const char *parts[] = {"\nerror: ", host->message, "\n"};
    host->message = NULL;
    host->status = LEGIT_STOPPED;
    for (int part = 0; part < 3; part++) {
        for (const char *at = parts[part]; *at; at++) {
            if (at[0] == ' ' && at[1] == 'i' && at[2] == 'n' && at[3] == ' ') break;
            if (!host->callbacks->put(host->callbacks->context, (unsigned char)*at)) return;
        }
    }
    host->status = LEGIT_FINISHED;
}
#endif

LEGIT_INLINE legit_status legit_start_with_message(void (*program)(legit_host *),
                                                   const legit_callbacks *callbacks, uint64_t *memory,
                                                   size_t count, size_t stack_count,
                                                   const char **message) {
    legit_host host = {callbacks, 0, LEGIT_FINISHED, NULL, 0, memory, count, stack_count};
    program(&host);
#ifdef LEGIT_PRINTS_FAILURES
    if (host.status == LEGIT_MISTAKE && host.message) legit_print_failure(&host);
#endif
    if (message) *message = host.message;
    return (legit_status)host.status;
}
