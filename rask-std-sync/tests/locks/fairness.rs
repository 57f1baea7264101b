//! No waiter starves, whatever keeps waking it. Rivals hold the lock nearly all the time, and each
//! test counts their turns during one wait.

use std::ops::ControlFlow::Continue;
use std::thread;
use std::time::Duration;

use rask_atomics::{AtomicBool, AtomicU32, Relaxed};
use rask_std_sync::Shared;
use rask_std_sync::raw::{RawMutex, RawShared};
use rask_test_support::with_deadline;

use crate::until;

const SECTION: Duration = Duration::from_millis(1);
/// Far less than a section, so that a waiter that lost its place each time would always be last.
const OFTEN: Duration = Duration::from_micros(200);
const RIVALS: u32 = 4;
/// Each rival may have two turns. The rest is for a waiter that the scheduler holds up.
const FAIR: u32 = 10 * RIVALS;

/// `rival` runs its argument under the lock, and `victim` takes the lock and releases it. A thread may
/// stand still for long, so the median of some waits is judged.
fn is_passed_over_seldom(rivals: u32, rival: impl Fn(&dyn Fn()) + Sync, victim: impl Fn()) {
    const WAITS: usize = 9;
    let (turns, asked, over) = (AtomicU32::new(0), AtomicU32::new(0), AtomicBool::new(false));
    let section = || {
        turns.fetch_add(1, Relaxed);
        thread::sleep(SECTION);
    };
    let mut passes: Vec<u32> = Vec::new();
    thread::scope(|s| {
        for _ in 0..rivals {
            s.spawn(|| {
                while !over.load(Relaxed) {
                    match turns.load(Relaxed).saturating_sub(asked.load(Relaxed)) {
                        // The wait has failed, and may as well end.
                        passed if passed > 2 * FAIR => thread::sleep(SECTION),
                        _ => rival(&section),
                    }
                }
            });
        }
        for _ in 0..WAITS {
            let start = turns.load(Relaxed);
            asked.store(start, Relaxed);
            until(|| turns.load(Relaxed) >= start + 2 * rivals);
            let before = turns.load(Relaxed);
            victim();
            passes.push(turns.load(Relaxed) - before);
        }
        over.store(true, Relaxed);
    });
    passes.sort();
    assert!(passes[WAITS / 2] <= FAIR, "passed over {passes:?} times");
}

fn on_a_mutex(lock: impl Fn(&RawMutex)) {
    let mutex = &RawMutex::new();
    // SAFETY: each unlock follows a lock.
    let unlock = || unsafe { RawMutex::unlock(mutex) };
    let rival = |section: &dyn Fn()| _ = (mutex.lock(), section(), unlock());
    is_passed_over_seldom(RIVALS, rival, || _ = (lock(mutex), unlock()));
}

#[test]
fn a_waiter_keeps_its_place_through_its_timeouts() {
    with_deadline(|| {
        on_a_mutex(|mutex| assert!(mutex.lock_watched(OFTEN, || Continue(OFTEN))));
        let lock = &RawShared::new();
        // SAFETY: each unlock follows a lock.
        let unlock = || unsafe { RawShared::unlock_write(lock) };
        let rival = |section: &dyn Fn()| _ = (lock.write(), section(), unlock());
        is_passed_over_seldom(RIVALS, rival, || {
            assert!(lock.lock_write_watched(OFTEN, || Continue(OFTEN)));
            unlock();
        });
        is_passed_over_seldom(RIVALS, rival, || {
            let ticket = lock.lock_read_watched(OFTEN, || Continue(OFTEN));
            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(lock, ticket.unwrap()) };
        });
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_waiter_keeps_its_place_through_signals() {
    extern "C" fn ignore(_: libc::c_int) {}

    // SAFETY: a zeroed action is valid, and the handler does nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(libc::c_int) as usize;
        let previous = std::ptr::null_mut();
        assert_eq!(libc::sigaction(libc::SIGUSR1, &action, previous), 0);
    }
    with_deadline(|| {
        // SAFETY: the call has no precondition.
        let (victim, over) = (unsafe { libc::pthread_self() }, AtomicBool::new(false));
        thread::scope(|s| {
            s.spawn(|| {
                while !over.load(Relaxed) {
                    // SAFETY: the victim outlives the scope, and the signal has a handler.
                    unsafe { libc::pthread_kill(victim, libc::SIGUSR1) };
                    thread::sleep(OFTEN);
                }
            });
            let result = std::panic::catch_unwind(|| on_a_mutex(RawMutex::lock));
            over.store(true, Relaxed);
            result.unwrap();
        });
    });
}

#[test]
fn recursive_reads_that_never_overlap_let_a_writer_in() {
    with_deadline(|| {
        for read_mostly in [false, true] {
            let lock = &Shared::new(());
            let reader = |section: &dyn Fn()| {
                if read_mostly {
                    (0..30).for_each(|_| drop(lock.read_recursive()));
                }
                let _held = lock.read_recursive();
                section();
            };
            is_passed_over_seldom(1, reader, || drop(lock.write()));
        }
    });
}
