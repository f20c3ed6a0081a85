// The library of tally.legit, written in C.
#include "tally.h"
#include <stdlib.h>

struct tally {
    int64_t scores[64];
};

tally *tally_new(void) { return calloc(1, sizeof(tally)); }

int tally_award(tally *instance, int64_t player, int64_t points, int64_t *result) {
    if ((uint64_t)player >= 64) return 1;
    *result = instance->scores[player] += points;
    return 0;
}

int tally_show(tally *instance, int64_t player, const legit_callbacks *callbacks) {
    (void)instance;
    return !callbacks->put(callbacks->context, (unsigned char)(player + '0')) ||
           !callbacks->put(callbacks->context, '\n');
}

int tally_award_next(tally *instance, int64_t player, const legit_callbacks *callbacks, int64_t *result) {
    int byte = callbacks->get(callbacks->context);
    return tally_award(instance, player, byte < 0 ? 0 : byte, result);
}
