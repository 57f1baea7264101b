//! The waiters whose addresses have one hash, and the lock around them.

use core::ops::Deref;

use super::waiter::{List, Waiter};
use crate::futex::inner_step;
use crate::{Acquire, AtomicU32, Relaxed, Release, futex, spin_hint};

/// The class of those who wait for an atomic to change. They can bear a wake for no reason.
pub(super) const VALUE: u32 = 1 << 31;

const LOCKED: u32 = 1;
/// Threads may be asleep until it is unlocked.
const SLEEPERS: u32 = 1 << 1;
/// A waker could not wait for the lock, so its holder is to wake every waiter of class [`VALUE`].
const WAKE_VALUES: u32 = 1 << 2;
const PROCESS: u32 = 1 << 3;

/// Attempts before a thread stops spinning: a few microseconds, where a holder needs a tenth of one.
const SPINS: u32 = if cfg!(loom) { 0 } else { 100 };

/// Valid when zeroed.
#[cfg_attr(loom, derive(Default))]
#[repr(C, align(64))]
pub(super) struct Bucket {
    /// 0 while it is empty and unlocked. Otherwise it has the bits above, and the number of the
    /// process. In a child of `fork` that number is another's, so the bucket is taken for empty and
    /// unlocked, and its pointers are never followed.
    word: AtomicU32,
    list: List,
}

// SAFETY: the list is reached only under the lock.
unsafe impl Sync for Bucket {}

impl Bucket {
    /// Whether it has no waiter, and no thread is about to add one.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.word.load(Relaxed) == 0
    }

    pub(super) fn lock(&self, process: u32) -> Locked<'_> {
        let mut owed: u32 = 0;
        loop {
            match self.spin(process, owed) {
                Ok(locked) => return locked,
                Err(seen) if self.flag(seen, SLEEPERS) => {
                    futex::wait(&self.word, seen | SLEEPERS, None);
                    owed = SLEEPERS;
                }
                Err(_) => {}
            }
        }
    }

    /// Wakes the first `most` waiters of class [`VALUE`] that are `wanted`, and perhaps the others.
    ///
    /// It never waits for the lock, because a signal handler may have interrupted the holder. The
    /// caller has made a fence that releases what the waiters are to see.
    pub(super) fn wake_values(&self, process: u32, most: usize, wanted: &dyn Fn(&Waiter) -> bool) {
        loop {
            match self.spin(process, 0) {
                Ok(list) => {
                    let woken = list.remove(most, |it| it.class.get() == VALUE && wanted(it));
                    drop(list);
                    return woken.wake();
                }
                Err(seen) if self.flag(seen, WAKE_VALUES) => return,
                Err(_) => {}
            }
        }
    }

    /// The error is the word, locked.
    fn spin(&self, process: u32, flags: u32) -> Result<Locked<'_>, u32> {
        let locked: u32 = (process * PROCESS) | LOCKED | flags;
        let mut spins = 0..SPINS;
        let mut seen: u32 = inner_step(|| self.word.load(Relaxed));
        loop {
            let ours: bool = seen / PROCESS == process;
            if ours && seen & LOCKED != 0 {
                spins.next().ok_or(seen)?;
                spin_hint();
                seen = self.word.load(Relaxed);
                continue;
            }
            // Acquire: pairs with the Release in `drop`, so the list is as its last user left it.
            // Every write of the word is an update, so it also pairs with the fence of each waker that
            // has set `WAKE_VALUES`.
            match self.word.compare_exchange(seen, locked, Acquire, Relaxed) {
                Ok(_) if ours => return Ok(Locked(self, process)),
                Ok(_) => {
                    self.list.clear();
                    return Ok(Locked(self, process));
                }
                Err(now) => seen = now,
            }
        }
    }

    fn flag(&self, seen: u32, flag: u32) -> bool {
        let set = self
            .word
            .compare_exchange(seen, seen | flag, Relaxed, Relaxed);
        set.is_ok()
    }
}

/// A bucket's list, and the number of this process.
pub(super) struct Locked<'a>(&'a Bucket, u32);

impl Deref for Locked<'_> {
    type Target = List;

    fn deref(&self) -> &List {
        &self.0.list
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        let Self(bucket, process) = *self;
        let next: u32 = if self.is_empty() {
            0
        } else {
            process * PROCESS
        };
        // Release: pairs with the Acquire in `spin`.
        let before: u32 = inner_step(|| bucket.word.swap(next, Release));
        if before & SLEEPERS != 0 {
            futex::wake(&bucket.word);
        }
        if before & WAKE_VALUES != 0 {
            bucket.wake_values(process, usize::MAX, &|_| true);
        }
    }
}
