//! A reference count for an object that lives elsewhere.

use core::fmt;

use rask_atomics::{AcqRel, Acquire, AtomicUsize, Relaxed};

/// The count inside `Arc`: one atomic `usize`, which is zero once the last reference is gone.
///
/// ```
/// use rask_std_sync::raw::RawRefCount;
///
/// let count = RawRefCount::new(1);
/// count.increment();
/// // SAFETY: gives up the two references made above.
/// unsafe {
///     assert!(!RawRefCount::decrement(&count));
///     assert!(RawRefCount::decrement(&count));
/// }
/// assert!(!count.try_increment());
/// ```
#[repr(transparent)]
pub struct RawRefCount(pub(crate) AtomicUsize);

impl RawRefCount {
    /// The most references there may be; one more aborts the process. The upper half of the range
    /// is room for threads that increment before the abort lands, so the count never wraps.
    pub const MAX: usize = isize::MAX as usize;

    const_unless_loom! {
        /// Creates a count of `references`.
        ///
        /// # Panics
        ///
        /// If that is more than [`MAX`](Self::MAX).
        pub fn new(references: usize) -> Self {
            assert!(references <= Self::MAX, "a reference count cannot exceed isize::MAX");
            Self(AtomicUsize::new(references))
        }
    }

    /// The number of references, which other threads may already have changed. It orders nothing.
    #[inline]
    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    /// Adds a reference, for a caller that already holds one.
    #[inline]
    pub fn increment(&self) {
        Self::check_room(self.0.fetch_add(1, Relaxed));
    }

    /// Adds a reference unless the count is zero, and returns whether it did.
    #[inline]
    #[must_use]
    pub fn try_increment(&self) -> bool {
        let one_more = |count: usize| -> Option<usize> {
            Self::check_room(count);
            (count != 0).then_some(count + 1)
        };
        // Acquire: pairs with the Release in `Arc::new_cyclic`, which raises the count from zero
        // once the value is there.
        self.0.fetch_update(Acquire, Relaxed, one_more).is_ok()
    }

    /// Gives up a reference, and returns whether it was the last. If so, everything done through
    /// the others is visible and the caller may destroy the object. If not, another thread may
    /// already have freed it.
    ///
    /// # Safety
    ///
    /// `this` points to a count of which the caller owns one reference. A count of zero aborts.
    #[inline]
    #[must_use]
    pub unsafe fn decrement(this: *const Self) -> bool {
        // SAFETY: the caller's reference keeps the count alive up to this, its last access.
        // AcqRel: each decrement releases its owner's accesses, and the last acquires them all.
        // It is not a Release and a fence, because ThreadSanitizer cannot see fences.
        match unsafe { (*this).0.fetch_sub(1, AcqRel) } {
            0 => crate::abort("decrement of a reference count that is zero"),
            before => before == 1,
        }
    }

    /// Aborts if `count` cannot take one more. A panic could be caught, and the count raised again.
    #[inline]
    pub(crate) fn check_room(count: usize) {
        // The sign of the sum, which x86 has in its flags after the increment.
        if count.wrapping_add(1) > Self::MAX {
            crate::abort("reference count overflow");
        }
    }
}

impl fmt::Debug for RawRefCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RawRefCount").field(&self.get()).finish()
    }
}
