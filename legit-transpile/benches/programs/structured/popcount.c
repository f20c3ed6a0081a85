#include <stdio.h>

static unsigned long state = 88172645463325252;

static unsigned long xorshift(void) {
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

static long count_bits(unsigned long x) {
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    x = (x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f;
    return x * 0x0101010101010101 >> 56;
}

int main(void) {
    long remaining, total = 0;
    if (scanf("%ld", &remaining) != 1) return 1;
    for (; remaining > 0; remaining--) total += count_bits(xorshift());
    printf("%ld\n", total);
    return 0;
}
