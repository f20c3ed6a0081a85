#include <stdio.h>

enum { SIDE = 64, CELLS = SIDE * SIDE };
static long board[CELLS], next[CELLS];

static long is_alive(long row, long column) {
    return board[(row + SIDE) % SIDE * SIDE + (column + SIDE) % SIDE];
}

static long neighbours(long row, long column) {
    return is_alive(row - 1, column - 1) + is_alive(row - 1, column) + is_alive(row - 1, column + 1)
         + is_alive(row, column - 1) + is_alive(row, column + 1)
         + is_alive(row + 1, column - 1) + is_alive(row + 1, column)
         + is_alive(row + 1, column + 1);
}

static void step(void) {
    for (long row = 0; row < SIDE; row++) {
        for (long column = 0; column < SIDE; column++) {
            long count = neighbours(row, column);
            next[row * SIDE + column] = count == 3 || (count == 2 && is_alive(row, column));
        }
    }
    for (long cell = 0; cell < CELLS; cell++) board[cell] = next[cell];
}

int main(void) {
    long n, seed = 0, population = 0;
    if (scanf("%ld", &n) != 1) return 1;
    for (long cell = 0; cell < CELLS; cell++) {
        seed = (seed * 1103515245 + 12345) & 0x7fffffff;
        board[cell] = seed >> 30;
    }
    for (long generation = 0; generation < n; generation++) step();
    for (long cell = 0; cell < CELLS; cell++) population += board[cell];
    printf("%ld\n", population);
    return 0;
}
