// --- The interface of a freestanding program

typedef struct {
    int (*get)(void *context);                     // the next byte, or a negative at the end
    int (*put)(void *context, unsigned char byte); // 0 stops the run
    void *context;
} legit_callbacks;

typedef enum {
    LEGIT_FINISHED,
    LEGIT_STOPPED, // by put
    LEGIT_OUT_OF_MEMORY,
    LEGIT_OVERFLOW, // under --overflow trap
    LEGIT_MISTAKE   // such as a bad index, or one that --lenient deferred
} legit_status;

// Runs the program in `count` words of memory. If it needs a stack and a tape, each gets half.
legit_status legit_run(const legit_callbacks *callbacks, uint64_t *memory, size_t count);

// The same, and sets *message to what an overflow or a mistake was, and otherwise to NULL. Its name
// follows that of legit_run, if a macro changes that.
#define LEGIT_JOIN(start, end) start##end
#define LEGIT_WITH_MESSAGE(name) LEGIT_JOIN(name, _with_message)
#define legit_run_with_message LEGIT_WITH_MESSAGE(legit_run)
legit_status legit_run_with_message(const legit_callbacks *callbacks, uint64_t *memory, size_t count,
                                    const char **message);

// --- Its runtime. A statement that fails notes why, and returns from the function that it is in.

typedef struct {
    const legit_callbacks *callbacks;
    uint64_t *memory;
    size_t count, stack_count;
    int input_ended;
    legit_status status;
    const char *message;
    int has_ended; // by a failure or by quit, so that each caller must return too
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

LEGIT_INLINE legit_io legit_io_new(legit_host *host) {
    legit_io io = {host};
    return io;
}

#define legit_io_suspend(io) ((void)(io))

LEGIT_OUTLINE legit_int legit_get(legit_io *io) {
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

LEGIT_OUTLINE int legit_try_print(legit_io *io, const char *text, size_t length) {
    while (length > 0 && legit_try_put(io, (unsigned char)*text++)) length--;
    return length == 0;
}

#define legit_put(io, value) LEGIT_REQUIRE(host, legit_try_put(io, value), LEGIT_STOPPED)
#define legit_print(io, text, length) \
    LEGIT_REQUIRE(host, legit_try_print(io, text, length), LEGIT_STOPPED)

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

// One stretch of cells, which slides to where they are needed. All outside it are zero.
typedef struct {
    legit_host *host;
    legit_cell *cells;
    legit_int start;
    size_t length;
} legit_tape;

LEGIT_INLINE legit_tape legit_tape_new(legit_host *host) {
    size_t length = (host->count - host->stack_count) * (sizeof(uint64_t) / sizeof(legit_cell));
    legit_tape tape = {host, NULL, 0, length};
    if (length > 0) tape.cells = (legit_cell *)(host->memory + host->stack_count);
    for (size_t i = 0; i < length; i++) tape.cells[i] = 0;
    return tape;
}

// Slides over `length` cells from position on, and shares the spare room between both sides.
LEGIT_COLD int legit_slide(legit_tape *tape, legit_int position, size_t length) {
    size_t low = 0, high = tape->length, lead, target;
    legit_int first, size;
    while (low < high && tape->cells[low] == 0) low++;
    while (low < high && tape->cells[high - 1] == 0) high--;
    first = low < high ? tape->start + low : position;
    if (position - first <= tape->length) {
        lead = 0;
        size = position - first + length;
    } else if (first - position <= tape->length) {
        lead = (size_t)(first - position);
        size = length;
    } else {
        return 0;
    }
    if (size < (legit_int)lead + (high - low)) size = (legit_int)lead + (high - low);
    if (size > tape->length) return 0;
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
    legit_host host = {callbacks, memory, count, stack_count, 0, LEGIT_FINISHED, NULL, 0};
    program(&host);
#ifdef LEGIT_PRINTS_FAILURES
    if (host.status == LEGIT_MISTAKE && host.message) legit_print_failure(&host);
#endif
    if (message) *message = host.message;
    return host.status;
}
