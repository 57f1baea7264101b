//! [`Atomic<T>`], and the operations that every payload has.

use core::fmt;
use core::panic::RefUnwindSafe;

use crate::backoff::Backoff;
use crate::cell::Cell;
use crate::ordering::{FailureOrdering, LoadOrdering, Ordering, Relaxed, StoreOrdering, to_core};
use crate::payload::{Bits, Payload, from_bits, to_bits};

/// A value that threads can read and write at the same time.
///
/// Its size and its alignment are both the size of `T`, as for C11's `_Atomic(T)`. Values are
/// compared bit by bit: a NaN equals itself, and +0.0 is not −0.0.
#[repr(C)]
pub struct Atomic<T: Payload> {
    #[cfg(not(loom))]
    alignment: [T::Cell; 0],
    #[cfg(not(loom))]
    value: core::cell::UnsafeCell<T>,
    #[cfg(loom)]
    cell: T::Cell,
    #[cfg(loom)]
    value: core::marker::PhantomData<*mut T>,
}

// SAFETY: a payload may cross threads.
unsafe impl<T: Payload> Send for Atomic<T> {}
// SAFETY: a payload may cross threads, and every access through a shared reference is atomic.
unsafe impl<T: Payload> Sync for Atomic<T> {}
impl<T: Payload> RefUnwindSafe for Atomic<T> {}

#[cfg(not(loom))]
impl<T: Payload> Atomic<T> {
    /// An atomic that holds `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self {
            alignment: [],
            value: core::cell::UnsafeCell::new(value),
        }
    }

    /// Takes the value out.
    #[inline]
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }

    /// The value itself, which no other thread can reach while it is borrowed.
    #[inline]
    pub const fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// The address of the value, which C may use as an `_Atomic(T) *`.
    #[inline]
    pub const fn as_ptr(&self) -> *mut T {
        self.value.get()
    }

    /// Treats memory, such as C's `_Atomic(T)`, as an atomic.
    ///
    /// # Safety
    ///
    /// `ptr` is aligned to the size of `T`, which may be more than `T`'s own alignment. For all
    /// of `'a` it is valid for reads and writes and holds a valid `T`, and any access that races
    /// with one through the result is atomic and of the same size.
    #[inline]
    pub const unsafe fn from_ptr<'a>(ptr: *mut T) -> &'a Self {
        // SAFETY: `Self` is a `T` with that alignment; the caller vouches for the rest.
        unsafe { &*ptr.cast() }
    }

    #[inline]
    pub(crate) fn cell(&self) -> &T::Cell {
        // SAFETY: `Self` has the cell's size and alignment, all of it in an `UnsafeCell`, and the
        // bytes of a payload are valid contents for its cell.
        unsafe { &*self.value.get().cast() }
    }
}

#[cfg(loom)]
impl<T: Payload> Atomic<T> {
    /// An atomic that holds `value`.
    pub fn new(value: T) -> Self {
        Self {
            cell: Cell::new(to_bits(value)),
            value: core::marker::PhantomData,
        }
    }

    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.load(Relaxed)
    }

    pub(crate) fn cell(&self) -> &T::Cell {
        &self.cell
    }
}

impl<T: Payload> Atomic<T> {
    /// False only for 8 bytes on a 32-bit processor that has to emulate them with a lock.
    #[inline]
    pub const fn is_always_lock_free() -> bool {
        T::Cell::LOCK_FREE
    }

    /// Reads the value.
    #[inline]
    pub fn load(&self, order: impl LoadOrdering) -> T {
        // SAFETY: the cell only ever holds the bits of a `T`.
        unsafe { from_bits(self.cell().load(to_core(order))) }
    }

    /// Writes the value.
    #[inline]
    pub fn store(&self, value: T, order: impl StoreOrdering) {
        self.cell().store(to_bits(value), to_core(order));
    }

    /// Writes the value and returns the one it replaced.
    #[inline]
    pub fn swap(&self, value: T, order: impl Ordering) -> T {
        // SAFETY: the cell only ever holds the bits of a `T`.
        unsafe { from_bits(self.cell().swap(to_bits(value), to_core(order))) }
    }

    /// Writes `new` if the value is `current`. Returns the value seen: `Ok` if it wrote.
    #[inline]
    pub fn compare_exchange<S: Ordering, F: FailureOrdering<S>>(
        &self,
        current: T,
        new: T,
        success: S,
        failure: F,
    ) -> Result<T, T> {
        let (current, new) = (to_bits(current), to_bits(new));
        let seen = self
            .cell()
            .compare_exchange(current, new, to_core(success), to_core(failure));
        // SAFETY: the cell only ever holds the bits of a `T`.
        unsafe { outcome(seen) }
    }

    /// Like [`compare_exchange`](Self::compare_exchange), but may fail although the value is
    /// `current`. In a loop, that is faster on some processors.
    #[inline]
    pub fn compare_exchange_weak<S: Ordering, F: FailureOrdering<S>>(
        &self,
        current: T,
        new: T,
        success: S,
        failure: F,
    ) -> Result<T, T> {
        let (current, new) = (to_bits(current), to_bits(new));
        let seen =
            self.cell()
                .compare_exchange_weak(current, new, to_core(success), to_core(failure));
        // SAFETY: the cell only ever holds the bits of a `T`.
        unsafe { outcome(seen) }
    }

    /// Replaces the value with what `f` makes of it, unless that is `None`. Returns the value that
    /// `f` saw last: `Ok` if it was replaced.
    ///
    /// When another thread gets in between, this pauses briefly and calls `f` again. Each value
    /// that `f` sees is read with `fetch`; the replacement uses `set`.
    ///
    /// ```
    /// use rask_atomics::{AcqRel, AtomicU8, Relaxed};
    ///
    /// let seats = AtomicU8::new(1);
    /// assert_eq!(seats.fetch_update(AcqRel, Relaxed, |n| n.checked_sub(1)), Ok(1));
    /// assert_eq!(seats.fetch_update(AcqRel, Relaxed, |n| n.checked_sub(1)), Err(0));
    /// ```
    #[inline]
    pub fn fetch_update<S: Ordering, F: FailureOrdering<S>>(
        &self,
        set: S,
        fetch: F,
        mut f: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        let mut backoff = Backoff::new();
        loop {
            let old: T = self.load(fetch);
            let new: T = f(old).ok_or(old)?;
            match self.compare_exchange(old, new, set, Relaxed) {
                Ok(_) => return Ok(old),
                Err(_) => backoff.pause(),
            }
        }
    }
}

/// # Safety
///
/// Either side holds the bits of a valid `T`.
#[inline]
unsafe fn outcome<T: Payload>(seen: Result<Bits<T>, Bits<T>>) -> Result<T, T> {
    // SAFETY: the caller vouches for the bits.
    unsafe {
        match seen {
            Ok(bits) => Ok(from_bits(bits)),
            Err(bits) => Err(from_bits(bits)),
        }
    }
}

impl<T: Payload + Default> Default for Atomic<T> {
    #[inline]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: Payload> From<T> for Atomic<T> {
    #[inline]
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// Shows the value, read with [`Relaxed`].
impl<T: Payload + fmt::Debug> fmt::Debug for Atomic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.load(Relaxed).fmt(f)
    }
}
