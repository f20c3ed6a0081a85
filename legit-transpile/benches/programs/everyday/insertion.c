#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long n, seed = 1;
    if (scanf("%ld", &n) != 1) return 1;
    long *items = calloc(n + 1, sizeof *items);
    if (!items) return 1;
    for (long i = 0; i < n; i++) {
        long key = seed = (seed * 1103515245 + 12345) % 2147483648, j = i;
        for (; j > 0 && items[j - 1] > key; j--) items[j] = items[j - 1];
        items[j] = key;
    }
    printf("%ld\n", items[n / 2]);
    return 0;
}
