//! Data behind a raw lock: what [`Mutex`], [`SpinLock`] and [`Shared`] have in common.
//!
//! [`Mutex`]: crate::Mutex
//! [`SpinLock`]: crate::SpinLock
//! [`Shared`]: crate::Shared

use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use crate::locks::data::UnsafeCell;

/// A raw lock that can be held alone. Outside this crate it can be neither named nor implemented.
pub trait Exclusive: Default {
    /// # Safety
    ///
    /// `this` points to a lock that the caller holds alone.
    unsafe fn release(this: *const Self);
}

/// A `T` that is reached only through the raw lock `R`. Use it by one of its aliases:
/// [`Mutex`](crate::Mutex), [`SpinLock`](crate::SpinLock) or [`Shared`](crate::Shared).
pub struct Lock<R, T: ?Sized> {
    pub(crate) raw: R,
    pub(crate) data: UnsafeCell<T>,
}

impl<R, T> Lock<R, T> {
    /// Takes the data out.
    #[inline]
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<R, T: ?Sized> Lock<R, T> {
    /// The data, without locking: no other thread can reach a lock that is borrowed mutably.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: the borrow is exclusive.
        self.data.with_mut(|data| unsafe { &mut *data })
    }
}

impl<R: Exclusive, T: ?Sized> Lock<R, T> {
    /// # Safety
    ///
    /// The caller holds the raw lock alone, and leaves its release to the guard.
    #[inline]
    pub(crate) unsafe fn guard(&self) -> Guard<'_, R, T> {
        Guard {
            lock: self,
            data: PhantomData,
        }
    }
}

impl<R: Exclusive, T> From<T> for Lock<R, T> {
    fn from(data: T) -> Self {
        Self {
            raw: R::default(),
            data: UnsafeCell::new(data),
        }
    }
}

impl<R: Exclusive, T: Default> Default for Lock<R, T> {
    fn default() -> Self {
        Self::from(T::default())
    }
}

/// The `Debug` of a lock, given what an attempt to take it gave.
pub(crate) fn debug<T: fmt::Debug + ?Sized>(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    data: Option<&T>,
) -> fmt::Result {
    match data {
        Some(data) => f.debug_tuple(name).field(&data).finish(),
        None => write!(f, "{name}(<locked>)"),
    }
}

/// Sole access to the data of a [`Lock`], which is released when this is dropped, by any thread.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct Guard<'a, R: Exclusive, T: ?Sized> {
    /// With this the guard crosses threads only if the lock does,
    pub(crate) lock: &'a Lock<R, T>,
    /// and with this it is `Sync` only if `T` is.
    data: PhantomData<&'a mut T>,
}

#[cfg(any(feature = "std", target_os = "linux", loom))]
impl<R: Exclusive, T: Clone> Guard<'_, R, T> {
    /// Runs `f` on a clone of the data, which replaces the data unless `f` panics.
    pub(crate) fn staged<U>(mut self, f: impl FnOnce(&mut T) -> U) -> U {
        let mut draft: T = T::clone(&self);
        let result: U = f(&mut draft);
        *self = draft;
        result
    }
}

impl<R: Exclusive, T: ?Sized> Deref for Guard<'_, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock alone.
        self.lock.data.with(|data| unsafe { &*data })
    }
}

impl<R: Exclusive, T: ?Sized> DerefMut for Guard<'_, R, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock alone, and is borrowed mutably.
        self.lock.data.with_mut(|data| unsafe { &mut *data })
    }
}

impl<R: Exclusive, T: ?Sized> Drop for Guard<'_, R, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the guard holds the lock alone.
        unsafe { R::release(&self.lock.raw) };
    }
}

impl<R: Exclusive, T: fmt::Debug + ?Sized> fmt::Debug for Guard<'_, R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<R: Exclusive, T: fmt::Display + ?Sized> fmt::Display for Guard<'_, R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
