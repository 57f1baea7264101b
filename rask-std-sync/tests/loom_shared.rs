//! The shipped `Shared` under loom.

#![cfg(loom)]

mod lock_model;

use std::time::Duration;

use lock_model::{SOON, exact, model, run};
use rask_std_sync::Shared;

fn shared() -> Shared<u32> {
    // The table of slots is made at its first use, which would order the threads. Under loom one
    // counted read earns the bias.
    let other = Shared::new(0);
    drop((other.read(), other.read()));
    drop(other.write());
    Shared::new(0)
}

/// The next read goes through a slot.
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
fn shared_counted_reader_earns_the_bias_against_a_writer() {
    model(3, shared, &[read_twice, write], written::<1>);
}

#[test]
fn shared_reader_in_a_slot_against_a_writer() {
    model(3, read_mostly, &[read, write], written::<1>);
    model(2, read_mostly, &[read_twice, write], written::<1>);
}

/// Under loom the second write revokes the bias, so the third does not look at the slots.
#[test]
fn shared_reader_whose_bias_is_revoked_and_earned_again() {
    fn write_thrice(lock: &Shared<u32>) {
        (0..3).for_each(|_| *lock.write() += 10);
    }
    fn write_thrice_then_read(lock: &Shared<u32>) {
        write_thrice(lock);
        read(lock);
    }
    model(2, read_mostly, &[read, write_thrice], written::<0>);
    exact(
        3,
        read_mostly,
        &[read, write_thrice_then_read],
        written::<0>,
    );
}

/// The bias is revoked. One reader has seen no writer, and only then does the other earn it again.
#[test]
fn shared_writer_finds_a_bias_that_is_earned_while_it_is_pending() {
    fn about_to_revoke() -> Shared<u32> {
        let lock = read_mostly();
        drop(lock.write());
        lock
    }
    fn revoke_then_write(lock: &Shared<u32>) {
        drop(lock.try_write());
        if let Some(mut n) = lock.try_write_for(Duration::ZERO) {
            *n += 10;
        }
    }
    fn try_read(lock: &Shared<u32>) {
        assert!(lock.try_read().is_none_or(|n| *n % 10 == 0));
    }
    exact(
        2,
        about_to_revoke,
        &[try_read, try_read, revoke_then_write],
        written::<0>,
    );
}

#[test]
fn shared_readers_on_one_row_against_a_writer() {
    fn hand_over(lock: &Shared<u32>) {
        read(lock);
        drop(lock.read());
    }
    exact(2, read_mostly, &[read, hand_over, try_write], written::<0>);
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
    model(2, read_mostly, &[nested, write], written::<1>);
}

#[test]
fn shared_writer_that_times_out_strands_no_reader() {
    model(2, shared, &[read, write_unless_late, read], written::<0>);
}

#[test]
fn shared_writer_that_gives_up_leaves_the_lock_to_the_next() {
    exact(2, read_mostly, &[read, try_write, write], written::<1>);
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

/// The first waiter in a process clears `PENDING`, which may be a living writer's.
#[test]
fn shared_writer_that_is_taken_for_one_of_another_process_starts_again() {
    fn try_read(lock: &Shared<u32>) {
        assert!(lock.try_read().is_none_or(|n| *n <= 2));
    }
    for setup in [shared, read_mostly] {
        run(1, false, 2, setup, &[read_twice, write], written::<1>);
        run(1, false, 1, setup, &[try_read, write, write], written::<2>);
    }
}

#[test]
fn shared_starving_reader_passes_its_hand_off_on() {
    fn write_twice(lock: &Shared<u32>) {
        (0..2).for_each(|_| *lock.write() += 10);
    }
    exact(2, shared, &[write_twice, read, write], written::<1>);
}
