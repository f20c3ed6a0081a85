#include <stdio.h>

enum { SLOTS = 1 << 16, KEYS = 40000 };
static long keys[SLOTS], tallies[SLOTS], seed, distinct;

static long random_key(void) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 8) % KEYS + 1;
}

static long mix(long x) {
    return (x ^ x >> 16) * 0x45d9f3b & 0xffffffff;
}

static long hash(long key) {
    return mix(mix(key)) >> 16;
}

static long find(long key) {
    long slot = hash(key);
    while (keys[slot] && keys[slot] != key) slot = (slot + 1) & (SLOTS - 1);
    return slot;
}

static long tally(long key) {
    long slot = find(key);
    if (!keys[slot]) {
        keys[slot] = key;
        distinct++;
    }
    return ++tallies[slot];
}

int main(void) {
    long remaining, highest = 0;
    if (scanf("%ld", &remaining) != 1) return 1;
    for (; remaining > 0; remaining--) {
        long count = tally(random_key());
        if (count > highest) highest = count;
    }
    printf("%ld %ld\n", distinct, highest);
    return 0;
}
