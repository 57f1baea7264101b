//! Upgradable reads of the shipped `RawShared` under loom.

#![cfg(loom)]
#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "each call is on the hold just taken"
)]

mod lock_model;

use lock_model::{SOON, exact, model, run};
use loom::cell::Cell;
use rask_std_sync::raw::RawShared;

struct Counter(RawShared, Cell<u32>);

fn counted() -> Counter {
    // The table of slots is made at its first use, which would order the threads.
    let other = Counter(RawShared::new(), Cell::new(0));
    read(&other);
    Counter(RawShared::new(), Cell::new(0))
}

fn read_mostly() -> Counter {
    let counter = counted();
    read(&counter);
    counter
}

fn read(Counter(lock, n): &Counter) {
    let ticket = lock.read();
    assert!(n.get() % 10 <= 2);
    unsafe { RawShared::unlock_read(lock, ticket) };
}

fn write(Counter(lock, n): &Counter) {
    lock.write();
    n.set(n.get() + 1);
    unsafe { RawShared::unlock_write(lock) };
}

/// Loses an update if a writer gets in between the read and the write.
fn upgrade(Counter(lock, n): &Counter) {
    lock.lock_upgradable();
    let seen = n.get();
    unsafe { lock.upgrade() };
    n.set(seen + 1);
    unsafe { RawShared::unlock_write(lock) };
}

fn upgrade_if(Counter(lock, n): &Counter, attempt: fn(&RawShared) -> bool) {
    lock.lock_upgradable();
    let seen = n.get();
    if attempt(lock) {
        n.set(seen + 10);
        unsafe { RawShared::unlock_write(lock) };
    } else {
        assert_eq!(n.get(), seen);
        unsafe { RawShared::unlock_upgradable(lock) };
    }
}

fn written<const TIMES: u32>(Counter(lock, n): &Counter) {
    assert!(lock.try_write());
    assert_eq!(n.get() % 10, TIMES);
}

#[test]
fn an_upgrade_waits_for_every_reader() {
    model(3, counted, &[read, upgrade], written::<1>);
    model(3, read_mostly, &[read, upgrade], written::<1>);
}

#[test]
fn an_upgrade_admits_no_writer_and_no_other_upgrade() {
    model(3, counted, &[upgrade, write], written::<2>);
    model(3, counted, &[upgrade, upgrade], written::<2>);
    exact(2, read_mostly, &[read, upgrade, write], written::<2>);
}

#[test]
fn an_upgrade_that_fails_keeps_its_read_and_strands_nobody() {
    fn at_once(counter: &Counter) {
        upgrade_if(counter, |lock| unsafe { lock.try_upgrade() });
    }
    fn unless_late(counter: &Counter) {
        upgrade_if(counter, |lock| unsafe { lock.try_upgrade_for(SOON) });
    }
    exact(2, counted, &[read, at_once, write], written::<1>);
    exact(2, counted, &[read, unless_late, read], written::<0>);
    model(3, read_mostly, &[read, unless_late], written::<0>);
}

#[test]
fn an_upgrade_waits_for_a_starving_reader_and_is_woken_by_it() {
    fn thrice(Counter(lock, n): &Counter) {
        lock.lock_upgradable();
        for _ in 0..3 {
            unsafe { lock.upgrade() };
            n.set(n.get() + 10);
            unsafe { lock.downgrade_to_upgradable() };
        }
        unsafe { RawShared::unlock_upgradable(lock) };
    }
    model(2, counted, &[thrice, read], written::<0>);
}

#[test]
fn the_downgrades_admit_no_writer() {
    fn step_down(Counter(lock, n): &Counter) {
        lock.write();
        let mine = n.get() + 1;
        n.set(mine);
        unsafe { lock.downgrade_to_upgradable() };
        assert_eq!(n.get(), mine);
        let ticket = unsafe { lock.downgrade_upgradable() };
        assert_eq!(n.get(), mine);
        unsafe { RawShared::unlock_read(lock, ticket) };
    }
    model(3, counted, &[step_down, upgrade], written::<2>);
    model(3, counted, &[step_down, read], written::<1>);
}

#[test]
fn an_upgrade_that_is_taken_for_one_of_another_process_starts_again() {
    run(1, false, 3, counted, &[read, upgrade], written::<1>);
    run(1, false, 1, counted, &[read, upgrade, write], written::<2>);
}
