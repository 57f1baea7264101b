//! The three modes.

use core::cell::{Cell, OnceCell, RefCell};
use core::fmt;
use core::mem::ManuallyDrop;
use core::ops::Deref;
use std::thread;

use super::journal::Journal;
use super::{Conflict, Latch};
use crate::optimistic::reclaim::{self, Pin};
use crate::optimistic::version::{Open, Stamp};
use crate::raw::{RawShared, ReadTicket};

pub(super) mod sealed {
    use super::Conflict;

    /// A guard that is a lock keeps the defaults.
    pub trait Mode {
        /// Keeps whatever a pointer loaded after this points to, for as long as the guard lives.
        #[inline]
        fn protect(&self) {}

        /// Whether the loads so far saw one state, with no writer at work.
        #[inline]
        fn validate(&self) -> Result<(), Conflict> {
            Ok(())
        }
    }
}

/// Any guard of a [`Latch`]. A function that takes `&impl Guard<Target = Leaf>` serves all modes.
pub trait Guard: Deref<Target: Sized> + sealed::Mode {}

/// A guard that keeps other writers out, so that reading through it cannot fail.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not keep writers out, so a read through it can fail",
    note = "use `try_get`, or a guard from `shared` or `exclusive`"
)]
pub trait Locked: Guard {}

/// A reader that holds no lock. It stays on its thread.
///
/// From its first read of a [`Boxed`](super::Boxed) slot until it is dropped, nothing displaced or
/// pruned is freed, in any latch or list of the process, so do not keep one for long.
#[must_use]
pub struct OptimisticGuard<'a, T> {
    latch: &'a Latch<T>,
    stamp: Stamp,
    /// Holds `None` under a shared guard, where nothing can be displaced.
    pin: OnceCell<Option<Pin>>,
    /// How many conflicts it has reported.
    conflicts: Cell<u32>,
}

impl<'a, T> OptimisticGuard<'a, T> {
    #[inline]
    pub(super) fn new(latch: &'a Latch<T>, stamp: Stamp) -> Self {
        Self {
            latch,
            stamp,
            pin: OnceCell::new(),
            conflicts: Cell::new(0),
        }
    }

    /// Checks that what this guard has read is still so. Reads check for themselves; this is for
    /// later, as when a parent must still hold after its child's guard was taken.
    ///
    /// # Errors
    ///
    /// If a writer has held the latch since this guard was made.
    #[inline]
    pub fn recheck(&self) -> Result<(), Conflict> {
        if self.latch.version.validate(self.stamp) {
            return Ok(());
        }
        Err(Conflict::another(&self.conflicts))
    }

    /// Takes the latch exclusively, with all that this guard has read still true.
    ///
    /// # Errors
    ///
    /// If a writer has come since, or the latch is held. It does not wait, so upgrades in any order
    /// cannot deadlock.
    pub fn upgrade(self) -> Result<ExclusiveGuard<'a, T>, Conflict> {
        let latch: &'a Latch<T> = self.latch;
        self.recheck()?;
        if !latch.lock.try_write() {
            return Err(Conflict::FIRST);
        }
        let held = WriteLock(&latch.lock);
        let claim = latch
            .version
            .try_claim_at(self.stamp)
            .ok_or(Conflict::FIRST)?;
        Ok(ExclusiveGuard::new(latch, held, claim.open()))
    }

    /// Takes the latch in the shared mode, with all that this guard has read still true.
    ///
    /// # Errors
    ///
    /// If a writer has come since, or is waiting. It does not wait.
    pub fn upgrade_to_shared(self) -> Result<SharedGuard<'a, T>, Conflict> {
        let ticket: ReadTicket = self.latch.lock.try_read().ok_or(Conflict::FIRST)?;
        let shared = SharedGuard {
            latch: self.latch,
            ticket: ManuallyDrop::new(ticket),
        };
        self.recheck().map(|()| shared)
    }
}

impl<T> sealed::Mode for OptimisticGuard<'_, T> {
    #[inline]
    fn protect(&self) {
        // Not `get_or_init`: pinning can run destructors, and so come back here.
        if self.pin.get().is_none() {
            let _ = self.pin.set(Some(reclaim::pin()));
        }
    }

    #[inline]
    fn validate(&self) -> Result<(), Conflict> {
        self.recheck()
    }
}

