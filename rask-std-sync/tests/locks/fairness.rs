//! A waiter that keeps waking by itself does not starve. Rivals hold the lock nearly all the time, and
//! the test counts their turns during one wait.

use std::ops::ControlFlow::Continue;
use std::thread;
use std::time::Duration;

use rask_atomics::{AtomicBool, AtomicU32, Relaxed};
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
fn is_passed_over_seldom(rival: impl Fn(&dyn Fn()) + Sync, victim: impl Fn()) {
    const WAITS: usize = 9;
    let (turns, asked, over) = (AtomicU32::new(0), AtomicU32::new(0), AtomicBool::new(false));
    let section = || {
        turns.fetch_add(1, Relaxed);
        thread::sleep(SECTION);
    };
    let mut passes: Vec<u32> = Vec::new();
    thread::scope(|s| {
        for _ in 0..RIVALS {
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
            until(|| turns.load(Relaxed) >= start + 2 * RIVALS);
            let before = turns.load(Relaxed);
            victim();
            passes.push(turns.load(Relaxed) - before);
        }
        over.store(true, Relaxed);
    });
    passes.sort();
    assert!(passes[WAITS / 2] <= FAIR, "passed over {passes:?} times");
}

#[test]
fn a_waiter_keeps_its_place_through_its_timeouts() {
    with_deadline(|| {
        let mutex = &RawMutex::new();
        // SAFETY: each unlock follows a lock.
        let unlock = || unsafe { RawMutex::unlock(mutex) };
        let rival = |section: &dyn Fn()| _ = (mutex.lock(), section(), unlock());
        is_passed_over_seldom(rival, || {
            assert!(mutex.lock_watched(OFTEN, || Continue(OFTEN)));
            unlock();
        });

        let lock = &RawShared::new();
        // SAFETY: each unlock follows a lock.
        let unlock = || unsafe { RawShared::unlock_write(lock) };
        let rival = |section: &dyn Fn()| _ = (lock.write(), section(), unlock());
        is_passed_over_seldom(rival, || {
            assert!(lock.lock_write_watched(OFTEN, || Continue(OFTEN)));
            unlock();
        });
        is_passed_over_seldom(rival, || {
            let ticket = lock.lock_read_watched(OFTEN, || Continue(OFTEN));
            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(lock, ticket.unwrap()) };
        });
    });
}
