//! What each of parking_lot's names does on our locks.

use std::panic::catch_unwind;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::*;
use rask_test_support::with_deadline;

const BRIEF: Duration = Duration::from_millis(2);

/// Reads often enough that this thread's next reads could go through its reader slots.
fn read_mostly() -> RwLock<u32> {
    let lock = const_rwlock(0);
    (0..100).for_each(|_| drop(lock.read()));
    lock
}

#[test]
fn each_mutex_has_one_holder() {
    static PLAIN: Mutex<u32> = const_mutex(0);
    static FAIR: FairMutex<u32> = const_fair_mutex(0);
    static REENTRANT: ReentrantMutex<std::cell::Cell<u32>> =
        const_reentrant_mutex(std::cell::Cell::new(0));
    with_deadline(|| {
        thread::scope(|s| {
            for _ in 0..4 {
                s.spawn(|| {
                    for _ in 0..500 {
                        let mut plain = PLAIN.lock();
                        MutexGuard::bump(&mut plain);
                        *plain += 1;
                        drop(plain);
                        *FAIR.lock() += 1;
                        let outer = REENTRANT.lock();
                        REENTRANT.lock().set(outer.get() + 1);
                    }
                });
            }
        });
        let totals = [*PLAIN.lock(), *FAIR.lock(), REENTRANT.lock().get()];
        assert_eq!(totals, [2000; 3]);
        let (_held, deadline) = (PLAIN.lock(), Instant::now() + BRIEF);
        assert!(PLAIN.try_lock_until(deadline).is_none() && Instant::now() >= deadline);
    });
}

#[test]
fn a_condvar_counts_whom_it_wakes_and_times_out_in_full() {
    with_deadline(|| {
        let (waiting, changed) = (Mutex::new(0), Condvar::new());
        assert!(!changed.notify_one());
        let start = Instant::now();
        let result = changed.wait_while_for(&mut waiting.lock(), |_| true, BRIEF);
        assert!(result.timed_out() && start.elapsed() >= BRIEF);
        thread::scope(|s| {
            for _ in 0..3 {
                s.spawn(|| {
                    let mut guard = waiting.lock();
                    *guard += 1;
                    assert!(!changed.wait_for(&mut guard, Duration::MAX).timed_out());
                });
            }
            while *waiting.lock() < 3 {
                thread::sleep(BRIEF);
            }
            assert!(changed.notify_one());
            assert_eq!(changed.notify_all(), 2);
        });
    });
}

#[test]
fn a_recursive_read_passes_a_waiting_writer() {
    with_deadline(|| {
        for lock in [RwLock::new(0), read_mostly()] {
            thread::scope(|s| {
                let outer = lock.read();
                s.spawn(|| *lock.write() += 1);
                while lock.try_read().is_some() {
                    thread::sleep(BRIEF);
                }
                assert_eq!(*lock.read_recursive() + *outer, 0);
            });
            assert_eq!(*lock.try_write().unwrap(), 1);
        }
    });
}

#[test]
fn a_hold_is_kept_through_every_step_up_and_down() {
    let lock = read_mostly();
    let (other, upgradable) = (lock.read(), lock.upgradable_read());
    let upgradable = RwLockUpgradableReadGuard::try_upgrade_for(upgradable, BRIEF).unwrap_err();
    RwLockReadGuard::unlock_fair(other);
    let write = RwLockUpgradableReadGuard::upgrade(upgradable);
    assert!(lock.is_locked_exclusive() && lock.try_read_recursive_for(BRIEF).is_none());
    let read = RwLockWriteGuard::downgrade(write);
    assert!(lock.try_write().is_none() && lock.try_read().is_some());
    drop(read);
    RwLockUpgradableReadGuard::unlock_fair(lock.upgradable_read());
    RwLockWriteGuard::unlock_fair(lock.write());
    assert!(!lock.is_locked());
}

#[test]
#[cfg(feature = "send_guard")]
fn another_thread_may_drop_a_read_guard() {
    let lock = read_mostly();
    let read = lock.read();
    thread::scope(|s| _ = s.spawn(move || drop(read)));
    assert!(lock.try_write().is_some());
}

#[test]
fn a_once_runs_until_a_closure_returns() {
    with_deadline(|| {
        let once = Once::new();
        assert_eq!(once.state(), OnceState::New);
        assert!(catch_unwind(|| once.call_once(|| panic!("first"))).is_err());
        assert!(catch_unwind(|| once.call_once(|| ())).is_err() && once.state().poisoned());
        let runs = Mutex::new(Vec::new());
        thread::scope(|s| {
            for _ in 0..4 {
                s.spawn(|| {
                    once.call_once_force(|before| {
                        thread::sleep(BRIEF);
                        runs.lock().push((before, once.state()));
                    });
                    assert_eq!(*runs.lock(), [(OnceState::Poisoned, OnceState::InProgress)]);
                });
            }
        });
        assert!(once.state().done());
    });
}
