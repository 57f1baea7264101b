//! Stand-in words for atomics that are not 32 bits wide.
//!
//! Unrelated atomics may share one, so a wake rouses all of its sleepers, and each checks its own
//! value. Bit 0 says that a thread may be asleep; the rest count the wakes that found it set.

use core::ptr;
use core::time::Duration;

use super::{Futex, slot_of};
use crate::{Acquire, AtomicU32, Relaxed, Release};

const SLEEPERS: u32 = 1;

#[repr(C, align(64))]
struct Proxy(AtomicU32);

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        // One, because addresses differ between loom's runs.
        const PROXIES: usize = 1;
        loom::lazy_static! {
            static ref TABLE: [Proxy; PROXIES] = [Proxy(AtomicU32::new(0))];
        }
    } else if #[cfg(all(
        target_os = "linux",
        any(target_arch = "x86", target_arch = "x86_64", target_arch = "arm",
            target_arch = "aarch64", target_arch = "riscv64"),
    ))] {
        const PROXIES: usize = 256;

        // A program may hold this crate twice: as a Rust dependency, and inside the C library. A
        // wake through one must reach a waiter in the other, so the table is a weak symbol, of
        // which the linker keeps one. A change to its size, hash or protocol needs a new name.
        core::arch::global_asm!(
            ".ifndef rask_atom_wait_table_v1",
            ".pushsection .bss.rask_atom_wait_table_v1, \"aw\", %nobits",
            ".weak rask_atom_wait_table_v1",
            ".type rask_atom_wait_table_v1, %object",
            ".size rask_atom_wait_table_v1, {size}",
            ".balign {align}",
            "rask_atom_wait_table_v1: .zero {size}",
            ".popsection",
            ".endif",
            size = const size_of::<[Proxy; PROXIES]>(),
            align = const align_of::<Proxy>(),
        );

        // SAFETY: defined above with this type's size and alignment, and zero is a valid proxy.
        unsafe extern "C" {
            #[link_name = "rask_atom_wait_table_v1"]
            safe static TABLE: [Proxy; PROXIES];
        }
    } else {
        const PROXIES: usize = 256;
        static TABLE: [Proxy; PROXIES] = [const { Proxy(AtomicU32::new(0)) }; PROXIES];
    }
}

/// Never inlined, so that only this crate's own object code names the table.
#[inline(never)]
fn proxy_of(address: *const ()) -> &'static AtomicU32 {
    &TABLE[slot_of(address.addr(), PROXIES)].0
}

pub(super) fn wait<F: Futex>(
    address: *const (),
    unchanged: impl Fn() -> bool,
    timeout: Option<Duration>,
) {
    let proxy: &AtomicU32 = proxy_of(address);
    // Acquire: pairs with the Release in `wake`. If that came first, `unchanged` sees the store
    // before it; if it comes later, it sees the bit.
    let seen: u32 = proxy.fetch_or(SLEEPERS, Acquire) | SLEEPERS;
    if unchanged() {
        F::wait(
            ptr::from_ref(proxy).cast(),
            seen,
            || proxy.load(Relaxed) == seen,
            timeout,
        );
    }
}

pub(super) fn wake<F: Futex>(address: *const ()) {
    let proxy: &AtomicU32 = proxy_of(address);
    // Adding the bit to itself clears it and counts the wake.
    let next = |word: u32| Some(word.wrapping_add(word & SLEEPERS));
    // Release: pairs with the Acquire in `wait`, which is why this writes even without sleepers.
    if proxy
        .fetch_update(Release, Relaxed, next)
        .is_ok_and(|word| word & SLEEPERS != 0)
    {
        F::wake(ptr::from_ref(proxy).cast(), i32::MAX);
    }
}
