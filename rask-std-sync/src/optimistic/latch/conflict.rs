//! The error of an optimistic read, and the check for retries that can never succeed.

use core::cell::Cell;
use core::fmt;

/// A writer got in the way of an optimistic read or an upgrade. Start again.
#[derive(Clone, Copy)]
pub struct Conflict {
    /// How many conflicts the guard that reported this one had reported before.
    earlier: u32,
}

impl Conflict {
    pub(super) const FIRST: Self = Self { earlier: 0 };

    /// The next conflict of a guard that has `reported` so many.
    #[inline]
    pub(super) fn another(reported: &Cell<u32>) -> Self {
        let earlier: u32 = reported.replace(reported.get().saturating_add(1));
        Self { earlier }
    }
}

/// Watches the conflicts that a closure passes on, one for each try.
///
/// A guard that has met a conflict meets one for ever, so no retry cures that of a guard from outside
/// the closure. Only such a guard has reported more at every try: the closure's own start from none.
#[derive(Default)]
pub(super) struct Tries {
    last: u32,
    rising: u32,
}

impl Tries {
    pub(super) fn failed(&mut self, Conflict { earlier }: Conflict) {
        self.rising = if earlier > self.last {
            self.rising + 1
        } else {
            0
        };
        self.last = earlier;
        assert!(
            self.rising < 1000,
            "`Latch::read` would retry for ever: its closure passes on the conflict of a guard from \
             outside it. Use `optimistic`, and start again from that guard's latch"
        );
    }
}

/// All conflicts are equal.
impl PartialEq for Conflict {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Conflict {}

impl fmt::Debug for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Conflict")
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("another user of the latch got in the way")
    }
}

impl core::error::Error for Conflict {}
