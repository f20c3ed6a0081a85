#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    long *ways = calloc(n + 1, sizeof *ways);
    if (!ways) return 1;
    ways[0] = 1;
    for (long part = 1; part <= n; part++) {
        for (long sum = part; sum <= n; sum++) ways[sum] = (ways[sum] + ways[sum - part]) % 1000000007;
    }
    printf("%ld\n", ways[n]);
    return 0;
}
