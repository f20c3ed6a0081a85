#include <stdio.h>

static long first[50000], second[50000], row[50000], seed;

static long letter(void) {
    return (seed = (seed * 75 + 74) % 65537) % 4;
}

static long min(long a, long b) {
    return a < b ? a : b;
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1 || n >= 50000) return 1;
    for (long i = 0; i <= n; i++) first[i] = letter(), second[i] = letter(), row[i] = i;
    for (long i = 1; i <= n; i++) {
        long diagonal = row[0];
        row[0] = i;
        for (long j = 1; j <= n; j++) {
            long replaced = diagonal + (first[i] != second[j]);
            diagonal = row[j];
            row[j] = min(min(replaced, diagonal + 1), row[j - 1] + 1);
        }
    }
    printf("%ld\n", row[n]);
    return 0;
}
