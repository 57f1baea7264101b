//! The shipped locks under loom. Their data is in a cell that loom checks for races, and a lost
//! wake-up shows as a deadlock. A waiter here sleeps without spinning, and a timeout may fire at
//! any moment.

#![cfg(loom)]

use std::sync::Arc;
use std::time::Duration;

use loom::thread;
use rask_std_sync::{Condvar, Mutex, Shared, SpinLock};

const SOON: Duration = Duration::from_millis(1);

/// Runs `roles` at once on one `setup()`, the first on the model's own thread, and then `check`.
fn model<T: 'static>(
    preemptions: usize,
    setup: fn() -> T,
    roles: &'static [fn(&T)],
    check: fn(&T),
) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(move || {
        // std's Arc, which orders nothing that loom can see.
        let subject = Arc::new(setup());
        let spawn = |role: &'static fn(&T)| {
            let subject = Arc::clone(&subject);
            thread::spawn(move || role(&subject))
        };
        let others: Vec<_> = roles[1..].iter().map(spawn).collect();
        roles[0](&subject);
        others.into_iter().for_each(|other| other.join().unwrap());
        check(&subject);
    });
}

/// The process-wide tables are made at their first use, which would order the threads.
fn mutex() -> Mutex<u32> {
    let mutex = Mutex::new(0);
    drop(mutex.lock());
    mutex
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
fn mutex_head_that_is_overtaken_still_gets_in() {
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
fn mutex_head_that_a_release_misses_gets_in_by_its_timer() {
    let setup = || {
        rask_std_sync::__with_late_releases();
        mutex()
    };
    model(3, setup, &[add, add], |m| {
        assert_eq!(*m.try_lock().unwrap(), 2)
    });
}

#[test]
fn spin_lock_two_contended_increments_give_two() {
    fn add(lock: &SpinLock<u32>) {
        *lock.lock() += 1;
    }
    model(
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
    model(4, signal, &[await_one, post], |s| {
        assert_eq!(*s.0.lock(), 1)
    });
}

#[test]
fn condvar_notify_all_reaches_both() {
    fn post((count, changed): &Signal) {
        add(count);
        changed.notify_all();
    }
    model(1, signal, &[await_one, await_one, post], |s| {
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
    model(2, signal, &[hasty, await_one, post], |s| {
        assert_eq!(*s.0.lock(), 1)
    });
}

fn shared() -> Shared<u32> {
    // Makes the tables, as above. Under loom one counted read enrols a lane.
    let other = Shared::new(0);
    drop((other.read(), other.read()));
    drop(other.write());
    Shared::new(0)
}

/// The model's own thread is enrolled, so its next read is announced.
fn read_mostly() -> Shared<u32> {
    let lock = shared();
    read(&lock);
    lock
}

fn write(lock: &Shared<u32>) {
    *lock.write() += 1;
}

fn write_unless_late(lock: &Shared<u32>) {
    if let Some(mut n) = lock.try_write_for(SOON) {
        *n += 10;
    }
}

fn try_write(lock: &Shared<u32>) {
    if let Some(mut n) = lock.try_write() {
        *n += 10;
    }
}

fn read(lock: &Shared<u32>) {
    assert!(*lock.read() % 10 <= 2);
}

fn read_twice(lock: &Shared<u32>) {
    read(lock);
    read(lock);
}

fn written<const TIMES: u32>(lock: &Shared<u32>) {
    assert_eq!(*lock.try_write().unwrap() % 10, TIMES);
}

#[test]
fn shared_writers_exclude_each_other() {
    model(3, shared, &[write, write], written::<2>);
}

#[test]
fn shared_counted_reader_enrols_against_a_writer() {
    model(3, shared, &[read_twice, write], written::<1>);
}

#[test]
fn shared_announced_reader_against_a_writer() {
    model(3, read_mostly, &[read_twice, write], written::<1>);
}

/// Under loom the second write strikes the lane off, so the third does not look at it.
#[test]
fn shared_reader_whose_lane_is_struck_off_and_enrolled_again() {
    fn write_thrice(lock: &Shared<u32>) {
        (0..3).for_each(|_| *lock.write() += 10);
    }
    fn write_thrice_then_enrol(lock: &Shared<u32>) {
        write_thrice(lock);
        read(lock);
    }
    model(2, read_mostly, &[read, write_thrice], written::<0>);
    model(
        3,
        read_mostly,
        &[read, write_thrice_then_enrol],
        written::<0>,
    );
}

/// The lane is struck off. One reader has seen no claim, and only then does the other enrol it again.
#[test]
fn shared_claimant_finds_a_lane_that_is_enrolled_after_its_claim() {
    fn about_to_strike() -> Shared<u32> {
        let lock = read_mostly();
        drop(lock.write());
        lock
    }
    fn strike_then_write(lock: &Shared<u32>) {
        drop(lock.try_write());
        if let Some(mut n) = lock.try_write_for(Duration::ZERO) {
            *n += 10;
        }
    }
    fn try_read(lock: &Shared<u32>) {
        assert!(lock.try_read().is_none_or(|n| *n % 10 == 0));
    }
    model(
        4,
        about_to_strike,
        &[try_read, try_read, strike_then_write],
        written::<0>,
    );
}

#[test]
fn shared_readers_on_one_lane_against_a_writer() {
    fn hand_over(lock: &Shared<u32>) {
        read(lock);
        drop(lock.read());
    }
    model(2, read_mostly, &[read, hand_over, try_write], written::<0>);
}

#[test]
fn shared_readers_queued_behind_a_writer_all_get_in() {
    model(2, shared, &[write, read, read], written::<1>);
}

#[test]
fn shared_recursive_read_passes_a_waiting_writer() {
    fn nested(lock: &Shared<u32>) {
        let outer = lock.read();
        let (before, inner) = (*outer, lock.read_recursive());
        drop(outer);
        assert_eq!(*inner, before);
    }
    model(3, shared, &[nested, write], written::<1>);
    model(3, read_mostly, &[nested, write], written::<1>);
}

#[test]
fn shared_writer_that_times_out_strands_no_reader() {
    model(2, shared, &[read, write_unless_late, read], written::<0>);
}

#[test]
fn shared_writer_that_gives_up_leaves_the_lock_to_the_next() {
    model(2, read_mostly, &[read, try_write, write], written::<1>);
    model(
        2,
        read_mostly,
        &[read, write_unless_late, try_write],
        written::<0>,
    );
}

#[test]
fn shared_downgrade_admits_no_writer() {
    fn write_then_read(lock: &Shared<u32>) {
        let mut guard = lock.write();
        *guard += 1;
        let mine = *guard;
        assert_eq!(*guard.downgrade(), mine);
    }
    model(3, shared, &[write_then_read, write], written::<2>);
    model(3, shared, &[write_then_read, read], written::<1>);
}
