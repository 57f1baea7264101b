//! What is particular to 16 bytes. `scripts/check optimised` runs these in release too.

use std::hint::black_box;
use std::thread;

use rask_atomics::*;
use rask_test_support::with_deadline;

/// On a CPU without AVX, such as the emulated Nehalem, this runs the compare-exchange path.
#[test]
fn a_load_is_never_torn() {
    with_deadline(|| {
        let atomic = AtomicU128::new(0);
        thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for _ in 0..100_000 {
                    atomic.store(u128::MAX, Relaxed);
                    atomic.store(0, Relaxed);
                    atomic.fetch_xor(u128::MAX, Relaxed);
                    atomic.store(0, SeqCst);
                }
            });
            while !writer.is_finished() {
                let failed = atomic.compare_exchange(1, 1, Relaxed, Relaxed);
                for seen in [atomic.load(Relaxed), failed.unwrap_err()] {
                    assert!(seen == 0 || seen == u128::MAX, "torn: {seen:#x}");
                }
            }
        });
    });
}

#[test]
fn a_carry_crosses_the_halves() {
    let atomic = AtomicU128::new(u64::MAX.into());
    atomic.fetch_add(1, Relaxed);
    assert_eq!(atomic.fetch_sub(1, Relaxed), 1 << 64);
    assert_eq!(atomic.into_inner(), u64::MAX.into());
}

/// Keeps more values alive across `add` than there are registers. The frame is over-aligned, which
/// makes LLVM want `rbx` for itself.
#[inline(always)]
fn register_hungry(mut add: impl FnMut(u128) -> u128) -> ([u64; 14], [u64; 32]) {
    #[repr(align(256))]
    struct Aligned([u64; 32]);

    let mut local = Aligned([3; 32]);
    black_box(&mut local);
    let mut live: [u64; 14] = black_box(std::array::from_fn(|i| i as u64 + 1));
    for round in 0..black_box(1000_usize) {
        let old = add(u128::from(live[0]) << 64 | u128::from(live[13]));
        let mut carry = old as u64 ^ (old >> 64) as u64;
        for value in &mut live {
            *value = value.wrapping_mul(0x9E37_79B9).rotate_left(7) ^ carry;
            carry = *value;
        }
        local.0[round % 32] ^= carry;
    }
    (live, black_box(&local).0)
}

#[test]
fn inlining_leaves_registers_and_locals_intact() {
    let mut plain = 0_u128;
    let expected = register_hungry(|n| {
        let sum = plain.wrapping_add(n);
        std::mem::replace(&mut plain, sum)
    });

    let atomic = AtomicU128::new(0);
    assert_eq!(register_hungry(|n| atomic.fetch_add(n, AcqRel)), expected);
    assert_eq!(atomic.swap(0, Relaxed), plain);

    let exchanged = register_hungry(|n| {
        let old = atomic.compare_exchange(n, n, AcqRel, Acquire).unwrap_err();
        let outcome = atomic.compare_exchange(old, old.wrapping_add(n), AcqRel, Acquire);
        outcome.unwrap()
    });
    assert_eq!((exchanged, atomic.into_inner()), (expected, plain));
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod read_only {
    use super::*;
    use std::os::unix::process::ExitStatusExt;
    use std::{fs, ptr};

    use rask_test_support::{output, rerun};

    #[test]
    #[ignore = "started by the next test, since it may be ended by a signal"]
    fn child_native_only() {
        const VALUE: u128 = 7 << 64 | 9;
        let (access, kind) = (
            libc::PROT_READ | libc::PROT_WRITE,
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
        );
        // SAFETY: the page is new, aligned and never unmapped. It is only loaded from once it is
        // read-only, and where a load writes, the parent expects the fault.
        let atomic = unsafe {
            let page = libc::mmap(ptr::null_mut(), 4096, access, kind, -1, 0);
            assert_ne!(page, libc::MAP_FAILED);
            page.cast::<u128>().write(VALUE);
            assert_eq!(libc::mprotect(page, 4096, libc::PROT_READ), 0);
            AtomicU128::from_ptr(page.cast())
        };
        // The first of these is also the one that asks the processor.
        let seen = [
            atomic.load(Relaxed),
            atomic.load(Acquire),
            atomic.load(SeqCst),
        ];
        assert_eq!(seen, [VALUE; 3]);
    }

    #[test]
    fn a_load_writes_only_without_atomic_vectors_native_only() {
        let cpu = fs::read_to_string("/proc/cpuinfo").unwrap();
        let promised = cpu.contains("GenuineIntel") || cpu.contains("AuthenticAMD");
        let child = output(&mut rerun("wide::read_only::child_native_only"));
        if promised && is_x86_feature_detected!("avx") {
            let said = String::from_utf8_lossy(&child.stdout);
            assert!(said.contains(" 1 passed"), "{child:?}");
        } else {
            assert_eq!(child.status.signal(), Some(libc::SIGSEGV));
        }
    }
}
