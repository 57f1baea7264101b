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
        unsafe { self.data.whole().get_mut() }
    }

    /// The address of the data, without locking. Using it is sound only when a guard's use would
    /// be: read while the lock is held, and write while it is held alone.
    #[inline]
    pub const fn data_ptr(&self) -> *mut T {
        self.data.as_ptr()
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

/// The time from now to `deadline`, which is zero once that has passed.
#[cfg(feature = "std")]
pub(crate) fn time_until(deadline: std::time::Instant) -> core::time::Duration {
    deadline.saturating_duration_since(std::time::Instant::now())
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
    /// Runs `f` on a clone of the data, which replaces the data if `f` returns what `keeps` accepts.
    pub(crate) fn staged<U>(
        mut self,
        f: impl FnOnce(&mut T) -> U,
        keeps: impl FnOnce(&U) -> bool,
    ) -> U {
        let mut draft: T = T::clone(&self);
        let result: U = f(&mut draft);
        if keeps(&result) {
            *self = draft;
        }
        result
    }
}

impl<R: Exclusive, T: ?Sized> Deref for Guard<'_, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock alone.
        unsafe { self.lock.data.whole().get() }
    }
}

impl<R: Exclusive, T: ?Sized> DerefMut for Guard<'_, R, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock alone, and is borrowed mutably.
        unsafe { self.lock.data.whole().get_mut() }
    }
}

impl<R: Exclusive, T: ?Sized> Drop for Guard<'_, R, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the guard holds the lock alone.
        unsafe { R::release(&self.lock.raw) };
    }
}

/// Makes a guard print as its data does.
macro_rules! print_as_data {
    ($guard:ident $(<$raw:ident>)?) => {
        $crate::locks::lock::print_as_data!(Debug for $guard $(<$raw>)?);
        $crate::locks::lock::print_as_data!(Display for $guard $(<$raw>)?);
    };
    ($format:ident for $guard:ident $(<$raw:ident>)?) => {
        impl<$($raw: Exclusive,)? T: core::fmt::$format + ?Sized> core::fmt::$format
            for $guard<'_, $($raw,)? T>
        {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                T::fmt(self, f)
            }
        }
    };
}

pub(crate) use print_as_data;

print_as_data!(Guard<R>);
