//! Waiting on condition variables.

use std::cell::Cell;
use std::time::Duration;

use super::{Machine, Run, subject};
use crate::c_locks::*;
use crate::harness::{Costs, Must, Padded, Row, Sample, Subject};
use crate::peers::{Monitor, ParkingMonitor};

const CAPACITY: u64 = 16;
const LISTENERS: u64 = 16;

/// A monitor and two numbers that it guards.
#[repr(C)]
struct Guarded<M>(M, [Cell<u64>; 2]);

// SAFETY: the numbers are reached only under the lock.
unsafe impl<M: Monitor> Sync for Guarded<M> {}

impl<M: Monitor> Guarded<M> {
    fn new(numbers: [u64; 2]) -> Padded<Self> {
        Padded(Self(M::new(), numbers.map(Cell::new)))
    }

    /// Locks, and waits on `condvar` for as long as `blocked`.
    fn lock_after(&self, condvar: usize, blocked: impl Fn() -> bool) -> M::Guard<'_> {
        let mut guard: M::Guard<'_> = self.0.lock();
        while blocked() {
            self.0.wait(condvar, &mut guard);
        }
        guard
    }
}

/// An operation is one item through the queue, which is only its length.
fn queue<M: Monitor>(run: Run, pairs: usize, under_lock: bool) -> (Sample, Costs) {
    let [not_full, not_empty]: [usize; 2] = [0, 1];
    let it: &Guarded<M> = &Guarded::new([0, pairs as u64]);
    let signal = |condvar: usize, guard: M::Guard<'_>| {
        if under_lock {
            it.0.notify_one(condvar);
        }
        it.0.unlock(guard);
        if !under_lock {
            it.0.notify_one(condvar);
        }
    };
    run.of(2 * pairs, |number, over| {
        let ([length, producers], mut taken) = (&it.1, 0);
        if number % 2 == 0 {
            while !over() {
                let guard = it.lock_after(not_full, || length.get() == CAPACITY);
                length.set(length.get() + 1);
                signal(not_empty, guard);
            }
            let guard: M::Guard<'_> = it.0.lock();
            producers.set(producers.get() - 1);
            it.0.notify_all(not_empty);
            it.0.unlock(guard);
            return 0;
        }
        loop {
            let guard = it.lock_after(not_empty, || length.get() == 0 && producers.get() != 0);
            if length.get() == 0 {
                it.0.unlock(guard);
                return taken;
            }
            length.set(length.get() - 1);
            taken += 1;
            signal(not_full, guard);
        }
    })
}

/// An operation is one announcement, until the last listener has answered. With one listener, that is
/// a ping-pong.
fn announce<M: Monitor>(run: Run, listeners: u64, pause: Duration) -> (Sample, Costs) {
    const LAST: u64 = u64::MAX;
    let [announced, answered]: [usize; 2] = [0, 1];
    let it: &Guarded<M> = &Guarded::new([0, 0]);
    run.of(1 + listeners as usize, |number, over| {
        let ([round, unanswered], mut seen) = (&it.1, 0);
        while seen != LAST {
            let guard: M::Guard<'_>;
            if number == 0 {
                if !pause.is_zero() {
                    std::thread::sleep(pause);
                }
                guard = it.lock_after(answered, || unanswered.get() != 0);
                let rounds: u64 = round.replace(if over() { LAST } else { seen + 1 });
                unanswered.set(listeners);
                it.0.notify_all(announced);
                if round.get() == LAST {
                    it.0.unlock(guard);
                    return rounds;
                }
            } else {
                guard = it.lock_after(announced, || round.get() == seen);
                if unanswered.replace(unanswered.get() - 1) == 1 {
                    it.0.notify_one(answered);
                }
            }
            seen = round.get();
            it.0.unlock(guard);
        }
        0
    })
}

/// `$work::<M>(run, …)` for ours and each peer.
macro_rules! subjects {
    ($machine:expr, $work:ident $arguments:tt) => {
        vec![
            subjects!(AbiMonitor, $machine, $work $arguments),
            #[cfg(abseil)]
            subjects!(AbseilMonitor, $machine, $work $arguments),
            #[cfg(nsync)]
            subjects!(NsyncMonitor, $machine, $work $arguments),
            subjects!(ParkingMonitor, $machine, $work $arguments),
            subjects!(PthreadMonitor, $machine, $work $arguments),
        ]
    };
    ($monitor:ty, $machine:expr, $work:ident($($argument:expr),*)) => {
        subject(<$monitor>::NAME, $machine, move |run| $work::<$monitor>(run, $($argument),*))
    };
}

pub(super) fn rows() -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    let mut add = |work: &str, machine: Machine, must: Must, subjects: Vec<Subject>| {
        let name: String = format!("Waiting: {work}{}", machine.name());
        rows.push(Row::new(name, must, subjects));
    };
    for (machine, must) in [
        (Machine::Quiet, Must::Level),
        (Machine::Busy, Must::Nothing),
    ] {
        for pairs in [1, 4, 16] {
            for (under, when) in [(true, "under"), (false, "after")] {
                let work: String = format!("queue, {pairs} to {pairs}, notify {when} the lock");
                add(
                    &work,
                    machine,
                    must,
                    subjects!(machine, queue(pairs, under)),
                );
            }
        }
        let subjects: Vec<Subject> = subjects!(machine, announce(LISTENERS, Duration::ZERO));
        add("notify_all to 16", machine, must, subjects);
    }
    for machine in [Machine::Quiet, Machine::OneCore] {
        let subjects: Vec<Subject> = subjects!(machine, announce(1, Duration::ZERO));
        add("Condvar ping-pong", machine, Must::Level, subjects);
    }
    let (machine, pause): (Machine, Duration) = (Machine::Quiet, Duration::from_millis(1));
    let subjects: Vec<Subject> = vec![
        subjects!(AbiMonitor, machine, announce(1, pause)),
        subjects!(PthreadMonitor, machine, announce(1, pause)),
    ];
    add(
        "a notification every millisecond",
        machine,
        Must::Nothing,
        subjects,
    );
    rows
}
