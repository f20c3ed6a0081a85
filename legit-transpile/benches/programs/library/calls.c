// Calls the small procedure that the argument names, in another translation unit, over and over.
#include "tally.h"
#include <stdio.h>
#include <string.h>

enum { CALLS = 200000000 };

static unsigned char bytes[64];
static size_t position;

static int get(void *unused) {
    (void)unused;
    return bytes[position++ & 63];
}

static int put(void *unused, unsigned char byte) {
    (void)unused;
    bytes[position++ & 63] = byte;
    return 1;
}

int main(int count, char **arguments) {
    const legit_callbacks callbacks = {get, put, NULL};
    const char *name = arguments[count - 1];
    tally *instance = tally_new();
    int64_t score = 0, sum = 0;
    if (strcmp(name, "show") == 0) {
        for (int64_t call = 0; call < CALLS; call++) {
            if (tally_show(instance, call & 7, &callbacks)) return 1;
        }
    } else if (strcmp(name, "award-next") == 0) {
        for (int64_t call = 0; call < CALLS; call++) {
            if (tally_award_next(instance, call & 63, &callbacks, &score)) return 1;
            sum += score;
        }
    } else {
        for (int64_t call = 0; call < CALLS; call++) {
            if (tally_award(instance, call & 63, call & 7, &score)) return 1;
            sum += score;
        }
    }
    printf("%lld\n", (long long)sum);
}
