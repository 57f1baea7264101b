//! Spinning with a time limit, for the runtime: it has to notice when a spinning wait lasts.

use core::time::Duration;

use super::Deadline;
use super::backoff::Backoff;

/// Attempts before the first look at the clock. Most waits are over by then.
const UNTIMED: u32 = 4;

/// Pauses and tries `attempt` until that succeeds, or for `timeout`. Returns whether it did.
pub fn spin_for(timeout: Duration, mut attempt: impl FnMut() -> bool) -> bool {
    let mut backoff = Backoff::for_rival();
    let mut round = || {
        backoff.pause();
        attempt()
    };
    if (0..UNTIMED).any(|_| round()) {
        return true;
    }
    let deadline = Deadline::after(timeout);
    while !deadline.passed() {
        if round() {
            return true;
        }
    }
    false
}
