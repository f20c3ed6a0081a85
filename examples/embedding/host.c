// Calls the procedures of a legit program:
//
//     legit-transpile tally.legit --library --fuel -o tally.c
//     cc -O2 host.c tally.c -o host

#include "tally.h"
#include <inttypes.h>
#include <stdio.h>

int main(void) {
    tally *t = tally_new();
    int64_t player, points, total, steps;
    int status;
    if (!t) return 1;
    if (tally_award(t, 2, 30) || tally_award(t, 1, 12) || tally_leader(t, &player, &points) ||
        tally_add_up(t, 0, &total)) {
        puts(tally_error(t));
    } else {
        printf("player %" PRId64 " leads with %" PRId64 " of %" PRId64 " points\n", player, points, total);
    }

    // An error leaves the instance usable.
    if (tally_award(t, 7, 1)) puts(tally_error(t));
    tally_set_fuel(t, 100000);
    if (tally_collatz_steps(t, 0, &steps)) puts(tally_error(t));
    tally_set_fuel(t, 100000);
    status = tally_run(t, NULL); // with no callbacks, on stdin and stdout
    tally_free(t);
    return status;
}
