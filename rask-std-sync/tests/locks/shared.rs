//! Readers against writers. Each case runs with counted readers and with readers in slots.

use std::thread;
use std::time::Duration;

use rask_std_sync::Shared;
use rask_test_support::with_deadline;

use crate::{BRIEF, make_read_mostly, until};

fn both_ways(case: fn(&Shared<u32>)) {
    with_deadline(move || {
        case(&Shared::new(0));
        let lock = Shared::new(0);
        make_read_mostly(&lock);
        case(&lock);
    });
}

#[test]
fn readers_share_and_keep_writers_out() {
    both_ways(|lock| {
        // More than a thread has slots for.
        let mut guards: Vec<_> = (0..20).map(|_| lock.try_read().unwrap()).collect();
        while !guards.is_empty() {
            assert!(lock.try_write().is_none());
            assert!(lock.try_write_for(Duration::from_micros(50)).is_none());
            guards.pop();
        }
        assert!(lock.try_write().is_some());
    });
}

#[test]
fn a_writer_gets_in_under_overlapping_readers() {
    both_ways(|lock| {
        let mut held = lock.read();
        thread::scope(|s| {
            s.spawn(|| *lock.write() = 1);
            // The lock is never free, so this ends only if the waiting writer stops new readers.
            while let Some(next) = lock.try_read() {
                held = next;
                thread::yield_now();
            }
            assert_eq!(*held, 0);
            drop(held);
        });
        assert_eq!(*lock.read(), 1);
    });
}

#[test]
fn a_writer_that_waits_for_a_counted_reader_stops_those_with_slots() {
    with_deadline(|| {
        let lock = Shared::new(0);
        let counted = lock.read();
        make_read_mostly(&lock);
        thread::scope(|s| {
            s.spawn(|| *lock.write() = 1);
            until(|| lock.try_read().is_none());
            drop(counted);
        });
        assert_eq!(lock.into_inner(), 1);
    });
}

#[test]
fn a_recursive_read_goes_on_while_a_writer_waits() {
    both_ways(|lock| {
        let outer = lock.read();
        thread::scope(|s| {
            s.spawn(|| *lock.write() = 1);
            until(|| lock.try_read().is_none());
            let inner = lock.read_recursive();
            drop(outer);
            thread::sleep(BRIEF);
            assert_eq!((*inner, *lock.try_read_recursive().unwrap()), (0, 0));
        });
        assert_eq!(*lock.read(), 1);
    });
}

#[test]
fn a_writer_that_times_out_lets_in_the_readers_behind_it() {
    both_ways(|lock| {
        let first = lock.read();
        thread::scope(|s| {
            let writer = s.spawn(|| lock.try_write_for(4 * BRIEF).is_some());
            until(|| lock.try_read().is_none() || writer.is_finished());
            let readers = [(); 3].map(|()| s.spawn(|| *lock.read()));
            assert!(!writer.join().unwrap());
            assert_eq!(readers.map(|reader| reader.join().unwrap()), [0; 3]);
        });
        assert!(lock.try_write().is_none());
        drop(first);
        assert!(lock.try_write().is_some());
    });
}

#[test]
fn a_downgrade_lets_readers_in_and_no_writer() {
    both_ways(|lock| {
        let mut guard = lock.write();
        thread::scope(|s| {
            let reader = s.spawn(|| *lock.read());
            thread::sleep(BRIEF);
            *guard = 1;
            let guard = guard.downgrade();
            assert_eq!(reader.join().unwrap(), 1);
            s.spawn(|| *lock.write() = 2);
            thread::sleep(BRIEF);
            assert_eq!(*guard, 1);
        });
        assert_eq!(*lock.read(), 2);
    });
}

#[test]
fn a_leaked_read_blocks_its_own_lock_and_not_the_next_at_that_address() {
    with_deadline(|| {
        let mut lock = Shared::new(0);
        make_read_mostly(&lock);
        std::mem::forget(lock.read());
        assert!(lock.try_write().is_none());
        lock = Shared::new(1);
        make_read_mostly(&lock);
        assert!(lock.try_write().is_some());
    });
}

#[test]
fn more_readers_than_rows_of_slots_all_keep_a_writer_out() {
    with_deadline(|| {
        let lock = Shared::new(0);
        let read = || {
            make_read_mostly(&lock);
            lock.read()
        };
        let mut guards: Vec<_> =
            thread::scope(|s| (0..150).map(|_| s.spawn(read).join().unwrap()).collect());
        while !guards.is_empty() {
            assert!(lock.try_write().is_none());
            guards.pop();
        }
        assert!(lock.try_write().is_some());
    });
}
