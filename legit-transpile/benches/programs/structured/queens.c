#include <stdio.h>

enum { MOST = 32 };
static long columns[MOST], rising[2 * MOST], falling[2 * MOST], n;

static long is_attacked(long row, long column) {
    return columns[column] | rising[row + column] | falling[row - column + n];
}

static void mark(long row, long column, long taken) {
    columns[column] = rising[row + column] = falling[row - column + n] = taken;
}

static long count_from(long row) {
    if (row == n) return 1;
    long count = 0;
    for (long column = 0; column < n; column++) {
        if (!is_attacked(row, column)) {
            mark(row, column, 1);
            count += count_from(row + 1);
            mark(row, column, 0);
        }
    }
    return count;
}

int main(void) {
    if (scanf("%ld", &n) != 1 || n > MOST) return 1;
    printf("%ld\n", count_from(0));
    return 0;
}
