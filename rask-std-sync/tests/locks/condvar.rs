//! Notifications and timeouts.

use std::thread;
use std::time::{Duration, Instant};

use rask_std_sync::{Condvar, Mutex};
use rask_test_support::with_deadline;

use crate::{BRIEF, until};

#[test]
fn notify_one_wakes_the_oldest_waiter_and_notify_all_the_rest() {
    with_deadline(|| {
        let (state, changed) = (&Mutex::new((0, Vec::new())), &Condvar::new());
        thread::scope(|s| {
            for number in 0..5 {
                s.spawn(move || {
                    let mut guard = state.lock();
                    guard.0 += 1;
                    changed.wait(guard).1.push(number);
                });
                until(|| state.lock().0 > number);
            }
            for woken in 1..=2 {
                changed.notify_one();
                until(|| state.lock().1.len() >= woken);
            }
            thread::sleep(BRIEF);
            let so_far = state.lock().1.clone();
            changed.notify_all();
            assert_eq!(so_far, [0, 1]);
        });
        assert_eq!(state.lock().1.len(), 5);
    });
}

#[test]
fn a_wait_times_out_with_the_mutex_held_and_earlier_notifications_do_not_count() {
    with_deadline(|| {
        let (mutex, changed) = (Mutex::new(0), Condvar::new());
        changed.notify_one();
        changed.notify_all();
        let start = Instant::now();
        let (guard, plain) = changed.wait_timeout(mutex.lock(), BRIEF);
        let (guard, looped) = changed.wait_timeout_while(guard, BRIEF, |n| *n == 0);
        assert!(plain.timed_out() && looped.timed_out() && start.elapsed() >= 2 * BRIEF);
        assert!(mutex.try_lock().is_none());
        assert!(
            !changed
                .wait_timeout_while(guard, Duration::ZERO, |n| *n != 0)
                .1
                .timed_out()
        );
    });
}

#[test]
fn a_waiter_that_timed_out_in_mid_queue_takes_no_notification() {
    with_deadline(|| {
        let (waiting, changed) = (&Mutex::new(0), &Condvar::new());
        thread::scope(|s| {
            let mut started = 0;
            let [first, hasty, last] = [Duration::MAX, BRIEF, Duration::MAX].map(|timeout| {
                let waiter = s.spawn(move || {
                    let mut guard = waiting.lock();
                    *guard += 1;
                    changed.wait_timeout(guard, timeout).1.timed_out()
                });
                started += 1;
                until(|| *waiting.lock() == started);
                waiter
            });
            assert!(hasty.join().unwrap());
            for waiter in [first, last] {
                changed.notify_one();
                assert!(!waiter.join().unwrap());
            }
        });
    });
}
