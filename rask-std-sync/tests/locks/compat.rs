//! The raw locks under lock_api's types.

use std::cell::Cell;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use rask_std_sync::compat::lock_api::{RawRwLockUpgradeDowngrade, RawRwLockUpgradeTimed};
use rask_std_sync::compat::*;
use rask_std_sync::raw::RawSpinLock;
use rask_test_support::with_deadline;

use crate::{BRIEF, until};

#[test]
fn an_owned_guard_keeps_its_lock_alive_and_may_be_dropped_by_another_thread() {
    fn check<R: lock_api::RawMutex<Guard: Send> + Send + Sync + 'static>() {
        let mutex = Arc::new(lock_api::Mutex::<R, _>::new(1));
        let mut guard = mutex.lock_arc();
        assert!(mutex.is_locked() && mutex.try_lock().is_none());
        thread::spawn(move || *guard += 1).join().unwrap();
        assert!(!mutex.is_locked());
        assert_eq!(*mutex.try_lock().unwrap(), 2);
    }
    check::<RawMutex>();
    check::<RawSpinLock>();

    let lock = Arc::new(RwLock::new(7));
    (0..2000).for_each(|_| drop(lock.read()));
    let guard = lock.read_arc();
    assert!(lock.try_write().is_none());
    assert_eq!(thread::spawn(move || *guard).join().unwrap(), 7);
    assert!(lock.try_write().is_some());
}

#[test]
fn a_reentrant_mutex_admits_only_its_holder() {
    with_deadline(|| {
        let mutex = ReentrantMutex::new(Cell::new(0));
        let others_get_in = || {
            thread::scope(|s| {
                s.spawn(|| mutex.try_lock_for(BRIEF).is_some())
                    .join()
                    .unwrap()
            })
        };
        let outer = mutex.lock();
        mutex.lock().set(1);
        assert!(outer.get() == 1 && !others_get_in());
        drop(outer);
        assert!(others_get_in());
    });
}

#[test]
fn each_hold_of_either_rw_lock_admits_only_whom_it_should() {
    fn check<R>()
    where
        R: RawRwLockUpgradeTimed<Duration = Duration, Instant = Instant>
            + RawRwLockUpgradeDowngrade,
    {
        use lock_api::{RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard as Write};

        let (lock, now, zero) = (
            lock_api::RwLock::<R, _>::new(0),
            Instant::now(),
            Duration::ZERO,
        );
        let expect = |read: bool, upgradable: bool, write: bool| {
            assert_eq!(lock.try_read().is_some(), read);
            assert_eq!(lock.try_read_for(zero).is_some(), read);
            assert_eq!(lock.try_read_until(now).is_some(), read);
            assert_eq!(lock.try_upgradable_read().is_some(), upgradable);
            assert_eq!(lock.try_upgradable_read_for(zero).is_some(), upgradable);
            assert_eq!(lock.try_upgradable_read_until(now).is_some(), upgradable);
            assert_eq!(lock.try_write().is_some(), write);
            assert_eq!(lock.try_write_for(zero).is_some(), write);
            assert_eq!(lock.try_write_until(now).is_some(), write);
            assert_eq!(
                (lock.is_locked(), lock.is_locked_exclusive()),
                (!write, !read)
            );
        };
        let reader = Write::downgrade(lock.write());
        expect(true, true, false);
        let guard = Upgradable::try_upgrade(lock.upgradable_read()).unwrap_err();
        let guard = Upgradable::try_upgrade_for(guard, BRIEF).unwrap_err();
        let guard = Upgradable::try_upgrade_until(guard, now).unwrap_err();
        drop(reader);
        expect(true, false, false);
        let guard = Upgradable::upgrade(guard);
        expect(false, false, false);
        let guard = Upgradable::try_upgrade(Write::downgrade_to_upgradable(guard)).unwrap();
        expect(false, false, false);
        let guard = Upgradable::downgrade(Write::downgrade_to_upgradable(guard));
        expect(true, true, false);
        drop(guard);
        expect(true, true, true);
    }
    with_deadline(|| {
        check::<RawRwLock>();
        check::<RawRwLockRecursive>();
    });
}

#[test]
fn only_the_recursive_lock_lets_a_read_pass_a_waiting_writer() {
    with_deadline(|| {
        let (plain, recursive) = (RwLock::new(0), RecursiveRwLock::new(0));
        let outer = (plain.read(), recursive.read());
        thread::scope(|s| {
            s.spawn(|| *recursive.write() = 1);
            s.spawn(|| *plain.write() = 1);
            until(|| plain.try_read().is_none());
            thread::sleep(BRIEF);
            assert_eq!(*recursive.read(), 0);
            assert!(recursive.try_read().is_some() && recursive.try_read_for(BRIEF).is_some());
            drop(outer);
        });
    });
}

#[test]
fn a_condvar_borrows_its_guard_and_times_out_in_full() {
    with_deadline(|| {
        let (mutex, condvar, start) = (Mutex::new(0), Condvar::new(), Instant::now());
        let mut stage = mutex.lock();
        assert!(condvar.wait_for(&mut stage, BRIEF).timed_out());
        assert!(mutex.try_lock_until(Instant::now() + BRIEF).is_none());
        assert!(start.elapsed() >= 2 * BRIEF);
        thread::scope(|s| {
            s.spawn(|| {
                let mut stage = mutex.lock();
                *stage = 1;
                assert!(condvar.notify_one() && !condvar.notify_one());
                condvar.wait_while(&mut stage, |stage| *stage != 2);
            });
            assert!(
                !condvar
                    .wait_for(&mut stage, Duration::from_secs(1 << 32))
                    .timed_out()
            );
            *stage += 1;
            assert_eq!((condvar.notify_all(), condvar.notify_all()), (1, 0));
            drop(stage);
        });
    });
}

/// lock_api lets a raw lock be moved while it is held.
#[test]
fn a_raw_lock_that_is_moved_while_it_is_read_keeps_writers_out() {
    use lock_api::RawRwLock as _;

    let lock = Box::new(RawRwLock::INIT);
    // SAFETY: each ticket is this lock's, wherever that is.
    unsafe {
        (0..2000).for_each(|_| lock.unlock_shared(lock.lock_shared()));
        let ticket = lock.lock_shared();
        let moved = *lock;
        assert!(moved.try_lock_exclusive().is_none());
        moved.unlock_shared(ticket);
        assert!(moved.try_lock_exclusive().is_some());
    }
}
