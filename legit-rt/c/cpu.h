// --- Vector kernels are picked at run time. Defining LEGIT_PORTABLE turns them off.

#if defined(LEGIT_PORTABLE) || !defined(__GNUC__)
#elif defined(__x86_64__)
#include <immintrin.h>
#define LEGIT_AVX2
#define LEGIT_VECTORS __attribute__((target("avx2")))
#define legit_has_vectors() __builtin_cpu_supports("avx2")
#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#include <arm_neon.h>
#define LEGIT_NEON
#define LEGIT_VECTORS
#define legit_has_vectors() 1
#endif
