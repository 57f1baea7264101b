//! The two counts of an `Arc`, and every ordering between them. Nothing here waits.

use rask_atomics::{Acquire, Relaxed, Release};

use crate::raw::RawRefCount;

/// The weak count while no `Weak` exists, and none has since the count was last set to this.
const NO_WEAK: usize = 0;

#[repr(C)]
pub(super) struct Counts {
    /// The number of `Arc`s. It keeps the value alive.
    pub(super) strong: RawRefCount,
    /// [`NO_WEAK`], or the number of `Weak`s plus one that the `Arc`s share. It keeps the memory.
    pub(super) weak: RawRefCount,
}

impl Counts {
    /// One `Arc`.
    #[inline]
    pub(super) fn one_strong() -> Self {
        Self {
            strong: RawRefCount::new(1),
            weak: RawRefCount::new(NO_WEAK),
        }
    }

    /// One `Weak`, to a value that is not there yet.
    pub(super) fn one_weak() -> Self {
        Self {
            strong: RawRefCount::new(0),
            weak: RawRefCount::new(1),
        }
    }

    /// Follows [`one_weak`](Self::one_weak) once the value is there: that `Weak` becomes an `Arc`.
    pub(super) fn make_strong(&self) {
        // Release: pairs with the Acquire in `RawRefCount::try_increment`, so a `Weak` that escaped
        // during construction upgrades to a finished value.
        self.strong.0.store(1, Release);
    }

    /// Counts a `Weak` made from an `Arc`.
    #[inline]
    pub(super) fn downgrade(&self) {
        let _ = self.weak.0.fetch_update(Relaxed, Relaxed, |count: usize| {
            RawRefCount::check_room(count);
            Some(if count == NO_WEAK { 2 } else { count + 1 })
        });
    }

    /// The number of `Weak`s, while there is an `Arc`.
    pub(super) fn weak_count(&self) -> usize {
        self.weak.get().saturating_sub(1)
    }

    /// Whether the caller's `Arc`, which it has borrowed mutably, is the only pointer of either kind.
    ///
    /// Seeing one `Arc` and then no `Weak` would not be enough: between the two loads, a `Weak` can
    /// upgrade and be dropped. `NO_WEAK` closes that gap. Only an `Arc` that saw itself sole sets
    /// it, and then counts the `Arc`s again. So nobody else can while the caller's exists, and if the
    /// second load finds it, it was there at the first.
    #[inline]
    pub(super) fn is_unique(&self) -> bool {
        // Acquire: pairs with the decrement of every other `Arc`, so that its use of the value, and
        // any `Weak` it made, are visible.
        while self.strong.0.load(Acquire) == 1 {
            match self.weak.get() {
                NO_WEAK => return true,
                // Acquire: pairs with the decrement of every `Weak`, so that the next round sees
                // any `Arc` it made.
                1 if (self.weak.0.compare_exchange(1, NO_WEAK, Acquire, Relaxed)).is_ok() => {}
                _ => break,
            }
        }
        false
    }

    /// Gives up the caller's `Arc` if it is the only one, and returns whether it was.
    #[inline]
    pub(super) fn release_if_sole(&self) -> bool {
        // Acquire: pairs with the decrement of every other `Arc`.
        (self.strong.0.compare_exchange(1, 0, Acquire, Relaxed)).is_ok()
    }

    /// Gives up the `Arc`s' share of the memory, and returns whether it must now be freed.
    ///
    /// # Safety
    ///
    /// The caller brought the strong count to zero, and is done with the value.
    #[inline]
    pub(super) unsafe fn release_memory(this: *const Self) -> bool {
        // SAFETY: that share keeps the counts alive. Every `downgrade` came before the end of its
        // `Arc`, which the caller has acquired, so `NO_WEAK` cannot be stale.
        unsafe { (*this).weak.get() == NO_WEAK || RawRefCount::decrement(&raw const (*this).weak) }
    }
}
