//! [`ReadGuard`].

use core::mem::ManuallyDrop;
use core::ops::Deref;
use core::ptr::NonNull;

use super::data::Part;
use super::lock::print_as_data;
use crate::Shared;
use crate::raw::{RawShared, ReadTicket};

/// Holds a [`Shared`] for reading until it is dropped, by any thread.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct ReadGuard<'a, T: ?Sized> {
    raw: &'a RawShared,
    part: Part<'a, T>,
    ticket: ManuallyDrop<ReadTicket>,
}

/// What [`ReadGuard::map`] gives. A reader needs no type of its own for that.
pub type MappedReadGuard<'a, T> = ReadGuard<'a, T>;

/// [`ReadGuard`] by its usual name in Rust.
pub type RwLockReadGuard<'a, T> = ReadGuard<'a, T>;

// SAFETY: it gives what `&T` gives, and any thread may release a read.
unsafe impl<T: Sync + ?Sized> Send for ReadGuard<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync + ?Sized> Sync for ReadGuard<'_, T> {}

impl<T: ?Sized> Shared<T> {
    /// `ticket` is one that `self.raw` has just given.
    #[inline]
    pub(crate) fn reading(&self, ticket: ReadTicket) -> ReadGuard<'_, T> {
        ReadGuard {
            raw: &self.raw,
            part: self.data.whole(),
            ticket: ManuallyDrop::new(ticket),
        }
    }
}

impl<'a, T: ?Sized> ReadGuard<'a, T> {
    /// Narrows the guard to the part of its data that `f` picks. If `f` panics, the lock is
    /// released.
    ///
    /// It is no method, so that it hides none of `T`'s: write `ReadGuard::map(guard, f)`.
    #[inline]
    pub fn map<U: ?Sized, F>(guard: Self, f: F) -> MappedReadGuard<'a, U>
    where
        F: FnOnce(&T) -> &U,
    {
        let pointer = NonNull::from(f(&guard));
        Self::narrow(guard, pointer)
    }

    /// Like [`map`](Self::map), but gives the guard back if `f` picks nothing.
    #[inline]
    pub fn try_map<U: ?Sized, F>(guard: Self, f: F) -> Result<MappedReadGuard<'a, U>, Self>
    where
        F: FnOnce(&T) -> Option<&U>,
    {
        match f(&guard).map(NonNull::from) {
            Some(pointer) => Ok(Self::narrow(guard, pointer)),
            None => Err(guard),
        }
    }

    /// `pointer` was borrowed from `guard`, whose hold the result takes over.
    #[inline]
    fn narrow<U: ?Sized>(guard: Self, pointer: NonNull<U>) -> ReadGuard<'a, U> {
        let old: &mut Self = &mut ManuallyDrop::new(guard);
        // SAFETY: the old guard is never dropped, so the ticket is taken only here.
        let ticket = ManuallyDrop::new(unsafe { ManuallyDrop::take(&mut old.ticket) });
        ReadGuard {
            raw: old.raw,
            part: old.part.narrow(pointer),
            ticket,
        }
    }
}

impl<T: ?Sized> Deref for ReadGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard keeps writers out.
        unsafe { self.part.get() }
    }
}

impl<T: ?Sized> Drop for ReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the ticket is for this guard's read, and is not used again.
        unsafe { RawShared::unlock_read(self.raw, ManuallyDrop::take(&mut self.ticket)) };
    }
}

print_as_data!(ReadGuard);
