//! Runs the shipped locks under loom. Their data is in a cell that loom checks for races, and a lost
//! wake-up shows as a deadlock. A waiter here sleeps without spinning, and a timeout may fire at
//! any moment.

use std::sync::Arc;
use std::time::Duration;

use loom::thread;

pub const SOON: Duration = Duration::from_millis(1);

type Roles<T> = &'static [fn(&T)];

/// [`exact`], and then again as shipped: with releases that can miss a waiter, and with timers.
pub fn model<T>(preemptions: usize, setup: fn() -> T, roles: Roles<T>, check: fn(&T)) {
    exact(preemptions, setup, roles, check);
    run(0, true, preemptions, setup, roles, check);
}

/// Runs `roles` at once on one `setup()`, the first on the model's own thread, and then `check`.
/// No timer makes up for a lost wake-up.
pub fn exact<T>(preemptions: usize, setup: fn() -> T, roles: Roles<T>, check: fn(&T)) {
    run(0, false, preemptions, setup, roles, check);
}

/// In any process but 0, a lock starts out as after a `fork`.
pub fn run<T>(
    process: u32,
    late_releases: bool,
    preemptions: usize,
    setup: fn() -> T,
    roles: Roles<T>,
    check: fn(&T),
) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(move || {
        rask_std_sync::__start_model(process, late_releases);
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
