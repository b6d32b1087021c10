//! Whether the processor can run what the build assumes.

/// Asks the processor itself: `is_x86_feature_detected!` is constant for what the build assumes.
#[cfg(target_arch = "x86_64")]
pub fn has_instructions() -> bool {
    use std::arch::x86_64::{__cpuid, __cpuid_count};
    // Tests of several bits at once could be compiled to the very instructions in question.
    let has = |register: u32, bit: u32| std::hint::black_box(register & (1 << bit)) != 0;
    if __cpuid(0).eax < 7 {
        return false;
    }
    let (basic, extended) = (__cpuid(1).ecx, __cpuid_count(7, 0).ebx);
    let has_vectors = has(basic, 12) && has(basic, 27) && has(basic, 28); // FMA, OSXSAVE, AVX
    has_vectors && has(extended, 3) && has(extended, 5) && has(extended, 8) // BMI1, AVX2, BMI2
}

/// Other processors need nothing.
#[cfg(not(target_arch = "x86_64"))]
pub fn has_instructions() -> bool {
    true
}
