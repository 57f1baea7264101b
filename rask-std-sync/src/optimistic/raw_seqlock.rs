//! A sequence lock for data that lives elsewhere.

use core::{fmt, mem};

use crate::optimistic::version::{Claim, Stamp, Version};
#[cfg(not(loom))]
use crate::optimistic::words;

/// The protocol of [`SeqLock`](crate::SeqLock), without the data: one 64-bit atomic, valid when
/// zeroed.
///
/// The data is read while it is written, so every access to it must be atomic. Use `Relaxed`
/// atomics, or the byte copies below.
///
/// ```
/// use rask_atomics::{AtomicU32, Relaxed};
/// use rask_std_sync::raw::RawSeqLock;
///
/// let (lock, width) = (RawSeqLock::new(), AtomicU32::new(0));
/// let stamp = lock.read_begin();
///
/// lock.write_lock();
/// width.store(640, Relaxed);
/// // SAFETY: locked just above.
/// unsafe { RawSeqLock::write_unlock(&lock) };
///
/// assert!(!lock.read_validate(stamp));
/// ```
#[repr(transparent)]
pub struct RawSeqLock(Version);

impl RawSeqLock {
    const_unless_loom! {
        /// Creates an unlocked lock.
        pub fn new() -> Self {
            Self(Version::new())
        }
    }

    /// Starts a read, waiting while a writer holds the lock.
    #[inline]
    pub fn read_begin(&self) -> Stamp {
        self.0.begin()
    }

    /// Starts a read, unless a writer holds the lock.
    #[inline]
    pub fn try_read_begin(&self) -> Option<Stamp> {
        self.0.try_begin()
    }

    /// Whether no write has overlapped the loads made since this lock gave out `stamp`. If one has,
    /// what they loaded must be thrown away.
    #[inline]
    #[must_use]
    pub fn read_validate(&self, stamp: Stamp) -> bool {
        self.0.validate(stamp)
    }

    /// Starts a write, waiting for other writers.
    #[inline]
    pub fn write_lock(&self) {
        mem::forget(self.0.claim().open());
    }

    /// Starts a write unless another writer is at work, and returns whether it did.
    #[inline]
    #[must_use]
    pub fn try_write_lock(&self) -> bool {
        let open = self.0.try_claim().map(Claim::open);
        open.map(mem::forget).is_some()
    }

    /// Ends a write, from any thread. The lock's next user may free it at once.
    ///
    /// # Safety
    ///
    /// `this` points to a lock on which the caller has started a write.
    #[inline]
    pub unsafe fn write_unlock(this: *const Self) {
        // SAFETY: the caller owns the write that `write_lock` forgot. The store that ends it is the
        // last access.
        drop(unsafe { (*this).0.resume() });
    }
}

/// Copies of a length known only at run time.
#[cfg(not(loom))]
impl RawSeqLock {
    /// Copies `len` bytes from `shared` to `out` as atomic words, with no validation.
    ///
    /// # Safety
    ///
    /// - `shared` is aligned like a `usize` and points to `len` initialised bytes of writable
    ///   memory.
    /// - Concurrent code reaches those bytes only through this type's copies, with the same
    ///   `shared` and `len`.
    /// - `out`, of any alignment, is valid for `len` bytes of writes and does not overlap `shared`.
    #[inline]
    pub unsafe fn load_bytes(shared: *const u8, out: *mut u8, len: usize) {
        // SAFETY: the same contract.
        unsafe { words::load_bytes(shared, out, len) }
    }

    /// Copies `len` bytes from `value` to `shared` as atomic words, with no locking.
    ///
    /// # Safety
    ///
    /// As for [`load_bytes`](Self::load_bytes), with `value` pointing to `len` initialised bytes.
    #[inline]
    pub unsafe fn store_bytes(shared: *mut u8, value: *const u8, len: usize) {
        // SAFETY: the same contract.
        unsafe { words::store_bytes(shared, value, len) }
    }

    /// Copies `len` bytes from `shared` to `out`, again and again until no write overlaps the copy.
    ///
    /// # Safety
    ///
    /// As for [`load_bytes`](Self::load_bytes).
    #[inline]
    pub unsafe fn read_bytes(&self, shared: *const u8, out: *mut u8, len: usize) {
        // SAFETY: the same contract.
        let copy = || unsafe { words::load_bytes(shared, out, len) };
        self.0.read(copy);
    }

    /// Makes one attempt at [`read_bytes`](Self::read_bytes). After `false`, `out` may be torn.
    ///
    /// # Safety
    ///
    /// As for [`load_bytes`](Self::load_bytes).
    #[inline]
    #[must_use]
    pub unsafe fn try_read_bytes(&self, shared: *const u8, out: *mut u8, len: usize) -> bool {
        // SAFETY: the same contract.
        let copy = || unsafe { words::load_bytes(shared, out, len) };
        self.0.try_read(copy).is_some()
    }

    /// Takes the lock, copies `len` bytes from `value` to `shared`, and releases it.
    ///
    /// # Safety
    ///
    /// As for [`store_bytes`](Self::store_bytes).
    #[inline]
    pub unsafe fn write_bytes(&self, shared: *mut u8, value: *const u8, len: usize) {
        let _open = self.0.claim().open();
        // SAFETY: the same contract.
        unsafe { words::store_bytes(shared, value, len) }
    }
}

impl Default for RawSeqLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawSeqLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawSeqLock").finish_non_exhaustive()
    }
}
