#include <stdio.h>

static long xors[65536], table[256];

static long xor_at(long a, long b, long place) {
    return xors[a / place % 256 + b / place % 256 * 256] * place;
}

int main(void) {
    for (long i = 0; i < 65536; i++) xors[i] = i / 256 ^ i % 256;
    for (long i = 0; i < 256; i++) {
        long entry = i;
        for (int bit = 0; bit < 8; bit++) entry = entry % 2 ? entry / 2 ^ 3988292384 : entry / 2;
        table[i] = entry;
    }
    long crc = 4294967295;
    for (int byte; (byte = getchar_unlocked()) != EOF;) {
        long a = table[xors[crc % 256 + byte * 256]], b = crc / 256;
        crc = xor_at(a, b, 1) + xor_at(a, b, 256) + xor_at(a, b, 65536) + a / 16777216 * 16777216;
    }
    printf("%ld\n", 4294967295 - crc);
    return 0;
}
