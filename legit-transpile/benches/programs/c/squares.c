#include <stdio.h>

int main(void) {
    static char output[1 << 16];
    size_t length = 0;
    long long count, divisor;
    if (scanf("%lld %lld", &count, &divisor) != 2) return 1;
    for (long long i = 1; i <= count; i++) {
        char digits[20];
        int digit_count = 0;
        long long number = i * i / divisor;
        do digits[digit_count++] = '0' + number % 10;
        while (number /= 10);
        while (digit_count > 0) output[length++] = digits[--digit_count];
        output[length++] = '\n';
        if (length > sizeof output - 32 || i == count) length -= fwrite(output, 1, length, stdout);
    }
    return 0;
}
