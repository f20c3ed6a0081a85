#include <stdio.h>

static int next(void) {
    int byte = getchar_unlocked();
    return byte == EOF ? 0 : byte;
}

int main(void) {
    const char *table = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (int a; (a = next());) {
        int b = next(), c = next(), n = a << 16 | b << 8 | c;
        putchar_unlocked(table[n >> 18]);
        putchar_unlocked(table[n >> 12 & 63]);
        putchar_unlocked(b ? table[n >> 6 & 63] : '=');
        putchar_unlocked(c ? table[n & 63] : '=');
    }
    return 0;
}
