//! Version validation: the protocol under every optimistic read in this crate.
//!
//! A reader notes the version, copies the data with relaxed atomic loads, and keeps the copy only
//! if the version is still the same. A writer claims the version, opens it, stores, and publishes
//! the next one.

use core::mem::ManuallyDrop;

use rask_atomics::{Acquire, AtomicU64, Relaxed, Release, fence};

use crate::waiting::backoff::Backoff;

const OPEN: u64 = 1;
const CLAIMED: u64 = 2;
const STEP: u64 = 4;

/// The version that a reader saw when it began.
///
/// It counts writes in 62 bits on every target: at one write a nanosecond, a stamp would come round
/// again after 146 years.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp(u64);

impl Stamp {
    /// The stamp as an integer, to hand to foreign code.
    #[inline]
    pub const fn into_raw(self) -> u64 {
        self.0
    }

    /// The stamp that [`into_raw`](Self::into_raw) turned into `raw`.
    #[inline]
    pub const fn from_raw(raw: u64) -> Self {
        Self(raw)
    }

    /// Without any claim: only a write changes this, and only upwards.
    #[inline]
    pub(crate) const fn unclaimed(self) -> Self {
        Self(self.0 & !CLAIMED)
    }
}

/// A write counter that is also the writers' lock.
///
/// | Word | Writers | Readers |
/// |---|---|---|
/// | `n` | may claim | read version `n` |
/// | `n + CLAIMED` | wait | read version `n`: the owner has stored nothing yet |
/// | `n + CLAIMED + OPEN` | wait | wait |
#[repr(transparent)]
pub(crate) struct Version(AtomicU64);

impl Version {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self(AtomicU64::new(0))
        }
    }

    /// Starts a read, unless a writer is storing.
    #[inline]
    pub(crate) fn try_begin(&self) -> Option<Stamp> {
        // Acquire: pairs with the Release in the drop of `Open` and of `Claim`, so the reader sees
        // data at least as new as its stamp.
        let word: u64 = self.0.load(Acquire);
        (word & OPEN == 0).then_some(Stamp(word))
    }

    /// Starts a read, once no writer is storing.
    #[inline]
    pub(crate) fn begin(&self) -> Stamp {
        retry(|| self.try_begin())
    }

    /// Whether every load since `stamp` was taken saw the data of that version. To keep this to one
    /// comparison, a claim that has come or gone since also makes it false.
    #[inline]
    pub(crate) fn validate(&self, stamp: Stamp) -> bool {
        self.reread() == stamp
    }

    /// The word as it is now, no older than any data loaded so far.
    #[inline]
    pub(crate) fn reread(&self) -> Stamp {
        // Acquire: pairs with the fence in `Claim::open`, so a reader that loaded any word of a
        // later write sees the version changed. No ordering on the load below could do this: it
        // would hold back later accesses, not earlier ones.
        fence(Acquire);
        Stamp(self.0.load(Relaxed))
    }

    /// Runs `load` once, and returns its result if no write overlapped it.
    #[inline]
    pub(crate) fn try_read<R>(&self, load: impl FnOnce() -> R) -> Option<(R, Stamp)> {
        let stamp: Stamp = self.try_begin()?;
        let loaded: R = load();
        self.validate(stamp).then_some((loaded, stamp))
    }

    /// Runs `load` until no write overlaps it.
    #[inline]
    pub(crate) fn read<R>(&self, mut load: impl FnMut() -> R) -> (R, Stamp) {
        loop {
            if let Some(stamp) = self.try_begin() {
                let loaded: R = load();
                if self.validate(stamp) {
                    return (loaded, stamp);
                }
            }
            self.wait_for_writer();
        }
    }

    /// Out of line, so that a read that succeeds at once sets up no backoff.
    #[cold]
    #[inline(never)]
    fn wait_for_writer(&self) {
        self.begin();
    }

    /// Shuts out other writers, if the version is still `stamp` and unclaimed.
    #[inline]
    pub(crate) fn try_claim_at(&self, stamp: Stamp) -> Option<Claim<'_>> {
        let stamp: Stamp = stamp.unclaimed();
        // Acquire: pairs with the Release in the drop of `Open` and of `Claim`, so this writer's
        // accesses come after the last one's.
        let claimed = self
            .0
            .compare_exchange(stamp.0, stamp.0 | CLAIMED, Acquire, Relaxed);
        claimed.ok().map(|_| Claim {
            version: self,
            stamp,
        })
    }

    /// Shuts out other writers, unless one is at work.
    #[inline]
    pub(crate) fn try_claim(&self) -> Option<Claim<'_>> {
        let word: u64 = self.0.load(Relaxed);
        if word & CLAIMED != 0 {
            return None;
        }
        self.try_claim_at(Stamp(word))
    }

    /// Waits for other writers, then shuts them out.
    #[inline]
    pub(crate) fn claim(&self) -> Claim<'_> {
        retry(|| self.try_claim())
    }

    /// Takes back a write whose [`Open`] was forgotten.
    ///
    /// # Safety
    ///
    /// The caller owns such a write on this version.
    #[inline]
    pub(crate) unsafe fn resume(&self) -> Open<'_> {
        Open {
            version: self,
            stamp: Stamp(self.0.load(Relaxed) & !(CLAIMED | OPEN)),
        }
    }
}

#[inline]
fn retry<R>(mut attempt: impl FnMut() -> Option<R>) -> R {
    let mut backoff = Backoff::new();
    loop {
        if let Some(done) = attempt() {
            return done;
        }
        backoff = pause(backoff);
    }
}

/// By value, so that a first attempt that succeeds stores nothing to the stack.
#[cold]
#[inline(never)]
fn pause(mut backoff: Backoff) -> Backoff {
    backoff.pause();
    backoff
}

/// The right to write. The data is stable and readers go on. Dropping it leaves the version as it
/// was, so a writer that gives up or panics has changed nothing.
pub(crate) struct Claim<'a> {
    version: &'a Version,
    stamp: Stamp,
}

impl<'a> Claim<'a> {
    /// Turns readers away, so that the data may be stored.
    #[inline]
    pub(crate) fn open(self) -> Open<'a> {
        let Self { version, stamp } = *ManuallyDrop::new(self);
        version.0.store(stamp.0 | CLAIMED | OPEN, Relaxed);
        // Release: pairs with the fence in `Version::reread`, through the stores that follow.
        fence(Release);
        Open { version, stamp }
    }
}

impl Drop for Claim<'_> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the Acquire in `try_begin` and `try_claim_at`. This store hides the
        // last writer's, so it must pass that writer's data on.
        self.version.0.store(self.stamp.0, Release);
    }
}

/// A write in progress. Dropping it publishes the next version.
pub(crate) struct Open<'a> {
    version: &'a Version,
    stamp: Stamp,
}

impl Open<'_> {
    /// The stamp that this write will publish.
    #[inline]
    pub(crate) fn next(&self) -> Stamp {
        Stamp(self.stamp.0.wrapping_add(STEP))
    }
}

impl Drop for Open<'_> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the Acquire in `try_begin` and `try_claim_at`.
        self.version.0.store(self.next().0, Release);
    }
}
