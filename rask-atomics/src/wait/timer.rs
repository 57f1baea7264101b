//! The timer on a sleep that might miss a wake. With it, such a wake is late and never lost.

use core::time::Duration;

const FIRST: Duration = Duration::from_micros(250);

/// For a sleep that compares only part of the value. It misses only a wake that comes in the moment
/// of falling asleep, after a change to the other part. That is rare, so the timer may grow long.
pub(super) const PARTLY_COMPARED: Duration = Duration::from_millis(100);

/// Doubles at each sleep, so a wake is late by no more than about the time already waited.
#[derive(Default)]
pub(super) struct Timer(Duration);

impl Timer {
    /// The length of the next sleep, which is at most `cap` and at most `timeout`.
    pub(super) fn next(&mut self, cap: Duration, timeout: Option<Duration>) -> Option<Duration> {
        self.0 = (self.0 * 2).max(FIRST).min(cap);
        Some(self.0.min(timeout.unwrap_or(Duration::MAX)))
    }
}
