#include <stdio.h>

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1) return 1;
    for (long row = 1; row <= n; row++) {
        for (long column = 1; column <= n; column++) printf("%ld%c", row * column, column == n ? '\n' : ' ');
    }
    return 0;
}
