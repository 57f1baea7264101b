//! The lock on one bucket of the table: held for a few instructions, and never freed.

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release, spin_hint};

const FREE: u32 = 0;
const HELD: u32 = 1;
/// Held, and a thread may be asleep on it.
const WANTED: u32 = 2;

/// Enough to outlast a holder that is running.
const SPINS: u32 = if cfg!(loom) { 0 } else { 64 };

pub(super) struct Latch(AtomicU32);

impl Latch {
    const_unless_loom! {
        pub(super) fn new() -> Self {
            Self(AtomicU32::new(FREE))
        }
    }

    pub(super) fn lock(&self) {
        let mut spins: u32 = 0;
        // Acquire: pairs with the Release in `unlock`, so the last holder's writes are visible.
        while self
            .0
            .compare_exchange(FREE, HELD, Acquire, Relaxed)
            .is_err()
        {
            if spins == SPINS {
                return self.sleep_until_locked();
            }
            spins += 1;
            spin_hint();
        }
    }

    #[cold]
    fn sleep_until_locked(&self) {
        // Acquire: as in `lock`.
        while self.0.swap(WANTED, Acquire) != FREE {
            self.0.wait(WANTED, Relaxed);
        }
    }

    pub(super) fn unlock(&self) {
        // Release: pairs with the Acquire of the next holder.
        if self.0.swap(FREE, Release) == WANTED {
            self.0.wake_all();
        }
    }
}
