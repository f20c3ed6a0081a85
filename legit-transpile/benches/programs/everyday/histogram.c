#include <stdio.h>

int main(void) {
    static long counts[256];
    for (int byte; (byte = getchar_unlocked()) != EOF;) counts[byte]++;
    for (int byte = 1; byte < 256; byte++) {
        if (counts[byte]) printf("%d: %ld\n", byte, counts[byte]);
    }
    return 0;
}
