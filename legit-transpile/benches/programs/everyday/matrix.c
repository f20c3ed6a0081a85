#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long n, checksum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    long *a = calloc(n * n, sizeof *a), *b = calloc(n * n, sizeof *b);
    if (!a || !b) return 1;
    for (long i = 0; i < n; i++) {
        for (long j = 0; j < n; j++) a[i * n + j] = (i + j) % 7, b[i * n + j] = i * j % 5;
    }
    for (long i = 0; i < n; i++) {
        for (long j = 0; j < n; j++) {
            long sum = 0;
            for (long k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
            checksum = (checksum * 31 + sum) % 1000003;
        }
    }
    printf("%ld\n", checksum);
    return 0;
}
