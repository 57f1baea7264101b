//! The shipped `Mutex`, `SpinLock` and `Condvar` under loom.

#![cfg(loom)]

mod lock_model;

use lock_model::{SOON, exact, model};
use rask_std_sync::raw::RawMutex;
use rask_std_sync::{Condvar, Mutex, SpinLock};

fn mutex() -> Mutex<u32> {
    Mutex::new(0)
}

fn add(mutex: &Mutex<u32>) {
    *mutex.lock() += 1;
}

fn add_unless_late(mutex: &Mutex<u32>) {
    if let Some(mut n) = mutex.try_lock_for(SOON) {
        *n += 10;
    }
}

#[test]
fn mutex_two_contended_increments_give_two() {
    model(4, mutex, &[add, add], |m| {
        assert_eq!(*m.try_lock().unwrap(), 2)
    });
}

#[test]
fn mutex_is_passed_down_a_queue() {
    model(2, mutex, &[add, add, add], |m| {
        assert_eq!(*m.try_lock().unwrap(), 3)
    });
}

#[test]
fn mutex_waiter_that_is_overtaken_still_gets_in() {
    let thrice = |m: &Mutex<u32>| (0..3).for_each(|_| add(m));
    let roles = Box::leak(Box::new([thrice, add]));
    model(3, mutex, roles, |m| assert_eq!(*m.try_lock().unwrap(), 4));
}

#[test]
fn mutex_waiter_that_times_out_strands_nobody() {
    model(2, mutex, &[add, add_unless_late, add], |m| {
        assert_eq!(*m.try_lock().unwrap() % 10, 2)
    });
}

#[test]
fn mutex_starving_waiter_that_times_out_ends_its_hand_off() {
    fn thrice(mutex: &Mutex<u32>) {
        (0..3).for_each(|_| add(mutex));
    }
    model(3, mutex, &[thrice, add_unless_late], |m| {
        assert_eq!(*m.try_lock().unwrap() % 10, 3)
    });
}

#[test]
fn mutex_fair_unlock_strands_nobody() {
    fn pass(mutex: &RawMutex) {
        mutex.lock();
        // SAFETY: it is held.
        unsafe { RawMutex::unlock_fair(mutex) };
    }
    fn pass_unless_late(mutex: &RawMutex) {
        if mutex.try_lock_for(SOON) {
            // SAFETY: it is held.
            unsafe { RawMutex::unlock(mutex) };
        }
    }
    let is_free: fn(&RawMutex) = |mutex| assert!(mutex.try_lock());
    model(3, RawMutex::new, &[pass, pass], is_free);
    exact(2, RawMutex::new, &[pass, pass_unless_late, pass], is_free);
}

#[test]
fn spin_lock_two_contended_increments_give_two() {
    fn add(lock: &SpinLock<u32>) {
        *lock.lock() += 1;
    }
    exact(
        3,
        || SpinLock::new(0),
        &[add, add],
        |lock| assert_eq!(*lock.lock(), 2),
    );
}

type Signal = (Mutex<u32>, Condvar);

fn signal() -> Signal {
    (mutex(), Condvar::new())
}

fn await_one((count, changed): &Signal) {
    drop(changed.wait_while(count.lock(), |n| *n == 0));
}

#[test]
fn condvar_notify_one_is_not_lost() {
    fn post((count, changed): &Signal) {
        add(count);
        changed.notify_one();
    }
    exact(4, signal, &[await_one, post], |s| {
        assert_eq!(*s.0.lock(), 1)
    });
}

#[test]
fn condvar_notify_all_reaches_both() {
    fn post((count, changed): &Signal) {
        add(count);
        changed.notify_all();
    }
    exact(1, signal, &[await_one, await_one, post], |s| {
        assert_eq!(*s.0.lock(), 1)
    });
}

#[test]
fn condvar_timeout_swallows_no_notification() {
    /// Passes a notification on only if it is told that it had one.
    fn hasty((count, changed): &Signal) {
        let guard = count.lock();
        if *guard == 0 && !changed.wait_timeout(guard, SOON).1.timed_out() {
            changed.notify_one();
        }
    }
    fn post((count, changed): &Signal) {
        add(count);
        changed.notify_one();
    }
    exact(2, signal, &[hasty, await_one, post], |s| {
        assert_eq!(*s.0.lock(), 1)
    });
}

/// The notifier holds the mutex, so a waiter that is asleep is moved to the mutex's queue.
fn post_under_the_lock((count, changed): &Signal) {
    let mut guard = count.lock();
    *guard += 1;
    changed.notify_all();
}

/// A waiter that was moved has no timer, so no release may miss it.
#[test]
fn condvar_waiter_that_is_moved_to_the_mutex_is_woken_there() {
    fn post((count, changed): &Signal) {
        add(count);
        changed.notify_one();
    }
    fn hold((count, _): &Signal) {
        drop(count.lock());
    }
    let posted: fn(&Signal) = |s| assert_eq!(*s.0.try_lock().unwrap(), 1);
    model(3, signal, &[await_one, post_under_the_lock], posted);
    model(2, signal, &[await_one, post, hold], posted);
}

/// A release wakes two of them, and those have to see to the third.
#[test]
fn condvar_waiters_that_are_moved_pass_the_mutex_on() {
    let roles: &[fn(&Signal)] = &[await_one, await_one, await_one, post_under_the_lock];
    model(0, signal, roles, |s| {
        assert_eq!(*s.0.try_lock().unwrap(), 1)
    });
}

#[test]
fn condvar_waiter_that_times_out_as_it_is_moved_gets_the_mutex() {
    fn hasty((count, changed): &Signal) {
        let (guard, result) = changed.wait_timeout(count.lock(), SOON);
        assert!(result.timed_out() || *guard == 1);
    }
    model(3, signal, &[hasty, post_under_the_lock], |s| {
        assert_eq!(*s.0.try_lock().unwrap(), 1)
    });
}
