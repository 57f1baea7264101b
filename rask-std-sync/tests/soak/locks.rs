//! The locks and the condition variable.

use rask_std_sync::{Condvar, Mutex, Shared, SpinLock};

use crate::Subject;
use crate::dice::{Dice, Tally, bump, survives, whole};

/// If there is a guard: adds one, and may then panic while it holds the lock.
fn change(guard: Option<impl std::ops::DerefMut<Target = Tally>>, dice: &mut Dice) -> bool {
    let Some(mut guard) = guard else { return false };
    survives(move || {
        bump(&mut guard, || dice.dawdle());
        dice.stumble();
    });
    true
}

#[derive(Default)]
pub struct Exclusive(Mutex<Tally>);

impl Subject for Exclusive {
    fn step(&self, dice: &mut Dice) -> bool {
        match dice.below(4) {
            0 => change(Some(self.0.lock()), dice),
            1 => change(self.0.try_lock(), dice),
            2 => change(self.0.try_lock_for(dice.timeout()), dice),
            _ => survives(|| self.0.staged(|tally| bump(tally, || dice.stumble()))),
        }
    }

    fn count(&self) -> u64 {
        whole(&self.0.try_lock().expect("left locked"))
    }
}

#[derive(Default)]
pub struct Spinning(SpinLock<Tally>);

impl Subject for Spinning {
    fn step(&self, dice: &mut Dice) -> bool {
        match dice.below(2) {
            0 => change(Some(self.0.lock()), dice),
            _ => change(self.0.try_lock(), dice),
        }
    }

    fn count(&self) -> u64 {
        whole(&self.0.try_lock().expect("left locked"))
    }
}

#[derive(Default)]
pub struct ReadWrite(Shared<Tally>);

impl ReadWrite {
    fn read(&self, dice: &mut Dice) {
        let guard = match dice.below(4) {
            0 => self.0.try_read(),
            1 => self.0.try_read_for(dice.timeout()),
            _ => Some(self.0.read()),
        };
        let Some(guard) = guard else { return };
        survives(move || {
            let before = whole(&guard);
            dice.dawdle();
            if dice.one_in(4) {
                assert_eq!(whole(&self.0.read_recursive()), before);
            }
            dice.stumble();
            assert_eq!(whole(&guard), before);
        });
    }
}

impl Subject for ReadWrite {
    fn step(&self, dice: &mut Dice) -> bool {
        // Long runs of reads let the readers leave the lock word, which a writer must then undo.
        let reads = if dice.one_in(16) { 300 } else { 2 };
        (0..reads).for_each(|_| self.read(dice));
        match dice.below(5) {
            0 => change(Some(self.0.write()), dice),
            1 => change(self.0.try_write(), dice),
            2 => change(self.0.try_write_for(dice.timeout()), dice),
            3 => survives(|| self.0.staged(|tally| bump(tally, || dice.stumble()))),
            _ => {
                let mut guard = self.0.write();
                bump(&mut guard, || dice.dawdle());
                let written = whole(&guard);
                let guard = guard.downgrade();
                dice.dawdle();
                assert_eq!(whole(&guard), written);
                true
            }
        }
    }

    fn count(&self) -> u64 {
        whole(&self.0.try_write().expect("left locked"))
    }
}

/// A semaphore: how many permits are out, and how many have been returned in all.
#[derive(Default)]
pub struct Permits(Mutex<(u32, u64)>, Condvar);

const PERMITS: u32 = 2;

impl Subject for Permits {
    fn step(&self, dice: &mut Dice) -> bool {
        let Self(state, returned) = self;
        let all_out = |(out, _): &mut (u32, u64)| *out == PERMITS;
        let mut guard = match dice.below(2) {
            0 => returned.wait_while(state.lock(), all_out),
            _ => match returned.wait_timeout_while(state.lock(), dice.timeout(), all_out) {
                (_, outcome) if outcome.timed_out() => return false,
                (guard, _) => guard,
            },
        };
        assert!(guard.0 < PERMITS);
        guard.0 += 1;
        drop(guard);
        dice.dawdle();
        state.with(|(out, total)| (*out, *total) = (*out - 1, *total + 1));
        if dice.one_in(8) {
            returned.notify_all();
        } else {
            returned.notify_one();
        }
        true
    }

    fn count(&self) -> u64 {
        let (out, total) = *self.0.try_lock().expect("left locked");
        assert_eq!(out, 0);
        total
    }
}
