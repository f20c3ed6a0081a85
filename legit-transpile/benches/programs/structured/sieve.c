#include <stdio.h>

enum { MOST = 50000000 };
static long is_composite[MOST + 1], limit;

static void cross_out(long prime) {
    for (long multiple = prime * prime; multiple <= limit; multiple += prime) {
        is_composite[multiple] = 1;
    }
}

int main(void) {
    long count = 0, sum = 0;
    if (scanf("%ld", &limit) != 1 || limit > MOST) return 1;
    for (long number = 2; number <= limit; number++) {
        if (!is_composite[number]) {
            count++;
            sum += number;
            cross_out(number);
        }
    }
    printf("%ld %ld\n", count, sum);
    return 0;
}
