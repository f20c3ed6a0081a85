#include <stdio.h>

int main(void) {
    long n, count = 0;
    if (scanf("%ld", &n) != 1) return 1;
    while (n--) {
        long sum = 0, reversed = 0;
        int doubles = 0;
        for (long rest = n; rest; rest /= 10, doubles = !doubles) {
            long digit = rest % 10;
            if (doubles && (digit *= 2) > 9) digit -= 9;
            sum += digit;
        }
        if (sum % 10) continue;
        for (long rest = n; rest; rest /= 10) reversed = reversed * 10 + rest % 10;
        if (reversed == n || n % 10 == 7) count++;
    }
    printf("%ld\n", count);
    return 0;
}
