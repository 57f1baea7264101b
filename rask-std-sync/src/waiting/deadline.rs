//! When a sleeper wakes by itself.

use core::ops::ControlFlow;
use core::time::Duration;

use super::system::{self, now};
use rask_atomics::AtomicU32;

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

    /// Sleeps on `word` as one of `class`, until a wake, the deadline or this timer. Returns
    /// `false` if a signal ended it.
    pub(crate) fn sleep(
        &mut self,
        word: &AtomicU32,
        value: u32,
        class: u32,
        deadline: Deadline,
    ) -> bool {
        let timer = Deadline::after(self.0);
        let undisturbed: bool =
            system::wait_with_timer(word, value, class, deadline.left(), self.0);
        if timer.passed() {
            self.0 = self.0.saturating_mul(4);
        }
        undisturbed
    }
}
