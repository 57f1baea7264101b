//! The pointer that does not own.

use core::alloc::Layout;
use core::fmt;
use core::mem::ManuallyDrop;
use core::num::NonZero;
use core::ptr::{self, NonNull};

use super::counts::Counts;
use super::{Arc, Inner, free, inner_layout};
use crate::raw::RawRefCount;

/// The address in a `Weak` that points to nothing. No `Inner` can start there.
const NOWHERE: NonZero<usize> = NonZero::<usize>::MAX;

/// A pointer to an [`Arc`]'s value that keeps the memory but not the value, and so breaks cycles.
///
/// ```
/// use rask_std_sync::Arc;
///
/// let owner = Arc::new(5);
/// let weak = Arc::downgrade(&owner);
/// assert_eq!(weak.upgrade().as_deref(), Some(&5));
/// drop(owner);
/// assert!(weak.upgrade().is_none());
/// ```
pub struct Weak<T: ?Sized> {
    inner: NonNull<Inner<T>>,
}

// SAFETY: a `Weak` can become an `Arc`, and needs what that needs.
unsafe impl<T: ?Sized + Send + Sync> Send for Weak<T> {}
// SAFETY: as above.
unsafe impl<T: ?Sized + Send + Sync> Sync for Weak<T> {}

impl<T> Weak<T> {
    /// Makes a pointer that never upgrades, without allocating.
    pub const fn new() -> Self {
        Self {
            inner: NonNull::new(ptr::without_provenance_mut(NOWHERE.get())).unwrap(),
        }
    }

    /// The value's address. It may be read only while an `Arc` to it lives.
    pub fn as_ptr(&self) -> *const T {
        match self.counts() {
            // SAFETY: this pointer keeps the memory alive, and no reference is made.
            Some(_) => unsafe { (&raw const (*self.inner.as_ptr()).value).cast() },
            None => self.inner.as_ptr().cast(),
        }
    }

    /// Turns this into a raw pointer, for C to hold.
    #[must_use = "the memory leaks unless the pointer goes back to `from_raw`"]
    pub fn into_raw(self) -> *const T {
        ManuallyDrop::new(self).as_ptr()
    }

    /// Turns a raw pointer back into the `Weak` that it stands for.
    ///
    /// # Safety
    ///
    /// `value` came from [`into_raw`](Self::into_raw) on a `Weak<T>`, and has not been given back yet.
    pub unsafe fn from_raw(value: *const T) -> Self {
        if value.addr() == NOWHERE.get() {
            return Self::new();
        }
        let (_, offset) = inner_layout(Layout::new::<T>());
        // SAFETY: the value lies at this offset in an `Inner`, which the reference keeps allocated.
        unsafe {
            let inner: *mut Inner<T> = value.byte_sub(offset).cast_mut().cast();
            Self::from_inner(NonNull::new_unchecked(inner))
        }
    }
}

impl<T: ?Sized> Weak<T> {
    /// # Safety
    ///
    /// The caller hands over one weak reference to `inner`.
    #[inline]
    pub(super) unsafe fn from_inner(inner: NonNull<Inner<T>>) -> Self {
        Self { inner }
    }

    #[inline]
    fn counts(&self) -> Option<&Counts> {
        // SAFETY: if there is memory, this pointer keeps it alive.
        (self.inner.addr() != NOWHERE).then(|| unsafe { &(*self.inner.as_ptr()).counts })
    }

    /// Returns a new owner, unless the value is gone.
    #[inline]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let counted: bool = self.counts()?.strong.try_increment();
        // SAFETY: counted just above.
        counted.then(|| unsafe { Arc::from_inner(self.inner) })
    }

    /// The number of `Arc`s, which other threads may already have changed.
    pub fn strong_count(&self) -> usize {
        self.counts().map_or(0, |counts| counts.strong.get())
    }

    /// The number of `Weak`s, which other threads may already have changed; zero once the value is
    /// gone.
    pub fn weak_count(&self) -> usize {
        let alive = self.counts().filter(|counts| counts.strong.get() > 0);
        alive.map_or(0, Counts::weak_count)
    }

    /// Whether the two point to one allocation, or both to none.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        ptr::addr_eq(self.inner.as_ptr(), other.inner.as_ptr())
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[inline]
    fn clone(&self) -> Self {
        if let Some(counts) = self.counts() {
            counts.weak.increment();
        }
        Self { inner: self.inner }
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    #[inline]
    fn drop(&mut self) {
        if self.inner.addr() == NOWHERE {
            return;
        }
        // SAFETY: gives up this pointer's reference. The `Arc`s share one until the value is gone,
        // so the last reference finds it gone.
        unsafe {
            if RawRefCount::decrement(&raw const (*self.inner.as_ptr()).counts.weak) {
                free(self.inner);
            }
        }
    }
}
