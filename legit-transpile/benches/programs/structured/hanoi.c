#include <stdio.h>

enum { MOST = 64 };
static long discs[3 * MOST], height[3], moves;

static void place(long disc, long peg) {
    discs[peg * MOST + height[peg]++] = disc;
}

static long take(long peg) {
    return discs[peg * MOST + --height[peg]];
}

static void move_tower(long count, long from, long to, long spare) {
    if (count == 0) return;
    move_tower(count - 1, from, spare, to);
    place(take(from), to);
    moves++;
    move_tower(count - 1, spare, to, from);
}

int main(void) {
    long n;
    if (scanf("%ld", &n) != 1 || n > MOST) return 1;
    for (long disc = n; disc > 0; disc--) place(disc, 0);
    move_tower(n, 0, 2, 1);
    printf("%ld", moves);
    while (height[2]) printf(" %ld", take(2));
    printf("\n");
    return 0;
}
