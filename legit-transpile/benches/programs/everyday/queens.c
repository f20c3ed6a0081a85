#include <stdio.h>

static long places[40], columns[50], rising[100], falling[100];

static void mark(long row, long column, long value) {
    columns[column] = rising[row + column] = falling[row - column + 50] = value;
}

int main(void) {
    long n, count = 0;
    if (scanf("%ld", &n) != 1 || n > 40) return 1;
    for (long row = 0, column = 0;;) {
        if (column >= n) {
            if (row-- == 0) break;
            mark(row, column = places[row], 0);
        } else if (columns[column] + rising[row + column] + falling[row - column + 50] == 0) {
            if (row + 1 < n) {
                mark(row, places[row] = column, 1);
                row++, column = 0;
                continue;
            }
            count++;
        }
        column++;
    }
    printf("%ld\n", count);
    return 0;
}
