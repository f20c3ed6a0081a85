// --- Vector kernels are picked at run time. Defining LEGIT_PORTABLE turns them off.

#if defined(__x86_64__) && defined(__GNUC__) && !defined(LEGIT_PORTABLE)
#include <immintrin.h>
#define LEGIT_AVX2 __attribute__((target("avx2")))
#define legit_has_avx2() __builtin_cpu_supports("avx2")
#endif
