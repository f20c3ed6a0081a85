#include <stdio.h>

int main(void) {
    long n, count = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (long i = 1; i <= n; i++) {
        for (long j = 1; j <= n; j++) {
            long a = i, b = j;
            while (b) {
                long rest = a % b;
                a = b, b = rest;
            }
            if (a == 1) count++;
        }
    }
    printf("%ld\n", count);
    return 0;
}
