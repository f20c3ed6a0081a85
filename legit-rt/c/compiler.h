// --- Types, and what differs between compilers

// Even under -std=c99, Linux's headers are to declare what gives a recursion its stack.
#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE 1
#endif

#include <stddef.h>
#include <stdint.h>

// Unsigned, so that arithmetic wraps. A variable that is mostly compared is an int64_t instead.
typedef uint64_t legit_int;

#ifdef LEGIT_STACK_OF_BYTES
typedef uint8_t legit_slot;
#else
typedef legit_int legit_slot;
#endif

#if defined(LEGIT_TAPE_OF_BYTES)
typedef uint8_t legit_cell;
#elif defined(LEGIT_TAPE_OF)
typedef LEGIT_TAPE_OF legit_cell;
#else
typedef legit_int legit_cell;
#endif

#if defined(__GNUC__)
#ifdef __OPTIMIZE__
#define LEGIT_INLINE static inline __attribute__((always_inline, unused))
#else
#define LEGIT_INLINE static inline __attribute__((unused))
#endif
#define LEGIT_OUTLINE static __attribute__((noinline, unused))
#define LEGIT_COLD static __attribute__((noinline, cold, unused))
#define LEGIT_HOT __attribute__((hot))
#define LEGIT_NORETURN __attribute__((noreturn))
#define LEGIT_ALIGNED __attribute__((aligned(64)))
#define LEGIT_RESTRICT __restrict__
#define LEGIT_RARELY(condition) __builtin_expect(!!(condition), 0)
#else
#define LEGIT_INLINE static inline
#define LEGIT_OUTLINE static
#define LEGIT_COLD static
#define LEGIT_HOT
#define LEGIT_NORETURN
#define LEGIT_ALIGNED
#define LEGIT_RESTRICT
#define LEGIT_RARELY(condition) (condition)
#endif
#define LEGIT_USUALLY(condition) (!LEGIT_RARELY(!(condition)))

// A compiler may assume that a loop with no effect ends, and so drop it: in C11 if it or a loop around
// it has a condition, and in C++ always. This is an effect that takes no instruction where it can.
#if !defined(__cplusplus) && (__STDC_VERSION__ < 201112L || (defined(__GNUC__) && !defined(__clang__)))
#define legit_keep_going() ((void)0) // C99 assumes nothing, and neither does gcc in any C.
#elif defined(__GNUC__)
LEGIT_INLINE void legit_keep_going(void) {
    __asm__ __volatile__("" : :);
}
#else
LEGIT_INLINE void legit_keep_going(void) {
    volatile char effect = 0;
    (void)effect;
}
#endif

// Loops that may go on for ever. The effect on entry keeps the loops around them, and serves a goto
// back to the start. Only C++ needs one in each iteration too, where it can hamper the optimizer.
#ifdef __cplusplus
#define legit_loop for (legit_keep_going();; legit_keep_going())
#else
#define legit_loop for (legit_keep_going();;)
#endif
#if defined(__cplusplus) || __STDC_VERSION__ >= 201112L
#define legit_while(condition) legit_loop if (!(condition)) break; else
#else
#define legit_while(condition) while (condition)
#endif

// Hides from compilers that a number comes from a narrow cell. They would warn of some comparisons.
LEGIT_INLINE int64_t legit_widen(int64_t value) {
    return value;
}
