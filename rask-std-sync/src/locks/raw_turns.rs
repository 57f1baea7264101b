//! The reader-writer lock of Rask programs, whose readers may pass a waiting writer.
//!
//! Rask programs may rely on readers going first: a task that reads can wait for another task's
//! read. Yet a writer must get in under overlapping readers. So while a writer waits, the lock
//! takes turns at holding new readers back and letting them pass, each turn twice as long as the
//! last. Readers always get a turn, and the writer's turns outgrow any read that ends.

use core::ops::ControlFlow::{self, Break, Continue};
use core::time::Duration;

use rask_atomics::__private::now;
use rask_atomics::{AtomicU64, Relaxed};

use super::raw_shared::{RawShared, ReadTicket};

const FIRST_TURN_MICROS: u64 = 1000;

/// A [`RawShared`] at which readers and a waiting writer take turns.
#[derive(Debug, Default)]
#[repr(C)]
pub struct RawTurnLock {
    /// For the attempts that do not wait, and for unlocking.
    pub raw: RawShared,
    /// When a reader first met the waiting writer, in microseconds, or 0. It only guides waiting
    /// and guards no data.
    start: AtomicU64,
}

#[derive(Debug, PartialEq)]
struct Turn {
    readers_pass: bool,
    left: Duration,
}

impl RawTurnLock {
    /// An unlocked lock.
    pub const fn new() -> Self {
        Self {
            raw: RawShared::new(),
            start: AtomicU64::new(0),
        }
    }

    /// Reads past a waiting writer if it is the readers' turn.
    pub fn try_read_in_turn(&self) -> Option<ReadTicket> {
        self.pass(now()).ok()
    }

    /// [`RawShared::lock_read_watched`], which also gets in on the readers' turn.
    pub fn lock_read_watched(
        &self,
        first: Duration,
        mut on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> Option<ReadTicket> {
        let began: Duration = now();
        let mut due: Duration = began.saturating_add(first);
        let left: Duration = match self.pass(began) {
            Ok(ticket) => return Some(ticket),
            Err(left) => left,
        };
        let mut passed: Option<ReadTicket> = None;
        let waited: Option<ReadTicket> = self.raw.lock_read_watched(left.min(first), || {
            let time: Duration = now();
            let left: Duration = match self.pass(time) {
                Ok(ticket) => {
                    passed = Some(ticket);
                    return Break(());
                }
                Err(left) => left,
            };
            if time >= due {
                due = time.saturating_add(on_wait()?);
            }
            // A new writer starts the turns again and wakes nobody, so `left` may be far too long.
            let waited: Duration = (time - began).max(Duration::from_micros(FIRST_TURN_MICROS));
            Continue(left.min(due - time).min(waited))
        });
        // A wait that its callback ends has no ticket, so at most one of these is a read.
        waited.or(passed)
    }

    /// [`RawShared::lock_write_watched`], which starts with a turn of its own.
    #[must_use]
    pub fn lock_write_watched(
        &self,
        first: Duration,
        on_wait: impl FnMut() -> ControlFlow<(), Duration>,
    ) -> bool {
        self.restart();
        let locked: bool = self.raw.lock_write_watched(first, on_wait);
        self.restart();
        locked
    }

    /// Makes the next turn a first one.
    fn restart(&self) {
        if self.start.load(Relaxed) != 0 {
            self.start.store(0, Relaxed);
        }
    }

    /// For a reader that has met a writer: a read, or else what is left of this turn.
    fn pass(&self, time: Duration) -> Result<ReadTicket, Duration> {
        let time: u64 = time.as_micros() as u64;
        let first = self.start.compare_exchange(0, time, Relaxed, Relaxed);
        let turn: Turn = turn_after(time.saturating_sub(first.err().unwrap_or(time)));
        let passed = turn.readers_pass.then(|| self.raw.try_read_recursive());
        passed.flatten().ok_or(turn.left)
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

    #[test]
    #[cfg(all(target_os = "linux", not(loom)))]
    fn a_sleeping_reader_notices_that_the_turns_began_again() {
        use std::{sync::mpsc, thread};

        rask_test_support::with_deadline(|| {
            let lock = &RawTurnLock::new();
            let first_read = lock.raw.read();
            // The start of a writer's turn of 16 seconds.
            let age = ((1 << 14) - 1) * FIRST_TURN_MICROS;
            let (sender, events) = mpsc::channel();
            // SAFETY: each unlock ends the read or write before it.
            thread::scope(|s| unsafe {
                s.spawn(|| {
                    lock.raw.write();
                    RawShared::unlock_write(&lock.raw);
                });
                // The first refusal may displace the writer, which then comes back.
                for _ in 0..2 {
                    while let Some(ticket) = lock.raw.try_read() {
                        RawShared::unlock_read(&lock.raw, ticket);
                        thread::yield_now();
                    }
                    thread::sleep(Duration::from_millis(10));
                }
                let start = (now().as_micros() as u64).saturating_sub(age);
                lock.start.store(start, Relaxed);
                s.spawn(move || {
                    let ticket = lock.lock_read_watched(Duration::from_millis(1), || {
                        sender.send("asleep").unwrap();
                        Continue(Duration::MAX)
                    });
                    RawShared::unlock_read(&lock.raw, ticket.unwrap());
                    sender.send("passed").unwrap();
                });
                let mut event = events.recv().ok();
                if event == Some("asleep") {
                    lock.restart();
                    event = events.recv_timeout(Duration::from_secs(8)).ok();
                }
                RawShared::unlock_read(&lock.raw, first_read);
                assert_eq!(event, Some("passed"));
            });
        });
    }
}
