//! How often, and for how long, a waiter tries before it sleeps. A spin hint is some 20 ns.

use rask_atomics::spin_hint;

/// A schedule of attempts, in spin hints between them: `first`, and `later` from then on, until
/// `total` are spent.
#[derive(Clone, Copy)]
pub(crate) struct Spin {
    first: u32,
    later: u32,
    total: u32,
}

impl Spin {
    /// A newcomer that wants the lock alone. An attempt pulls the cache line from the holder and a
    /// success moves the data too, so the holder first gets time for a run of short sections.
    pub(crate) const RIVAL: Self = Self::new(64, 64, 64);
    /// A new reader, which will not take the lock from other readers.
    pub(crate) const READER: Self = Self::new(2, 8, 64);
    /// A head that has just been woken. This is the turn that the running threads get for each
    /// wake-up, and is about as long as a wake-up takes.
    pub(super) const WOKEN: Self = Self::new(128, 128, 1024);
    /// A thread to which the lock is promised: it is idle from its release to the next attempt.
    pub(crate) const EAGER: Self = Self::new(1, 4, 512);
    /// Longer than a store takes to reach other cores.
    pub(super) const SETTLE: Self = Self::new(16, 32, 48);

    const fn new(first: u32, later: u32, total: u32) -> Self {
        Self {
            first,
            later,
            total,
        }
    }

    /// Attempts at once, and then by the schedule.
    pub(super) fn until(self, attempt: &mut dyn FnMut() -> bool) -> bool {
        let (mut pause, mut spent): (u32, u32) = (self.first, 0);
        while !attempt() {
            if cfg!(loom) || spent >= self.total {
                return false;
            }
            (0..pause).for_each(|_| spin_hint());
            spent += pause;
            pause = self.later;
        }
        true
    }
}
