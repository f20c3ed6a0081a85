#include <stdio.h>

int main(void) {
    long n, sum = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (; n; n--) sum += n * n % 9973;
    printf("%ld\n", sum);
    return 0;
}
