#include <stdio.h>

static const long POLYNOMIAL = 0xedb88320, ALL_ONES = 0xffffffff;
static long table[256];

static long table_entry(long value) {
    for (long bit = 0; bit < 8; bit++) value = value & 1 ? value >> 1 ^ POLYNOMIAL : value >> 1;
    return value;
}

int main(void) {
    for (long byte = 0; byte < 256; byte++) table[byte] = table_entry(byte);
    long crc = ALL_ONES;
    for (int byte; (byte = getchar_unlocked()) != EOF;) crc = table[(crc ^ byte) & 0xff] ^ crc >> 8;
    printf("%ld\n", crc ^ ALL_ONES);
    return 0;
}
