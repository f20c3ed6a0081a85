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

static void sift_down(long root, long size) {
    for (long child; (child = root * 2 + 1) < size; root = child) {
        if (child + 1 < size && items[child] < items[child + 1]) child++;
        if (items[root] >= items[child]) return;
        exchange(root, child);
    }
}

static void sort(long size) {
    for (long root = size / 2; root > 0;) sift_down(--root, size);
    while (size > 1) {
        exchange(0, --size);
        sift_down(0, size);
    }
}

int main(void) {
    long n, checksum = 0;
    if (scanf("%ld", &n) != 1 || n > MOST) return 1;
    for (long i = 0; i < n; i++) items[i] = next_random();
    sort(n);
    for (long i = 0; i < n; i++) checksum = (checksum * 31 + items[i]) % 1000000007;
    printf("%ld\n", checksum);
    return 0;
}
