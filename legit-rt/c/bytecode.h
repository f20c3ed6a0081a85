// --- An interpreter for code that is not worth compiling

#define LEGIT_ROW 96

// An operation is named by a letter. Capitals use the stack. Most others work on the cell that lies
// `at` cells right of the head.
typedef struct {
    char code;
    int16_t factor;
    int32_t at;
    legit_int value;
} legit_op;

// Reads `count` operations such as `i5,-2`: a letter, then value, at and factor unless those left
// are zero.
LEGIT_OUTLINE const legit_op *legit_decode(legit_host *host, const char (*rows)[LEGIT_ROW + 1],
                                           size_t count) {
    legit_op *ops = (legit_op *)calloc(count, sizeof(legit_op));
    const char *text = *rows;
    if (!ops) legit_out_of_memory(host);
    host->blocks[LEGIT_CODE_BLOCK] = ops;
    for (legit_op *op = ops; op < ops + count; op++) {
        legit_int numbers[3] = {0, 0, 0};
        if (*text == '\0') text = *++rows;
        op->code = *text++;
        for (int i = 0; i < 3; i++) {
            legit_int sign = *text == '-' ? (text++, 0 - (legit_int)1) : 1;
            for (; *text >= '0' && *text <= '9'; text++) {
                numbers[i] = 10 * numbers[i] + sign * (legit_int)(*text - '0');
            }
            if (*text == ',' || *text == ' ') text++;
        }
        op->value = numbers[0];
        op->at = (int32_t)(int64_t)numbers[1];
        op->factor = (int16_t)(int64_t)numbers[2];
    }
    return ops;
}

// Runs from the operation numbered *entry, where the first is 1, up to a compiled unit. Gives that
// unit's number, or -1 at the program's end.
LEGIT_OUTLINE int64_t legit_run_to_unit(legit_host *host, const legit_op *ops,
                                        const char *const *messages, legit_int *entry,
                                        legit_int *shared_head, legit_stack *shared_stack,
                                        legit_tape *shared_tape) {
    legit_io io = legit_io_new(host);
    legit_stack stack = *shared_stack;
    legit_tape tape = *shared_tape;
    legit_int head = *shared_head, a, b;
    const legit_op *next;
    if (*entry == 0) return -1;
    next = ops + (*entry - 1);
    legit_loop {
        const legit_op *op = next++;
        const legit_int value = op->value, cell = head + (legit_int)(int64_t)op->at;
        switch (op->code) {
        case 'N': legit_push(&stack, value); continue;
        case 'K': a = legit_pop(&stack) + value; break;
        case 'D': a = legit_pop(&stack); legit_push(&stack, a); break;
        case 'X': legit_pop(&stack); continue;
        case 'A':
        case 'B':
            b = legit_pop(&stack);
            a = legit_pop(&stack);
            if (op->code == 'B') legit_check_add(host, a, b, messages[value]);
            a += b;
            break;
        case 'S':
        case 'T':
            b = legit_pop(&stack);
            a = legit_pop(&stack);
            if (op->code == 'T') legit_check_sub(host, a, b, messages[value]);
            a -= b;
            break;
        case 'C': b = legit_pop(&stack); a = (int64_t)legit_pop(&stack) > (int64_t)b; break;
        case 'L': head -= legit_pop(&stack); continue;
        case 'R': head += legit_pop(&stack); continue;
        case 'G': a = legit_get(&io); break;
        case 'E': a = legit_input_ended(&io); break;
        case 'P': legit_put(&io, legit_pop(&stack)); continue;
        case 'V': a = legit_read(&tape, cell); break;
        case 'W': legit_write(&tape, cell, legit_pop(&stack)); continue;
        case 'Z': if (legit_pop(&stack) == 0) next = op + (int64_t)value; continue;
        case 'U': if (legit_pop(&stack) != 0) next = op + (int64_t)value; continue;
        case 'Y': a = legit_pop(&stack); next += a < value ? a : value; continue;
        case 'm': head += value; continue;
        case 's': legit_write(&tape, cell, value); continue;
        case 'i': *legit_window(&tape, cell, 1) += (legit_cell)value; continue;
        case 'a':
        case 't':
            a = legit_read(&tape, head + value) * (legit_int)(int64_t)op->factor;
            if (op->code == 't') legit_write(&tape, head + value, 0);
            *legit_window(&tape, cell, 1) += (legit_cell)a;
            continue;
        case 'p': legit_put(&io, legit_read(&tape, cell)); continue;
        case 'f': head += value * (1 + legit_scan(&tape, head + value, (int64_t)value)); continue;
        case 'j': head = cell; next = op + (int64_t)value; continue;
        case 'z': if (legit_read(&tape, head = cell) == 0) next = op + (int64_t)value; continue;
        case 'u': if (legit_read(&tape, head = cell) != 0) next = op + (int64_t)value; continue;
        case 'x': legit_fail(host, messages[value]); continue;
        default:
            legit_io_suspend(&io);
            *entry = (legit_int)(next - ops);
            *shared_head = head;
            *shared_stack = stack;
            *shared_tape = tape;
            return op->code == 'l' ? (int64_t)value : -1;
        }
        // The cases that break have a value to push.
        legit_push(&stack, a);
    }
}
