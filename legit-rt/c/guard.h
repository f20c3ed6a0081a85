// --- A tape between guard pages, whose accesses take no check
//
// All of its cells are reserved at once, and take real memory only as they are used. The program
// takes only short steps, so it cannot leave the tape without touching a guard. Elsewhere than on
// 64-bit Linux it keeps the checked tape.

#if defined(LEGIT_GUARDED_TAPE) && defined(__linux__) && defined(__LP64__)
#include <sys/mman.h>

// The bytes at each end. They outreach a step over the widest cells, and any size of page.
#define LEGIT_GUARD ((size_t)1 << 17)
#define LEGIT_LARGEST_TAPE ((size_t)1 << 35)

static legit_store *volatile legit_guarded_store;

// A fault at a guard interrupts only the program's own code, so any call is safe. The handler is
// reset as it is called, so any other fault recurs and ends the process.
LEGIT_COLD void legit_on_fault(int signal_number, siginfo_t *info, void *context) {
    const legit_stretch *dense = legit_guarded_store->dense;
    uintptr_t offset = (uintptr_t)info->si_addr - (uintptr_t)dense->cells + LEGIT_GUARD;
    (void)signal_number, (void)context;
    if (offset < dense->length * sizeof(legit_cell) + 2 * LEGIT_GUARD) {
        legit_out_of_memory(legit_guarded_store->host);
    }
}

// So many bytes of zeros with a guard on each side, or NULL.
LEGIT_OUTLINE char *legit_reserve(size_t bytes) {
    size_t size = bytes + 2 * LEGIT_GUARD;
    char *start = (char *)mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return NULL;
    if (mprotect(start + LEGIT_GUARD, bytes, PROT_READ | PROT_WRITE) == 0) return start + LEGIT_GUARD;
    munmap(start, size);
    return NULL;
}

// Gives the store one stretch, about as large as the machine's memory. Returns the cell at position 0.
LEGIT_OUTLINE legit_cell *legit_guard(legit_store *store) {
    struct sigaction action;
    size_t bytes = LEGIT_LARGEST_TAPE;
    char *cells;
    for (int found = 0;; bytes = bytes / LEGIT_GUARD * 3 / 4 * LEGIT_GUARD) {
        if (bytes == 0) legit_out_of_memory(store->host);
        if (!(cells = legit_reserve(bytes))) continue;
        if (++found == 2) break;
        // The largest that can be had is given back, which leaves room for all else.
        munmap(cells - LEGIT_GUARD, bytes + 2 * LEGIT_GUARD);
    }
    store->count = 1;
    store->dense->cells = (legit_cell *)(void *)cells;
    store->dense->length = bytes / sizeof(legit_cell);
    store->dense->start = 0 - store->dense->length / 2;
    legit_guarded_store = store;
    memset(&action, 0, sizeof action);
    action.sa_sigaction = legit_on_fault;
    action.sa_flags = (int)(SA_SIGINFO | SA_RESETHAND);
    sigaction(SIGSEGV, &action, NULL);
    return store->dense->cells + store->dense->length / 2;
}

// Its view only says where position 0 is.
LEGIT_INLINE legit_tape legit_guarded_tape(legit_host *host) {
    legit_tape tape = legit_tape_new(host);
    tape.view.cells = legit_guard(tape.store);
    return tape;
}

LEGIT_INLINE legit_int legit_guarded_seek(legit_tape *tape, legit_int position, int64_t stride,
                                          legit_int value) {
    const legit_cell *cell = tape->view.cells + (int64_t)position;
    legit_int steps = 0;
    do {
        if (cell[0] == value) return steps;
        if (cell[stride] == value) return steps + 1;
        cell = cell + stride + stride;
    } while ((steps += 2) < legit_nearby_steps(stride));
    return steps + legit_scan_far(tape->store, position + steps * (legit_int)stride, stride, value);
}

// The handler must find the output's cursor in memory, which a fence after each write sees to.
#define legit_fenced(call) do { call; __asm__ __volatile__("" : : : "memory"); } while (0)
#define legit_put(...) legit_fenced(legit_put(__VA_ARGS__))
#define legit_print(...) legit_fenced(legit_print(__VA_ARGS__))

#define legit_tape_new legit_guarded_tape
#define legit_seek legit_guarded_seek
#define legit_window(tape, position, length) ((tape)->view.cells + (int64_t)(position))
#define legit_read(tape, position) ((legit_int)*legit_window(tape, position, 1))
#define legit_write(tape, position, value) ((void)(*legit_window(tape, position, 1) = (legit_cell)(value)))
#endif
