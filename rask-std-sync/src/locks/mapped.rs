//! [`MappedGuard`].

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use super::data::Part;
use super::lock::{Exclusive, Guard, print_as_data};

/// Sole access to a part of a lock's data, from [`Guard::map`]. The whole lock is released when
/// this is dropped, by any thread.
///
/// It cannot wait on a `Condvar` or be downgraded: others would then reach the whole, and could
/// move or free the part.
///
/// ```compile_fail
/// // Like `&mut T` it is invariant, or a short-lived reference could be stored through it.
/// use rask_std_sync::MappedSpinLockGuard as Mapped;
/// fn shorten<'a>(guard: Mapped<'a, &'static str>) -> Mapped<'a, &'a str> { guard }
/// ```
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MappedGuard<'a, R: Exclusive, T: ?Sized> {
    raw: &'a R,
    part: Part<'a, T>,
    invariant: PhantomData<&'a mut T>,
}

// SAFETY: it gives what `&mut T` gives, and any thread may release a raw lock.
unsafe impl<R: Exclusive + Sync, T: Send + ?Sized> Send for MappedGuard<'_, R, T> {}
// SAFETY: a shared guard gives only `&T`.
unsafe impl<R: Exclusive + Sync, T: Sync + ?Sized> Sync for MappedGuard<'_, R, T> {}

/// `map` and `try_map` for a guard, given its raw lock and its part of the data.
macro_rules! maps {
    ($guard:ident, |$it:ident| $pieces:expr) => {
        impl<'a, R: Exclusive, T: ?Sized> $guard<'a, R, T> {
            /// Narrows the guard to the part of its data that `f` picks. If `f` panics, the lock
            /// is released.
            ///
            /// It is no method, so that it hides none of `T`'s: write `MutexGuard::map(guard, f)`.
            #[inline]
            pub fn map<U: ?Sized, F>(mut guard: Self, f: F) -> MappedGuard<'a, R, U>
            where
                F: FnOnce(&mut T) -> &mut U,
            {
                let pointer = NonNull::from(f(&mut guard));
                Self::narrow(guard, pointer)
            }

            /// Like [`map`](Self::map), but gives the guard back if `f` picks nothing.
            #[inline]
            pub fn try_map<U: ?Sized, F>(
                mut guard: Self,
                f: F,
            ) -> Result<MappedGuard<'a, R, U>, Self>
            where
                F: FnOnce(&mut T) -> Option<&mut U>,
            {
                match f(&mut guard).map(NonNull::from) {
                    Some(pointer) => Ok(Self::narrow(guard, pointer)),
                    None => Err(guard),
                }
            }

            /// `pointer` was borrowed mutably from `guard`, whose hold the result takes over.
            #[inline]
            fn narrow<U: ?Sized>(guard: Self, pointer: NonNull<U>) -> MappedGuard<'a, R, U> {
                let $it: &Self = &ManuallyDrop::new(guard);
                let (raw, part): (&'a R, &Part<'a, T>) = $pieces;
                MappedGuard {
                    raw,
                    part: part.narrow(pointer),
                    invariant: PhantomData,
                }
            }
        }
    };
}

maps!(Guard, |guard| (&guard.lock.raw, &guard.lock.data.whole()));
maps!(MappedGuard, |guard| (guard.raw, &guard.part));

impl<R: Exclusive, T: ?Sized> Deref for MappedGuard<'_, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock alone.
        unsafe { self.part.get() }
    }
}

impl<R: Exclusive, T: ?Sized> DerefMut for MappedGuard<'_, R, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock alone, and both it and its part are borrowed mutably.
        unsafe { self.part.get_mut() }
    }
}

impl<R: Exclusive, T: ?Sized> Drop for MappedGuard<'_, R, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the guard holds the lock alone.
        unsafe { R::release(self.raw) };
    }
}

print_as_data!(MappedGuard<R>);
