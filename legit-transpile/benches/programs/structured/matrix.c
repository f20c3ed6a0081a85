#include <stdio.h>

enum { MOST = 1000, CELLS = MOST * MOST };
static long a[CELLS], b[CELLS], product[CELLS], n;

static long at(long row, long column) {
    return row * n + column;
}

static void fill(void) {
    for (long i = 0; i < n; i++) {
        for (long j = 0; j < n; j++) a[at(i, j)] = (i + j) % 7, b[at(i, j)] = i * j % 5;
    }
}

static void multiply(void) {
    for (long i = 0; i < n; i++) {
        for (long j = 0; j < n; j++) {
            long sum = 0;
            for (long k = 0; k < n; k++) sum += a[at(i, k)] * b[at(k, j)];
            product[at(i, j)] = sum;
        }
    }
}

int main(void) {
    long checksum = 0;
    if (scanf("%ld", &n) != 1 || n > MOST) return 1;
    fill();
    multiply();
    for (long cell = 0; cell < n * n; cell++) checksum = (checksum * 31 + product[cell]) % 1000003;
    printf("%ld\n", checksum);
    return 0;
}
