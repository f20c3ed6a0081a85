#include <stdio.h>

int main(void) {
    long n, x;
    if (scanf("%ld %ld", &n, &x) != 2) return 1;
    for (; n; n--) x = x * 48271 % 2147483647;
    printf("%ld\n", x);
    return 0;
}
