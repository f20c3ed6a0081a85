// --- A deep machine stack for recursive procedures, and the check that they stay within it

#define LEGIT_MAX_DEPTH (1L << 24)
#define LEGIT_SMALLEST_STACK ((size_t)1 << 20)
// How much of the caller's stack is taken to be free, where no other can be had.
#define LEGIT_BORROWED_STACK ((size_t)1 << 16)

// An endless recursion is the program's own affair, and legit_check_depth ends it.
#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 12)
#pragma GCC diagnostic ignored "-Winfinite-recursion"
#endif

// It is volatile because a signal's handler reads it.
static volatile struct {
    void (*program)(legit_host *);
    legit_host *host;
    void *memory;
    size_t size;
} legit_deep;

// No recursive call may start below this address.
static uintptr_t legit_stack_floor;

// Measuring the stack is exact, where the size of a frame could only be guessed.
LEGIT_INLINE uintptr_t legit_stack_position(void) {
#if defined(__GNUC__) && defined(__x86_64__) && defined(__LP64__)
    // Unlike the builtin, this takes no frame pointer.
    uintptr_t position;
    __asm__("{movq %%rsp, %0|mov %0, rsp}" : "=r"(position));
    return position;
#elif defined(__GNUC__)
    // A sanitizer may move a local variable off the stack.
    return (uintptr_t)__builtin_frame_address(0);
#else
    char local;
    return (uintptr_t)&local;
#endif
}

// Ends the run with the message if depth is too great, or if the machine stack is nearly full.
LEGIT_INLINE void legit_check_depth(int64_t depth, const char *message) {
    if (LEGIT_RARELY(depth > LEGIT_MAX_DEPTH) || LEGIT_RARELY(legit_stack_position() < legit_stack_floor)) {
        legit_fail(legit_deep.host, message);
    }
}

LEGIT_OUTLINE void legit_start_deep(int unused) {
    (void)unused;
    // The last eighth is for the calls that no check follows, such as those of the runtime.
    legit_stack_floor = legit_stack_position() - (legit_deep.size - legit_deep.size / 8);
    legit_deep.program(legit_deep.host);
}

// legit_try_stack calls legit_start_deep on a new stack, or returns 0 if it cannot.
#if (defined(__unix__) || defined(__APPLE__)) && defined(SA_ONSTACK)
#include <sys/mman.h>
// On a 64-bit system this is 4 GiB, or 256 bytes for each call.
#define LEGIT_LARGEST_STACK ((size_t)1 << (28 + sizeof(size_t) / 2))

#if defined(__has_feature) && defined(__linux__)
#if __has_feature(address_sanitizer)
#define LEGIT_SANITIZED
#endif
#endif
#if defined(LEGIT_SANITIZED) || (defined(__SANITIZE_ADDRESS__) && defined(__linux__))
// AddressSanitizer complains of a large signal stack. So Linux's SS_AUTODISARM hides that it is one,
// and the sanitizer is told of a fiber instead.
#include <sanitizer/common_interface_defs.h>
#define LEGIT_STACK_FLAGS INT32_MIN
LEGIT_OUTLINE void legit_handle_signal(int number) {
    void *fake_stack;
    const void *old_memory;
    size_t old_size;
    __sanitizer_start_switch_fiber(&fake_stack, legit_deep.memory, legit_deep.size);
    __sanitizer_finish_switch_fiber(fake_stack, &old_memory, &old_size);
    legit_start_deep(number);
    __sanitizer_start_switch_fiber(&fake_stack, old_memory, old_size);
    __sanitizer_finish_switch_fiber(fake_stack, NULL, NULL);
}
#else
#define LEGIT_STACK_FLAGS 0
#define legit_handle_signal legit_start_deep
#endif

