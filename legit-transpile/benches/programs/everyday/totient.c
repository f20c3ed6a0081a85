#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    long *phi = calloc(n + 1, sizeof *phi);
    if (!phi) return 1;
    for (long i = n; i; i--) phi[i] = i;
    for (long p = 2; p <= n; p++) {
        if (phi[p] != p) continue;
        for (long multiple = p; multiple <= n; multiple += p) phi[multiple] -= phi[multiple] / p;
    }
    for (long i = n; i; i--) sum += phi[i];
    printf("%ld\n", sum);
    return 0;
}
