#include <stdio.h>

enum { MOST = 10000000 };
static long items[MOST], seed;

static long next_random(void) {
    return seed = (seed * 1103515245 + 12345) & 0x7fffffff;
}

static void exchange(long i, long j) {
    long item = items[i];
    items[i] = items[j];
    items[j] = item;
}

static void sort(long low, long high) {
    if (low >= high) return;
    long pivot = items[(low + high) / 2], i = low, j = high;
    while (i <= j) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i <= j) exchange(i++, j--);
    }
    sort(low, j);
    sort(i, high);
}

int main(void) {
    long n, checksum = 0;
    if (scanf("%ld", &n) != 1 || n > MOST) return 1;
    for (long i = 0; i < n; i++) items[i] = next_random();
    sort(0, n - 1);
    for (long i = 0; i < n; i++) checksum = (checksum * 31 + items[i]) % 1000000007;
    printf("%ld\n", checksum);
    return 0;
}
