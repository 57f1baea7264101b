//! Turns, waits and the clock.

use std::collections::BTreeSet;

use rask_atomics_explore::model::REMEMBERED;
use rask_atomics_explore::protocol::{End, Request};
use rask_atomics_explore::run::{Atomics, Operation, Scheduler};

use crate::program::{parse, run};

const DAY: u64 = 86_400_000_000_000;

#[test]
fn a_seed_always_gives_the_same_run() {
    let program = parse("W x 1 rlx, R y rlx, R x rlx | W y 1 rlx, c x 1 2 rlx rlx, R x rlx");
    let runs = || -> Vec<_> { (0..50).map(|seed| run(&program, seed)).collect() };
    assert_eq!(runs(), runs());
    assert!(BTreeSet::from_iter(runs()).len() > 3);
}

#[test]
fn a_run_ends_when_nothing_can_run_or_its_steps_are_used_up() {
    let mut scheduler = Scheduler::new(0, 10);
    scheduler.wait(0, (0, 0), None);
    scheduler.wake_all((0, 1));
    assert_eq!(scheduler.next(0, false), Err(End::Deadlock));
    scheduler.wake_one((0, 0));
    (1..10).for_each(|_| assert_eq!(scheduler.next(0, true), Ok(0)));
    assert_eq!(scheduler.next(0, true), Err(End::TooManySteps));
}

/// The steps that thread 1 takes while thread 0 sleeps for `time`.
fn steps_beside_a_sleep(time: u64, is_working: bool) -> u64 {
    let mut scheduler = Scheduler::new(0, 1_000_000);
    let other = scheduler.spawn();
    scheduler.wait(0, (0, 0), Some(time));
    while !scheduler.timed_out(0) {
        if is_working {
            scheduler.note_progress(other);
        }
        scheduler.next(other, true).unwrap();
    }
    assert_eq!(scheduler.now(), time);
    scheduler.steps()
}

#[test]
fn a_long_sleep_takes_few_steps_and_a_short_one_lets_others_work() {
    let mut alone = Scheduler::new(0, 1_000_000);
    alone.wait(0, (0, 0), Some(30 * DAY));
    assert_eq!((alone.next(0, false), alone.now()), (Ok(0), 30 * DAY));

    assert!(steps_beside_a_sleep(30 * DAY, false) < 40_000);
    assert_eq!(steps_beside_a_sleep(30 * DAY, true), 100_001);
    assert_eq!(steps_beside_a_sleep(50_000_000, true), 50_000);
}

#[test]
fn a_loop_that_works_for_a_day_by_the_clock_ends() {
    let mut scheduler = Scheduler::new(0, 1_000_000);
    assert_eq!(
        (scheduler.read_clock(), scheduler.read_clock()),
        (1000, 2000)
    );
    while scheduler.read_clock() < DAY {
        scheduler.note_progress(0);
        scheduler.next(0, true).unwrap();
    }
    assert!(scheduler.steps() < 30_000);
}

#[test]
fn a_long_spin_keeps_no_more_than_a_short_one() {
    let mut atomics = Atomics::new(&Request {
        is_traced: true,
        ..Request::default()
    });
    atomics.create(0, 0, false);
    atomics.order(|memory| memory.spawn(0));
    let program = parse("U x 1 sc | R x rlx");
    for turn in 0..5000 {
        let op = program[turn % 2][0];
        let operation = Operation {
            form: op.form,
            place: &[1],
            cell: 0,
            size: 8,
            change: &|seen| op.change(seen),
        };
        atomics.access(turn % 2, &operation);
    }
    atomics.order(|memory| assert_eq!(memory.stores(0).len(), REMEMBERED));
    let trace = atomics.take_trace();
    let kept = (trace.sites.len(), trace.oddities.len(), trace.latest.len());
    assert_eq!(kept, (2, 1, 8));
}
