// --- Calls in place of inlined code, for the cold units of a large program. They build much sooner.

LEGIT_OUTLINE legit_int legit_cold_get(legit_io *io) {
    return legit_get(io);
}

LEGIT_OUTLINE void legit_cold_put(legit_io *io, legit_int value) {
    legit_put(io, value);
}

LEGIT_OUTLINE void legit_cold_print(legit_io *io, const char *text, size_t length) {
    legit_print(io, text, length);
}

LEGIT_OUTLINE void legit_cold_push(legit_stack *stack, legit_int value) {
    legit_push(stack, value);
}

LEGIT_OUTLINE legit_int legit_cold_pop(legit_stack *stack) {
    return legit_pop(stack);
}

LEGIT_OUTLINE legit_int legit_cold_read(legit_tape *tape, legit_int position) {
    return legit_read(tape, position);
}

LEGIT_OUTLINE void legit_cold_write(legit_tape *tape, legit_int position, legit_int value) {
    legit_write(tape, position, value);
}

LEGIT_OUTLINE legit_cell *legit_cold_window(legit_tape *tape, legit_int position, size_t length) {
    return legit_window(tape, position, length);
}
