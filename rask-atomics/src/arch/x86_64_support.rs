//! What this x86-64 processor guarantees about 16-byte accesses, found once with `cpuid`.

use core::arch::x86_64::__cpuid;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Not yet asked, or the processor has no `cmpxchg16b`.
const UNKNOWN: u8 = 0;
/// `cmpxchg16b` is the only atomic 16-byte access.
const EXCHANGE: u8 = 1;
/// Aligned vector loads and stores are atomic too.
const VECTOR: u8 = 2;

/// Relaxed throughout: every thread would find the same answer, and it guards no data.
static SUPPORT: AtomicU8 = AtomicU8::new(UNKNOWN);

/// Bits of `ecx` in `cpuid` leaf 1.
const CMPXCHG16B: u32 = 1 << 13;
const AVX: u32 = 1 << 28;

/// True if vector accesses are known to be atomic. False before the first [`detect`].
#[cfg(target_feature = "sse2")]
#[inline]
pub(super) fn vectors_known_atomic() -> bool {
    SUPPORT.load(Relaxed) == VECTOR
}

/// Panics unless the processor has `cmpxchg16b`.
#[inline]
pub(super) fn require_cmpxchg16b() {
    if cfg!(not(target_feature = "cmpxchg16b")) && SUPPORT.load(Relaxed) == UNKNOWN {
        ask_processor();
    }
}

/// Whether vector accesses are atomic. Panics unless the processor has `cmpxchg16b`.
#[inline]
pub(super) fn detect() -> bool {
    match SUPPORT.load(Relaxed) {
        UNKNOWN => ask_processor() == VECTOR,
        known => known == VECTOR,
    }
}

#[cold]
#[inline(never)]
fn ask_processor() -> u8 {
    #[allow(unused_unsafe, reason = "`__cpuid` is safe in newer versions of Rust")]
    // SAFETY: every x86-64 processor has `cpuid`, with leaves 0 and 1.
    let (id, features) = unsafe { (__cpuid(0), __cpuid(1)) };
    let vendor: [[u8; 4]; 3] = [id.ebx, id.edx, id.ecx].map(u32::to_le_bytes);
    let support: u8 = classify(vendor.as_flattened(), features.ecx);
    assert!(
        support != UNKNOWN,
        "128-bit atomics need the cmpxchg16b instruction, which this CPU lacks: \
         use a newer CPU, or enable `cx16` in the virtual machine"
    );
    SUPPORT.store(support, Relaxed);
    support
}

/// Two vendors promise that an aligned 16-byte vector access is atomic on processors that report
/// AVX: Intel (Software Developer's Manual, volume 3A, "Guaranteed Atomic Operations") and AMD
/// (Architecture Programmer's Manual, volume 2, "Access Atomicity").
fn classify(vendor: &[u8], features: u32) -> u8 {
    let promised: bool = matches!(vendor, b"GenuineIntel" | b"AuthenticAMD");
    if features & CMPXCHG16B == 0 {
        UNKNOWN
    } else if promised && features & AVX != 0 {
        VECTOR
    } else {
        EXCHANGE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_need_avx_and_a_vendor_that_promises() {
        for vendor in [b"GenuineIntel", b"AuthenticAMD"] {
            assert_eq!(classify(vendor, CMPXCHG16B | AVX), VECTOR);
            assert_eq!(classify(vendor, !AVX), EXCHANGE);
            assert_eq!(classify(vendor, !CMPXCHG16B), UNKNOWN);
        }
        for vendor in [b"CentaurHauls", b"HygonGenuine", b"  Shanghai  "] {
            assert_eq!(classify(vendor, u32::MAX), EXCHANGE);
        }
    }
}
