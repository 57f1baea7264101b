//! Reads that may become writes.

use std::thread;
use std::time::Instant;

use rask_std_sync::{Shared, UpgradableGuard, WriteGuard};
use rask_test_support::with_deadline;

use crate::{BRIEF, make_read_mostly, until};

/// Whether a reader, an upgradable reader and a writer would get in.
fn admits(lock: &Shared<u32>) -> [bool; 3] {
    let read = lock.try_read().is_some();
    let upgradable = lock.try_upgradable_read().is_some();
    [read, upgradable, lock.try_write().is_some()]
}

#[test]
fn each_step_up_and_down_admits_only_whom_it_should() {
    let lock = Shared::new(0);
    for round in 1..=2 {
        let guard = lock.upgradable_read();
        assert_eq!(admits(&lock), [true, false, false]);
        let mut guard = UpgradableGuard::upgrade(guard);
        *guard += 1;
        assert_eq!(admits(&lock), [false, false, false]);
        let guard = WriteGuard::downgrade_to_upgradable(guard);
        assert_eq!(admits(&lock), [true, false, false]);
        assert_eq!(
            format!("{guard} {lock:?}"),
            format!("{round} Shared({round})")
        );
        let guard = UpgradableGuard::downgrade(guard);
        assert_eq!(admits(&lock), [true, true, false]);
        drop(guard);
        assert_eq!(admits(&lock), [true, true, true]);
        make_read_mostly(&lock);
    }
}

#[test]
fn an_upgrade_that_fails_gives_the_guard_back() {
    with_deadline(|| {
        let lock = Shared::new(0);
        for _ in ["counted", "read-mostly"] {
            let (reader, start) = (lock.read(), Instant::now());
            let guard = UpgradableGuard::try_upgrade(lock.upgradable_read()).unwrap_err();
            let guard = UpgradableGuard::try_upgrade_for(guard, BRIEF).unwrap_err();
            let guard =
                UpgradableGuard::try_upgrade_until(guard, Instant::now() + BRIEF).unwrap_err();
            assert!(lock.try_upgradable_read_for(BRIEF).is_none());
            assert!(start.elapsed() >= 3 * BRIEF);
            assert_eq!(admits(&lock), [true, false, false]);
            drop(reader);
            let guard = UpgradableGuard::try_upgrade_until(guard, start).unwrap();
            assert_eq!(admits(&lock), [false, false, false]);
            drop(guard);
            make_read_mostly(&lock);
        }
    });
}

#[test]
fn an_upgrade_waits_for_a_reader_and_goes_before_a_waiting_writer() {
    with_deadline(|| {
        let lock = Shared::new(1);
        let (reader, guard) = (lock.read(), lock.upgradable_read());
        thread::scope(|s| {
            s.spawn(|| *lock.write() *= 10);
            thread::sleep(BRIEF);
            s.spawn(move || *UpgradableGuard::upgrade(guard) += 1);
            until(|| lock.try_read().is_none());
            assert_eq!(*lock.read_recursive(), 1);
            drop(reader);
        });
        assert_eq!(lock.into_inner(), 20);
    });
}

#[test]
fn what_was_read_is_still_true_after_the_upgrade() {
    with_deadline(|| {
        let lock = Shared::new([0_u32; 2]);
        let bump = |pair: &mut [u32; 2]| pair.iter_mut().for_each(|half| *half += 1);
        thread::scope(|s| {
            for _ in 0..2 {
                s.spawn(|| {
                    for _ in 0..2000 {
                        let guard = lock.upgradable_read();
                        let seen = *guard;
                        let mut guard = UpgradableGuard::upgrade(guard);
                        assert_eq!(*guard, seen);
                        bump(&mut guard);
                    }
                });
                s.spawn(|| (0..2000).for_each(|_| lock.with_write(bump)));
                s.spawn(|| (0..20_000).for_each(|_| lock.with_read(|[a, b]| assert_eq!(a, b))));
            }
        });
        assert_eq!(lock.into_inner(), [8000; 2]);
    });
}
