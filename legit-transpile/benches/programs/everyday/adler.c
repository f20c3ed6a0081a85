#include <stdio.h>

int main(void) {
    long a = 1, b = 0;
    for (int byte; (byte = getchar_unlocked()) != EOF;) {
        a = (a + byte) % 65521;
        b = (b + a) % 65521;
    }
    printf("%ld\n", b * 65536 + a);
    return 0;
}
