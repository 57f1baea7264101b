//! How often, and for how long, a waiter tries before it sleeps. A spin hint is some 20 ns.

use rask_atomics::spin_hint;

/// A schedule of attempts, in spin hints: each pause is `growth` times the last, from `first` up
/// to `longest`, until `total` are spent.
#[derive(Clone, Copy)]
pub(crate) struct Spin {
    first: u32,
    growth: u32,
    longest: u32,
    total: u32,
}

impl Spin {
    /// For the lock alone. If threads have work outside it, the first attempt or the second
    /// succeeds. If they come straight back, it is mostly found held, and the pauses soon give its
    /// holder a run of sections on a cache line that it owns.
    pub(super) const WRITER: Self = Self::new(1, 2, 128, 512);
    /// For a read, which will not take the lock from other readers.
    pub(super) const READER: Self = Self::new(2, 2, 32, 512);
    /// For readers to leave. The lock is idle from then until the next attempt.
    pub(crate) const EAGER: Self = Self::new(1, 2, 4, 512);
    /// Before a sleep. It is longer than a store takes to reach other cores.
    pub(crate) const BRIEF: Self = Self::new(2, 2, 16, 64);
    /// One attempt.
    pub(crate) const NONE: Self = Self::new(0, 0, 0, 0);

    const fn new(first: u32, growth: u32, longest: u32, total: u32) -> Self {
        Self {
            first,
            growth,
            longest,
            total,
        }
    }

    /// Attempts at once, and then by the schedule.
    #[inline]
    pub(crate) fn until<T>(self, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
        let (mut pause, mut spent): (u32, u32) = (self.first, 0);
        loop {
            let done: Option<T> = attempt();
            if done.is_some() || cfg!(loom) || spent >= self.total {
                return done;
            }
            (0..pause).for_each(|_| spin_hint());
            spent += pause;
            pause = (pause * self.growth).min(self.longest);
        }
    }
}
