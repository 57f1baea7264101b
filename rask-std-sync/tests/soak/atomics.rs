//! Compare-exchange loops, and wait/wake.

use std::cell::UnsafeCell;

use rask_atomics::*;

use crate::Subject;
use crate::dice::{Dice, Tally, bump, whole};

if_atomic128! {
    {
        type Widest = u128;
    } else {
        type Widest = u64;
    }
}

const HALF: u32 = Widest::BITS / 2;
/// One in each half.
const BOTH: Widest = 1 << HALF | 1;

#[derive(Default)]
pub struct Counters {
    halves: Atomic<Widest>,
    float: AtomicF64,
}

impl Subject for Counters {
    fn step(&self, dice: &mut Dice) -> bool {
        let seen = self.halves.load(Relaxed);
        assert_eq!(seen >> HALF, seen << HALF >> HALF, "torn");
        if dice.one_in(2) {
            self.halves.fetch_add(BOTH, Relaxed);
        } else {
            let add = |halves| Some(halves + BOTH);
            self.halves.fetch_update(Relaxed, Relaxed, add).unwrap();
        }
        self.float.fetch_add(1.0, Relaxed);
        true
    }

    fn count(&self) -> u64 {
        let count = self.float.load(Relaxed) as u64;
        assert_eq!(self.halves.load(Relaxed), BOTH * Widest::from(count));
        count
    }
}

/// A lock made of nothing but a swap, a wait and a wake.
#[derive(Default)]
pub struct Turnstile<T: Payload> {
    taken: Atomic<T>,
    tally: UnsafeCell<Tally>,
}

// SAFETY: `taken` guards `tally`.
unsafe impl<T: Payload> Sync for Turnstile<T> {}

impl<T: Payload + From<bool> + PartialEq> Subject for Turnstile<T> {
    fn step(&self, dice: &mut Dice) -> bool {
        let (free, taken) = (T::from(false), T::from(true));
        while self.taken.swap(taken, Acquire) == taken {
            if dice.one_in(2) {
                self.taken.wait(taken, Relaxed);
            } else {
                self.taken.wait_timeout(taken, dice.timeout(), Relaxed);
            }
        }
        // SAFETY: this thread holds `taken`.
        bump(unsafe { &mut *self.tally.get() }, || dice.dawdle());
        self.taken.store(free, Release);
        if dice.one_in(8) {
            self.taken.wake_all();
        } else {
            self.taken.wake_one();
        }
        true
    }

    fn count(&self) -> u64 {
        assert!(self.taken.load(Acquire) == T::from(false));
        // SAFETY: every other thread has ended.
        whole(unsafe { &*self.tally.get() })
    }
}
