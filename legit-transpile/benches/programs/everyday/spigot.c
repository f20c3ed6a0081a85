#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long length, held = 0;
    if (scanf("%ld", &length) != 1) return 1;
    length *= 14;
    long *rests = calloc(length + 1, sizeof *rests);
    if (!rests) return 1;
    for (long i = length; i; i--) rests[i] = 2000;
    for (; length > 0; length -= 14) {
        long carry = 0;
        for (long i = length; i; i--) {
            long sum = carry * i + rests[i] * 10000;
            carry = sum / (2 * i - 1), rests[i] = sum % (2 * i - 1);
        }
        printf("%04ld", held + carry / 10000);
        held = carry % 10000;
    }
    putchar('\n');
    return 0;
}
