//! Where threads wait for the sleeping locks.
//!
//! Waiters are kept in one table for the process, found by the lock's address, and not in the lock.
//! So a lock is small, no other thread changes the word that says it is held, and an unlock is a
//! plain store after which the lock is not touched again.

mod compete;
mod latch;
pub(crate) mod model;
mod queue;
mod spin;

#[cfg(all(test, not(loom)))]
pub(crate) use compete::until_promised_to_a_sleeper;
pub(crate) use compete::{Gate, Successor, Wait, notify};
pub(crate) use queue::{Bucket, Waiter};
pub(crate) use spin::Spin;

use core::time::Duration;

use rask_atomics::__private::now;

/// When to give up.
#[derive(Clone, Copy)]
pub(crate) struct Deadline(Option<Duration>);

impl Deadline {
    pub(crate) const NEVER: Self = Self(None);

    pub(crate) fn after(timeout: Duration) -> Self {
        Self(now().checked_add(timeout))
    }

    pub(crate) fn passed(self) -> bool {
        self.left() == Some(Duration::ZERO)
    }

    /// `None` if there is no limit.
    pub(crate) fn left(self) -> Option<Duration> {
        self.0.map(|end| end.saturating_sub(now()))
    }
}
