//! Each thread's seeded choices.

use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

/// What a deliberate panic carries.
struct Deliberate;

pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self((seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// From nothing to a few milliseconds, with every order of magnitude alike.
    pub fn timeout(&mut self) -> Duration {
        Duration::from_nanos((1 << self.below(23)) - 1)
    }

    /// Now and then gives up the processor, so that others find a lock held.
    pub fn dawdle(&mut self) {
        if self.one_in(16) {
            thread::yield_now();
        }
    }

    /// Now and then unwinds to [`survives`], without a message.
    pub fn stumble(&mut self) {
        if self.one_in(32) {
            panic::resume_unwind(Box::new(Deliberate));
        }
    }
}

/// Whether `work` ended without a deliberate panic. Any other goes on.
pub fn survives(work: impl FnOnce()) -> bool {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(()) => true,
        Err(panic) if panic.is::<Deliberate>() => false,
        Err(panic) => panic::resume_unwind(panic),
    }
}

/// A count, four times over. The copies differ only in the middle of a change.
pub type Tally = [u64; 4];

pub fn whole(tally: &Tally) -> u64 {
    assert_eq!(*tally, [tally[0]; 4], "a change was seen half done");
    tally[0]
}

/// Adds one, with `interruption` in the middle.
pub fn bump(tally: &mut Tally, interruption: impl FnOnce()) {
    let next = whole(tally) + 1;
    tally[0] = next;
    interruption();
    tally[1..].fill(next);
}
