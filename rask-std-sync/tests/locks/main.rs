//! `Mutex`, `Condvar`, `Shared` and `SpinLock` on real threads.

#![cfg(not(loom))]

#[cfg(feature = "lock_api")]
mod compat;
mod condvar;
mod costs;
mod exclusive;
mod fairness;
mod guards;
mod shared;
mod stress;
mod upgradable;

use std::thread;
use std::time::Duration;

/// Long enough that a thread which is about to block has usually done so. No test needs it to have.
const BRIEF: Duration = Duration::from_millis(5);

fn until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::sleep(Duration::from_micros(100));
    }
}

/// Reads often enough that this thread's next reads go through its reader slots.
fn make_read_mostly<T>(lock: &rask_std_sync::Shared<T>) {
    (0..2000).for_each(|_| drop(lock.read()));
}
