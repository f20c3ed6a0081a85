#include <stdio.h>

int main(void) {
    long limit, best = 0, best_start = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    for (long start = 1; start < limit; start++) {
        long steps = 1;
        for (long n = start; n != 1; steps++) n = n % 2 ? 3 * n + 1 : n / 2;
        if (steps > best) best = steps, best_start = start;
    }
    printf("%ld %ld\n", best_start, best);
    return 0;
}
