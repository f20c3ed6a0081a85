#include <stdio.h>

int main(void) {
    long limit, count = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    for (long n = 3; n <= limit; n += 2) {
        long base = 2, power = 1;
        for (long exponent = n - 1; exponent > 0; exponent /= 2) {
            if (exponent % 2) power = power * base % n;
            base = base * base % n;
        }
        count += power == 1;
    }
    printf("%ld\n", count);
    return 0;
}
