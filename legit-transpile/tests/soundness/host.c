// Calls the library that its first argument names, with the fuel that the second gives.

// HEADERS
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int get(void *context) {
    (void)context;
    return getchar();
}

static int put(void *context, unsigned char byte) {
    (void)context;
    return putchar(byte) != EOF;
}

static void show(const int64_t *results, int count) {
    while (count > 0) printf("%lld ", (long long)results[--count]);
}

int main(int count, char **arguments) {
    static uint64_t memory[3001];
    const legit_callbacks callbacks = {get, put, NULL};
    uint64_t fuel = strtoull(arguments[count - 1], NULL, 10);
    int64_t results[3] = {0};
    int status = 0;
    memset(memory, 0x5a, sizeof memory);
    // No library need take fuel or have results.
    (void)fuel;
    show(results, 0);
    switch (atoi(arguments[1])) {
        // CASES
    }
    if (status == LEGIT_QUIT) return 0;
    return status == LEGIT_OUT_OF_MEMORY ? 3 : status == LEGIT_OUT_OF_FUEL ? 4 : status != 0;
}
