// Calls a small procedure in another translation unit, over and over.
#include "tally.h"
#include <stdio.h>

int main(void) {
    tally *instance = tally_new();
    int64_t score = 0, sum = 0;
    for (int64_t call = 0; call < 200000000; call++) {
        if (tally_award(instance, call & 63, call & 7, &score)) return 1;
        sum += score;
    }
    printf("%lld\n", (long long)sum);
}
