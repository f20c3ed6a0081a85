#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long limit, primes = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    char *crossed_out = calloc(limit + 1, 1);
    if (!crossed_out) return 1;
    for (long prime = 2; prime <= limit; prime++) {
        if (crossed_out[prime]) continue;
        primes++;
        for (long multiple = 2 * prime; multiple <= limit; multiple += prime) crossed_out[multiple] = 1;
    }
    printf("%ld\n", primes);
    return 0;
}
