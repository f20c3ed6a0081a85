// --- The checks of --overflow trap

LEGIT_INLINE void legit_check_add(legit_host *host, legit_int a, legit_int b, const char *place) {
    if (LEGIT_RARELY(((a ^ (a + b)) & (b ^ (a + b))) >> 63)) {
        legit_abort(host, "integer overflow in ", place);
    }
}

LEGIT_INLINE void legit_check_sub(legit_host *host, legit_int a, legit_int b, const char *place) {
    if (LEGIT_RARELY(((a ^ b) & (a ^ (a - b))) >> 63)) {
        legit_abort(host, "integer overflow in ", place);
    }
}

LEGIT_INLINE void legit_check_mul(legit_host *host, legit_int a, legit_int b, const char *place) {
    if (LEGIT_RARELY(!legit_can_mul(a, b))) legit_abort(host, "integer overflow in ", place);
}
