//! A futex made of std's mutex and condition variable, for other systems and for loom.

use core::time::Duration;
use std::sync::PoisonError;
use std::vec::Vec;

#[cfg(loom)]
use loom::sync::{Condvar, Mutex, MutexGuard};
#[cfg(not(loom))]
use std::sync::{Condvar, Mutex, MutexGuard};

use super::slot_of;

struct Sleepers {
    /// Each one's address and ticket, oldest first. A wake removes its entry.
    list: Vec<(usize, u64)>,
    tickets: u64,
}

impl Sleepers {
    const NONE: Self = Self {
        list: Vec::new(),
        tickets: 0,
    };
}

struct Bucket {
    sleepers: Mutex<Sleepers>,
    woken: Condvar,
}

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        // One, because addresses differ between loom's runs.
        const BUCKETS: usize = 1;
        loom::lazy_static! {
            static ref TABLE: [Bucket; BUCKETS] =
                [Bucket { sleepers: Mutex::new(Sleepers::NONE), woken: Condvar::new() }];
        }
    } else {
        const BUCKETS: usize = 256;
        static TABLE: [Bucket; BUCKETS] =
            [const { Bucket { sleepers: Mutex::new(Sleepers::NONE), woken: Condvar::new() } }; BUCKETS];
    }
}

impl Bucket {
    fn of(address: *const ()) -> &'static Self {
        &TABLE[slot_of(address.addr(), BUCKETS)]
    }

    fn lock(&self) -> MutexGuard<'_, Sleepers> {
        self.sleepers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(not(loom))]
    fn sleep_for<'a>(
        &'a self,
        held: MutexGuard<'a, Sleepers>,
        me: (usize, u64),
        timeout: Duration,
    ) -> MutexGuard<'a, Sleepers> {
        let slept = self
            .woken
            .wait_timeout_while(held, timeout, |sleepers| sleepers.list.contains(&me));
        slept.unwrap_or_else(PoisonError::into_inner).0
    }

    /// loom has no time. Here the timeout may fire at any moment, so loom tries it before and after
    /// each wake.
    #[cfg(loom)]
    fn sleep_for<'a>(
        &'a self,
        held: MutexGuard<'a, Sleepers>,
        me: (usize, u64),
        timeout: Duration,
    ) -> MutexGuard<'a, Sleepers> {
        drop(held);
        let held = self.lock();
        if held.list.contains(&me) {
            super::clock::advance(timeout);
        }
        held
    }
}

/// Sleeps if `unchanged`. A wake of `address` cannot fall between the test and the sleep.
pub(crate) fn wait(address: *const (), unchanged: impl Fn() -> bool, timeout: Option<Duration>) {
    let bucket: &Bucket = Bucket::of(address);
    let mut sleepers = bucket.lock();
    if !unchanged() {
        return;
    }
    sleepers.tickets += 1;
    let me: (usize, u64) = (address.addr(), sleepers.tickets);
    sleepers.list.push(me);
    match timeout {
        Some(timeout) => bucket
            .sleep_for(sleepers, me, timeout)
            .list
            .retain(|&other| other != me),
        None => {
            while sleepers.list.contains(&me) {
                sleepers = bucket
                    .woken
                    .wait(sleepers)
                    .unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

pub(crate) fn wake(address: *const (), count: i32) {
    let bucket: &Bucket = Bucket::of(address);
    let mut left: i32 = count;
    bucket.lock().list.retain(|&(theirs, _)| {
        let wake: bool = left > 0 && theirs == address.addr();
        left -= i32::from(wake);
        !wake
    });
    if left < count {
        bucket.woken.notify_all();
    }
}
