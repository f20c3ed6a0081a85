//! Finds out at run time which vector kernels can be used, without `std`.

/// Whether the processor and the operating system both support AVX2.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline]
pub(super) fn has_avx2() -> bool {
    use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

    const UNKNOWN: u8 = 2;
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[cold]
    fn detect() -> bool {
        use core::arch::x86_64::{__cpuid, __cpuid_count, _xgetbv};
        const OSXSAVE_AND_AVX: u32 = 0b11 << 27;
        const SAVES_XMM_AND_YMM: u64 = 0b110;
        const AVX2: u32 = 1 << 5;
        // SAFETY: every x86-64 has CPUID, and XGETBV runs only once OSXSAVE has vouched for it.
        unsafe {
            __cpuid(0).eax >= 7
                && __cpuid(1).ecx & OSXSAVE_AND_AVX == OSXSAVE_AND_AVX
                && _xgetbv(0) & SAVES_XMM_AND_YMM == SAVES_XMM_AND_YMM
                && __cpuid_count(7, 0).ebx & AVX2 != 0
        }
    }

    if cfg!(legit_portable) {
        return false;
    }
    // Miri cannot run CPUID.
    if cfg!(miri) {
        return cfg!(target_feature = "avx2");
    }
    if ANSWER.load(Relaxed) == UNKNOWN {
        ANSWER.store(u8::from(detect()), Relaxed);
    }
    ANSWER.load(Relaxed) == 1
}
