//! [`Shared`].

use core::fmt;
use core::mem::ManuallyDrop;
use core::time::Duration;

use crate::locks::data::UnsafeCell;
use crate::locks::lock::{self, Exclusive, Guard, Lock};
use crate::raw::RawShared;
use crate::{MappedGuard, ReadGuard};

/// A lock for many readers or one writer.
///
/// It adds 16 bytes to `T`, is never poisoned, and on Linux never allocates. While writes
/// are rare, readers write no memory in common, so they do not slow each other down. Neither side
/// starves. A `try_read` and a `try_write` that race may both fail.
///
/// New readers wait for a waiting writer. So a [`read`](Self::read) inside another read of the
/// same lock can deadlock: use [`read_recursive`](Self::read_recursive) for the inner one.
///
/// ```
/// use rask_std_sync::Shared;
///
/// let limit = Shared::new(3);
/// limit.with_write(|limit| *limit += 1);
///
/// let outer = limit.read();
/// assert_eq!(*outer + *limit.read_recursive(), 8);
/// ```
pub type Shared<T> = Lock<RawShared, T>;

/// [`Shared`] by its usual name in Rust.
pub type RwLock<T> = Shared<T>;

/// Holds a [`Shared`] for writing until it is dropped.
pub type WriteGuard<'a, T> = Guard<'a, RawShared, T>;

/// [`WriteGuard`] by its usual name in Rust.
pub type RwLockWriteGuard<'a, T> = WriteGuard<'a, T>;

/// A [`WriteGuard`] that [`map`](Guard::map) has narrowed to a part of the data.
pub type MappedWriteGuard<'a, T> = MappedGuard<'a, RawShared, T>;

// SAFETY: readers share the data, and a writer may take it to its own thread.
unsafe impl<T: Send + Sync + ?Sized> Sync for Shared<T> {}

impl Exclusive for RawShared {
    #[inline]
    unsafe fn release(this: *const Self) {
        // SAFETY: the caller holds the lock for writing.
        unsafe { Self::unlock_write(this) }
    }
}

impl<T> Shared<T> {
    const_unless_loom! {
        /// An unlocked lock.
        #[inline]
        pub fn new(data: T) -> Self {
            Self { raw: RawShared::new(), data: UnsafeCell::new(data) }
        }
    }

    /// Like [`with_write`](Self::with_write), but `f` works on a clone, which is committed unless
    /// `f` panics.
    pub fn staged<U>(&self, f: impl FnOnce(&mut T) -> U) -> U
    where
        T: Clone,
    {
        self.write().staged(f, |_| true)
    }

    /// Like [`staged`](Self::staged), but an error discards the clone too.
    ///
    /// # Errors
    ///
    /// The error of `f`.
    pub fn try_staged<U, E>(&self, f: impl FnOnce(&mut T) -> Result<U, E>) -> Result<U, E>
    where
        T: Clone,
    {
        self.write().staged(f, Result::is_ok)
    }
}

impl<T: ?Sized> Shared<T> {
    /// Blocks until the caller holds the lock for reading.
    ///
    /// # Panics
    ///
    /// If 8 million read guards exist already, which takes leaking them.
    #[inline]
    pub fn read(&self) -> ReadGuard<'_, T> {
        self.reading(self.raw.read())
    }

    /// Reads unless a writer holds the lock or is next, or there are too many readers.
    #[inline]
    pub fn try_read(&self) -> Option<ReadGuard<'_, T>> {
        Some(self.reading(self.raw.try_read()?))
    }

    /// Like [`try_read`](Self::try_read), but waits for writers for at most `timeout`.
    #[inline]
    pub fn try_read_for(&self, timeout: Duration) -> Option<ReadGuard<'_, T>> {
        Some(self.reading(self.raw.try_read_for(timeout)?))
    }

    /// Like [`try_read_for`](Self::try_read_for), until `deadline`. It tries once even if that
    /// has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub fn try_read_until(&self, deadline: std::time::Instant) -> Option<ReadGuard<'_, T>> {
        self.try_read_for(lock::time_until(deadline))
    }

    /// Like [`read`](Self::read), but never blocks inside another read of the caller's, because it
    /// goes past a waiting writer. Reads of this kind that overlap without end keep writers out.
    #[inline]
    pub fn read_recursive(&self) -> ReadGuard<'_, T> {
        self.reading(self.raw.read_recursive())
    }

    /// Reads unless a writer holds the lock, or there are too many readers.
    #[inline]
    pub fn try_read_recursive(&self) -> Option<ReadGuard<'_, T>> {
        Some(self.reading(self.raw.try_read_recursive()?))
    }

    /// Blocks until the caller holds the lock alone.
    #[inline]
    pub fn write(&self) -> WriteGuard<'_, T> {
        self.raw.write();
        // SAFETY: just locked for writing.
        unsafe { self.guard() }
    }

    /// Takes the lock unless it is held, or being handed to a starving waiter.
    #[inline]
    pub fn try_write(&self) -> Option<WriteGuard<'_, T>> {
        // SAFETY: just locked for writing.
        self.raw.try_write().then(|| unsafe { self.guard() })
    }

    /// Like [`write`](Self::write), for at most `timeout`.
    #[inline]
    pub fn try_write_for(&self, timeout: Duration) -> Option<WriteGuard<'_, T>> {
        // SAFETY: just locked for writing.
        self.raw
            .try_write_for(timeout)
            .then(|| unsafe { self.guard() })
    }

    /// Like [`try_write_for`](Self::try_write_for), until `deadline`. It tries once even if that
    /// has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub fn try_write_until(&self, deadline: std::time::Instant) -> Option<WriteGuard<'_, T>> {
        self.try_write_for(lock::time_until(deadline))
    }

    /// Whether some thread holds the lock in any way. The answer may be out of date at once.
    #[inline]
    pub fn is_locked(&self) -> bool {
        self.raw.is_locked()
    }

    /// Whether some thread holds the lock for writing. The answer may be out of date at once.
    #[inline]
    pub fn is_locked_exclusive(&self) -> bool {
        self.raw.is_write_locked()
    }

    /// Runs `f` under [`read`](Self::read).
    #[inline]
    pub fn with_read<U>(&self, f: impl FnOnce(&T) -> U) -> U {
        f(&self.read())
    }

    /// Runs `f` under [`write`](Self::write). If `f` panics the lock is released, and what `f`
    /// wrote stays.
    #[inline]
    pub fn with_write<U>(&self, f: impl FnOnce(&mut T) -> U) -> U {
        f(&mut self.write())
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock::debug(f, "Shared", self.try_read_recursive().as_deref())
    }
}

impl<'a, T: ?Sized> WriteGuard<'a, T> {
    /// Keeps the lock for reading, with no other writer in between.
    #[inline]
    pub fn downgrade(self) -> ReadGuard<'a, T> {
        let lock: &Shared<T> = ManuallyDrop::new(self).lock;
        // SAFETY: the guard held the lock for writing, and will not release it.
        lock.reading(unsafe { lock.raw.downgrade() })
    }
}
