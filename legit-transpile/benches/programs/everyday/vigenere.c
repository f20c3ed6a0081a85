#include <stdio.h>

int main(void) {
    const char *key = "lemon";
    long at = 0;
    for (int byte; (byte = getchar_unlocked()) != EOF; putchar_unlocked(byte)) {
        int first = byte >= 'a' && byte <= 'z' ? 'a' : byte >= 'A' && byte <= 'Z' ? 'A' : 0;
        if (!first) continue;
        byte = (byte - first + key[at] - 'a') % 26 + first;
        at = (at + 1) % 5;
    }
    return 0;
}
