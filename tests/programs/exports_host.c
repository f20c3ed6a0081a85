// Calls exports.legit on several threads, and a freestanding library beside it.

#include "exports.h"
#include "stack.h"
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static int next_byte(void *context) {
    const char **text = (const char **)context;
    return **text ? *(*text)++ : -1;
}

static int show(void *context, unsigned char byte) {
    (void)context;
    return putchar(byte) != EOF;
}

static int refuse(void *context, unsigned char byte) {
    (void)context, (void)byte;
    return 0;
}

static void *work(void *unused) {
    exports *e = exports_new();
    const char *input = "ab";
    legit_callbacks refusing = {next_byte, refuse, &input};
    int64_t a, b;
    assert(e && !*exports_error(e));
    assert(!exports_pair(e, 7, 2, &a, &b) && a == 9 && b == 5);
    assert(!exports_remember(e, -((int64_t)1 << 50), 8) && !exports_set_digit(e, 0, 9));
    assert(!exports_bump(e, 99999999, &a) && a == 1);
    assert(!exports_stack_up(e, 1000) && !exports_take_two(e, &a) && a == 1999);

    assert(exports_digit(e, -4, &a) == LEGIT_MISTAKE && strstr(exports_error(e), "the index is -4"));
    assert(exports_for_ever(e, 0, &a) == LEGIT_MISTAKE && strstr(exports_error(e), "too deep"));
    assert(exports_give_up(e, 1, &a) == LEGIT_QUIT);
    assert(exports_echo(e, 1, &refusing, &a) == LEGIT_STOPPED && *input == 'b');
    exports_set_fuel(e, 1000);
    assert(exports_spin(e) == LEGIT_OUT_OF_FUEL && exports_nothing(e) == LEGIT_OUT_OF_FUEL);
    exports_set_fuel(e, UINT64_MAX);

    assert(!exports_take_two(e, &a) && a == 0);
    assert(!exports_sum_to(e, 1000000, &a) && a == 500000500000);
    assert(!exports_recall(e, -((int64_t)1 << 50), &a) && !exports_digit(e, 0, &b) && a == 8 && b == 9);
    exports_free(e);
    return unused;
}

int main(void) {
    static uint64_t memory[STACK_INSTANCE_WORDS + 12];
    const char *input = "far too long for twelve words";
    legit_callbacks callbacks = {next_byte, show, &input};
    stack *reverse = stack_new(memory, STACK_INSTANCE_WORDS + 12);
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);

    assert(reverse && stack_run(reverse, &callbacks) == LEGIT_OUT_OF_MEMORY);
    input = "\nstressed";
    assert(!stack_run(reverse, &callbacks) && !stack_new(memory, 3));
    return 0;
}
