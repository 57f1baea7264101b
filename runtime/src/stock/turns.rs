//! Whether a new reader may pass a waiting writer.
//!
//! Rask programs may rely on readers going first: a task that reads can wait for another task's
//! read. Yet a writer must get in under overlapping readers. So while a writer waits, the lock
//! takes turns at holding new readers back and letting them pass, each turn twice as long as the
//! last. Readers always get a turn, and the writer's turns outgrow any read that ends.

use core::time::Duration;

use rask_atomics::__private::now;
use rask_atomics::{AtomicU64, Relaxed};

const FIRST_TURN_MICROS: u64 = 1000;

/// When a reader first met the waiting writer, in microseconds, or 0. It only guides waiting and
/// guards no data.
pub struct Turns(AtomicU64);

#[derive(Debug, PartialEq)]
pub struct Turn {
    pub readers_pass: bool,
    pub left: Duration,
}

impl Turns {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    /// Makes the next turn a first one. A writer calls this before and after it waits.
    #[inline]
    pub fn restart(&self) {
        if self.0.load(Relaxed) != 0 {
            self.0.store(0, Relaxed);
        }
    }

    /// The turn that it is, for a reader that has met a writer.
    pub fn current(&self) -> Turn {
        let now: u64 = now().as_micros() as u64;
        let start: u64 = self
            .0
            .compare_exchange(0, now, Relaxed, Relaxed)
            .err()
            .unwrap_or(now);
        turn_after(now.saturating_sub(start))
    }
}

fn turn_after(micros: u64) -> Turn {
    let number: u32 = (micros / FIRST_TURN_MICROS + 1).ilog2();
    let end: u64 = ((2 << number) - 1) * FIRST_TURN_MICROS;
    Turn {
        readers_pass: number % 2 == 1,
        left: Duration::from_micros(end - micros),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_alternate_and_double() {
        let mut start = 0;
        for number in 0..40 {
            let length = FIRST_TURN_MICROS << number;
            let turn = |left| Turn {
                readers_pass: number % 2 == 1,
                left: Duration::from_micros(left),
            };
            assert_eq!(turn_after(start), turn(length));
            assert_eq!(turn_after(start + length - 1), turn(1));
            start += length;
        }
    }
}
