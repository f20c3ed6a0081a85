#include <stdio.h>

enum { MOST = 20000 };
static long best[10 * MOST + 1], seed;

static long next_random(long limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 16) % limit;
}

static long max(long a, long b) {
    return a > b ? a : b;
}

static void offer(long weight, long value, long capacity) {
    for (long size = capacity; size >= weight; size--) {
        best[size] = max(best[size], best[size - weight] + value);
    }
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1 || n < 0 || n > MOST) return 1;
    for (long item = 0; item < n; item++) {
        long weight = next_random(100) + 1;
        offer(weight, next_random(1000), n * 10);
    }
    printf("%ld\n", best[n * 10]);
    return 0;
}
