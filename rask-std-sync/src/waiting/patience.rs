//! When a sleeper wakes by itself.

use core::ops::ControlFlow;
use core::time::Duration;

use rask_atomics::__private::Deadline;
use rask_atomics::__private::queue::{Ticket, Wake};
use rask_atomics::AtomicU32;

use super::system;

/// Asked when a deadline has passed: how much longer to wait, if at all.
type Watcher<'a> = &'a mut dyn FnMut() -> ControlFlow<(), Duration>;

/// A deadline that its owner may be able to put off.
pub(crate) struct Patience<'a> {
    pub(crate) deadline: Deadline,
    watcher: Option<Watcher<'a>>,
}

impl<'a> Patience<'a> {
    pub(crate) const ENDLESS: Self = Self {
        deadline: Deadline::NEVER,
        watcher: None,
    };

    pub(crate) fn new(timeout: Duration, watcher: Option<Watcher<'a>>) -> Self {
        Self {
            deadline: Deadline::after(timeout),
            watcher,
        }
    }

    pub(crate) fn has_run_out(&mut self) -> bool {
        if !self.deadline.passed() {
            return false;
        }
        let more = self.watcher.as_mut().and_then(|ask| ask().continue_value());
        more.map(|more| self.deadline = Deadline::after(more))
            .is_none()
    }
}

/// The sleeps of a waiter that a release by plain store may have missed: 1 ms, 4 ms, 16 ms and so
/// on. A miss thus makes a wait a few times longer at worst, and a long wait costs few wake-ups.
pub(crate) struct Timer(Duration);

impl Timer {
    pub(crate) const fn new() -> Self {
        Self(Duration::from_millis(1))
    }

    /// Sleeps as one of `classes` unless `word` differs from `value`, until a wake, the deadline or
    /// this timer.
    pub(crate) fn sleep(
        &mut self,
        word: &AtomicU32,
        value: u32,
        classes: u32,
        ticket: &mut Ticket,
        deadline: Deadline,
    ) -> Option<Wake> {
        let timer = Deadline::after(self.0);
        let wake = system::sleep_with_timer(word, value, classes, ticket, deadline, timer);
        if wake.is_none() && timer.passed() {
            self.0 = self.0.saturating_mul(4);
        }
        wake
    }
}
