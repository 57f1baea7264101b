//! Backoff for compare-exchange loops.
//!
//! Two threads that retry at once pass the cache line back and forth, and most attempts fail. If
//! the loser stays away for a moment, the winner does many operations on a line that it owns.

/// Spin hints after the first failure: several times the trip of a cache line between cores.
const FIRST: u32 = 32;
/// The most spin hints after any failure: a few microseconds.
const LONGEST: u32 = 256;

pub(crate) struct Backoff(u32);

impl Backoff {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self(FIRST)
    }

    /// Pauses, for longer each time.
    #[inline]
    pub(crate) fn pause(&mut self) {
        self.0 = pause(self.0);
    }
}

#[cold]
#[inline(never)]
fn pause(hints: u32) -> u32 {
    if cfg!(not(loom)) {
        (0..hints).for_each(|_| core::hint::spin_loop());
    }
    (hints * 2).min(LONGEST)
}
