#include <stdio.h>

static void nibble(int n) {
    putchar_unlocked(n < 10 ? '0' + n : 'a' + n - 10);
}

int main(void) {
    long count = 0;
    for (int byte; (byte = getchar_unlocked()) != EOF;) {
        nibble(byte / 16);
        nibble(byte % 16);
        if (++count % 32 == 0) putchar_unlocked('\n');
    }
    return 0;
}