// A signal's handler is the one way onto another stack that every Unix has without a library to
// link. C lets a handler do anything if raise has called it. Debuggers ignore this signal.
LEGIT_OUTLINE int legit_raise_on(void *memory, size_t size) {
    stack_t stack, old_stack;
    struct sigaction action, old_action;
    sigset_t signals, old_signals;
    legit_deep.memory = memory;
    stack.ss_sp = (char *)memory;
    stack.ss_size = size;
    stack.ss_flags = LEGIT_STACK_FLAGS;
    if (sigaltstack(&stack, &old_stack) != 0) return 0;
    memset(&action, 0, sizeof action);
    action.sa_handler = legit_handle_signal;
    action.sa_flags = (int)(SA_ONSTACK | SA_RESETHAND);
    sigemptyset(&action.sa_mask);
    sigemptyset(&signals);
    sigaddset(&signals, SIGURG);
    sigprocmask(SIG_UNBLOCK, &signals, &old_signals);
    if (sigaction(SIGURG, &action, &old_action) == 0) {
        raise(SIGURG);
        sigaction(SIGURG, &old_action, NULL);
    }
    sigprocmask(SIG_SETMASK, &old_signals, NULL);
    sigaltstack(&old_stack, NULL);
    return 1;
}

LEGIT_OUTLINE int legit_try_stack(size_t size) {
    const int access = PROT_READ | PROT_WRITE, flags = MAP_PRIVATE | MAP_ANON;
    void *memory = mmap(NULL, size, access, flags, -1, 0);
    // Where address space is short, the stack may take at most half of it.
    void *spare = mmap(NULL, size, access, flags, -1, 0);
    int has_run;
    if (spare != MAP_FAILED) munmap(spare, size);
    if (memory == MAP_FAILED) return 0;
    has_run = spare != MAP_FAILED && legit_raise_on(memory, size);
    munmap(memory, size);
    return has_run;
}
#elif defined(_WIN32)
// A 32-bit process has only 2 GiB of address space here, and takes a quarter of that.
#define LEGIT_LARGEST_STACK ((size_t)1 << (26 + sizeof(size_t) * 3 / 4))

// <windows.h> would define thousands of names that a program may want.
#ifdef __cplusplus
extern "C" {
#endif
struct _SECURITY_ATTRIBUTES;
__declspec(dllimport) void *__stdcall CreateThread(struct _SECURITY_ATTRIBUTES *, size_t,
                                                   unsigned long(__stdcall *)(void *), void *,
                                                   unsigned long, unsigned long *);
__declspec(dllimport) unsigned long __stdcall WaitForSingleObject(void *, unsigned long);
#ifdef __cplusplus
}
#endif

LEGIT_OUTLINE unsigned long __stdcall legit_start_thread(void *unused) {
    (void)unused;
    legit_start_deep(0);
    return 0;
}

LEGIT_OUTLINE int legit_try_stack(size_t size) {
    const unsigned long only_reserve = 0x10000, for_ever = 0xFFFFFFFF;
    void *thread = CreateThread(NULL, size, legit_start_thread, NULL, only_reserve, NULL);
    if (thread) WaitForSingleObject(thread, for_ever);
    return thread != NULL;
}
#else
#define LEGIT_LARGEST_STACK 0
#define legit_try_stack(size) 0
#endif

LEGIT_OUTLINE void legit_with_deep_stack(legit_host *host) {
    legit_deep.host = host;
    for (size_t size = LEGIT_LARGEST_STACK; size >= LEGIT_SMALLEST_STACK; size -= size / 4) {
        legit_deep.size = size;
        if (legit_try_stack(size)) return;
    }
    legit_deep.size = LEGIT_BORROWED_STACK;
    legit_start_deep(0);
}

// Like legit_main, on a stack of several GiB or on the largest that the system allows. It takes real
// memory only as far as it is used.
LEGIT_OUTLINE int legit_recursive_main(void (*program)(legit_host *)) {
    legit_deep.program = program;
    return legit_main(legit_with_deep_stack);
}
