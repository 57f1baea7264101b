//! A futex made of std's mutex and condition variable, for other systems.

use core::time::Duration;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::{AtomicU32, Relaxed};

const BUCKETS: usize = 256;

fn bucket(word: *const AtomicU32) -> &'static (Mutex<()>, Condvar) {
    static TABLE: [(Mutex<()>, Condvar); BUCKETS] =
        [const { (Mutex::new(()), Condvar::new()) }; BUCKETS];
    &TABLE[super::slot_of(word.addr(), BUCKETS)]
}

/// Sleeps unless `word` differs from `expected`.
pub fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let (lock, woken) = bucket(word);
    let held = lock.lock().unwrap_or_else(PoisonError::into_inner);
    match timeout {
        _ if word.load(Relaxed) != expected => {}
        Some(timeout) => drop(woken.wait_timeout(held, timeout)),
        None => drop(woken.wait(held)),
    }
}

/// Wakes the sleepers of `word`, and any others of its bucket.
pub fn wake(word: *const AtomicU32) {
    let (lock, woken) = bucket(word);
    drop(lock.lock());
    woken.notify_all();
}

#[test]
fn the_portable_futex_times_out_and_loses_no_wake() {
    rask_test_support::with_deadline(|| {
        let turn = &AtomicU32::new(0);
        wait(turn, 0, Some(Duration::from_millis(1)));
        std::thread::scope(|s| {
            for parity in 0..2 {
                s.spawn(move || {
                    for mine in (parity..200_u32).step_by(2) {
                        while turn.load(Relaxed) != mine {
                            wait(turn, mine.wrapping_sub(1), None);
                        }
                        turn.store(mine + 1, Relaxed);
                        wake(turn);
                    }
                });
            }
        });
        assert_eq!(turn.load(Relaxed), 200);
    });
}
