// --- Types, and what differs between compilers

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
#define LEGIT_NORETURN __attribute__((noreturn))
#define LEGIT_ALIGNED __attribute__((aligned(64)))
#define LEGIT_RARELY(condition) __builtin_expect(!!(condition), 0)
#else
#define LEGIT_INLINE static inline
#define LEGIT_OUTLINE static
#define LEGIT_COLD static
#define LEGIT_NORETURN
#define LEGIT_ALIGNED
#define LEGIT_RARELY(condition) (condition)
#endif
#define LEGIT_USUALLY(condition) (!LEGIT_RARELY(!(condition)))

// A while loop that may go on for ever without any effect. Since C11, a compiler may assume that a
// loop with a condition of its own does not.
#if defined(__cplusplus) || __STDC_VERSION__ >= 201112L
#define legit_while(condition) for (;;) if (!(condition)) break; else
#else
#define legit_while(condition) while (condition)
#endif
