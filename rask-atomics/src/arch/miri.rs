//! 16 bytes under Miri, which runs no assembly.
//!
//! One lock guards every such cell. It orders more than was asked for, so Miri can't find an ordering
//! that is too weak at this width.

use core::cell::UnsafeCell;
use core::sync::atomic::Ordering;

use crate::cell::Cell;
use crate::{AtomicBool, SeqCst, spin_hint};

static LOCKED: AtomicBool = AtomicBool::new(false);

#[repr(C, align(16))]
pub struct Wide(UnsafeCell<u128>);

// SAFETY: every access through a shared reference is under the lock.
unsafe impl Sync for Wide {}

impl Wide {
    /// Returns the contents, and replaces them if `next` gives others.
    fn exchange(&self, next: impl FnOnce(u128) -> Option<u128>) -> u128 {
        // SeqCst: pairs with the store below, and puts the access in the one order of all such.
        while LOCKED.swap(true, SeqCst) {
            spin_hint();
        }
        // SAFETY: the lock is held.
        let seen: u128 = unsafe { self.0.get().read() };
        if let Some(bits) = next(seen) {
            // SAFETY: the lock is held.
            unsafe { self.0.get().write(bits) };
        }
        // SeqCst: pairs with the swap above.
        LOCKED.store(false, SeqCst);
        seen
    }
}

impl Cell for Wide {
    type Bits = u128;

    fn load(&self, _: Ordering) -> u128 {
        self.exchange(|_| None)
    }

    fn store(&self, bits: u128, _: Ordering) {
        self.exchange(|_| Some(bits));
    }

    fn compare_exchange(
        &self,
        current: u128,
        new: u128,
        _: Ordering,
        _: Ordering,
    ) -> Result<u128, u128> {
        let seen: u128 = self.exchange(|seen| (seen == current).then_some(new));
        if seen == current { Ok(seen) } else { Err(seen) }
    }
}
