#include <stdio.h>

enum { SIDE = 200, CELLS = SIDE * SIDE, WALL = -2, UNSEEN = -1 };
static long distance[CELLS], queue[CELLS], seed, queued;

static long next_random(long limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 16) % limit;
}

static void make_maze(void) {
    for (long cell = 0; cell < CELLS; cell++) distance[cell] = next_random(4) ? UNSEEN : WALL;
}

static void visit(long cell, long steps) {
    if (distance[cell] != UNSEEN) return;
    distance[cell] = steps;
    queue[queued++] = cell;
}

static long search(long start) {
    long sum = 0;
    queued = 0;
    distance[start] = UNSEEN;
    visit(start, 0);
    for (long done = 0; done < queued; done++) {
        long cell = queue[done], row = cell / SIDE, column = cell % SIDE;
        long steps = distance[cell] + 1;
        sum += distance[cell];
        if (row > 0) visit(cell - SIDE, steps);
        if (row < SIDE - 1) visit(cell + SIDE, steps);
        if (column > 0) visit(cell - 1, steps);
        if (column < SIDE - 1) visit(cell + 1, steps);
    }
    return sum;
}

int main(void) {
    long remaining, total = 0;
    if (scanf("%ld", &remaining) != 1) return 1;
    for (; remaining > 0; remaining--) {
        make_maze();
        total += search((CELLS + SIDE) / 2);
    }
    printf("%ld\n", total);
    return 0;
}