/// A reader that keeps writers out until it is dropped.
#[must_use = "the latch is released when the guard is dropped"]
pub struct SharedGuard<'a, T> {
    latch: &'a Latch<T>,
    ticket: ManuallyDrop<ReadTicket>,
}

impl<'a, T> SharedGuard<'a, T> {
    pub(super) fn lock(latch: &'a Latch<T>) -> Self {
        Self {
            latch,
            ticket: ManuallyDrop::new(latch.lock.read()),
        }
    }

    /// Lends `read` an optimistic guard that cannot fail.
    pub(super) fn with_optimistic<R>(&self, read: impl FnOnce(&OptimisticGuard<'_, T>) -> R) -> R {
        read(&OptimisticGuard {
            latch: self.latch,
            stamp: self.latch.version.begin(),
            pin: OnceCell::from(None),
            conflicts: Cell::new(0),
        })
    }
}

impl<T> Drop for SharedGuard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: the ticket is this lock's, and is taken once.
        unsafe { RawShared::unlock_read(&self.latch.lock, ManuallyDrop::take(&mut self.ticket)) };
    }
}

/// A write lock that has been taken.
struct WriteLock<'a>(&'a RawShared);

impl Drop for WriteLock<'_> {
    fn drop(&mut self) {
        // SAFETY: this stands for the lock's one writer.
        unsafe { RawShared::unlock_write(self.0) };
    }
}

/// The one writer. It stays on its thread.
///
/// Dropping it shows all of its changes at once, unless a panic is what drops it: then every slot
/// goes back to what it held. Forgetting it leaves the latch locked for good.
#[must_use = "the latch is released when the guard is dropped"]
pub struct ExclusiveGuard<'a, T> {
    latch: &'a Latch<T>,
    /// False if the thread was already unwinding, so that `thread::panicking` says nothing of ours.
    undo_on_panic: bool,
    // Dropped in this order: publish, unlock, and only then run any destructor.
    _open: Open<'a>,
    _lock: WriteLock<'a>,
    pub(super) journal: RefCell<Journal>,
}

impl<'a, T> ExclusiveGuard<'a, T> {
    pub(super) fn lock(latch: &'a Latch<T>) -> Self {
        latch.lock.write();
        Self::new(latch, WriteLock(&latch.lock), latch.version.claim().open())
    }

    fn new(latch: &'a Latch<T>, lock: WriteLock<'a>, open: Open<'a>) -> Self {
        Self {
            latch,
            undo_on_panic: !thread::panicking(),
            _open: open,
            _lock: lock,
            journal: RefCell::default(),
        }
    }

    /// Runs `write`, and undoes it exactly if it panics, even in a thread that is unwinding.
    pub(super) fn run<R>(mut self, write: impl FnOnce(&Self) -> R) -> R {
        self.undo_on_panic = true;
        let result: R = write(&self);
        self.undo_on_panic = false;
        result
    }
}

impl<T> Drop for ExclusiveGuard<'_, T> {
    fn drop(&mut self) {
        if self.undo_on_panic && thread::panicking() {
            // SAFETY: the journal's slots are in the latch, which is borrowed, locked and open.
            unsafe { self.journal.get_mut().undo() };
        }
    }
}

impl<T> sealed::Mode for SharedGuard<'_, T> {}
impl<T> sealed::Mode for ExclusiveGuard<'_, T> {}
impl<T> Locked for SharedGuard<'_, T> {}
impl<T> Locked for ExclusiveGuard<'_, T> {}

macro_rules! guards {
    ($($guard:ident),*) => {$(
        impl<T> Guard for $guard<'_, T> {}

        impl<T> Deref for $guard<'_, T> {
            type Target = T;

            #[inline]
            fn deref(&self) -> &T {
                &self.latch.slots
            }
        }

        impl<T> fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($guard)).finish_non_exhaustive()
            }
        }
    )*};
}

guards!(OptimisticGuard, SharedGuard, ExclusiveGuard);
