//! Invariants under 2, 8 and 64 threads.

use std::collections::VecDeque;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use rask_std_sync::raw::{RawMutex, RawShared, RawSpinLock};
use rask_std_sync::{Condvar, Mutex, Shared, SpinLock};
use rask_test_support::with_deadline;

const OPERATIONS: u64 = 64_000;

fn for_each_crowd(case: fn(u64)) {
    with_deadline(move || [2, 8, 64].into_iter().for_each(case));
}

/// Shares `OPERATIONS` among the threads, gives each a seeded random number, and sums the results.
fn share_out(threads: u64, operation: impl Fn(u64) -> u64 + Sync) -> u64 {
    let (start, operation) = (&Barrier::new(threads as usize), &operation);
    thread::scope(|s| {
        let worker = |mut seed: u64| {
            s.spawn(move || {
                start.wait();
                let step = |_| {
                    seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                    operation(seed >> 33)
                };
                (0..OPERATIONS / threads).map(step).sum::<u64>()
            })
        };
        let workers: Vec<_> = (0..threads).map(worker).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .sum()
    })
}

/// Now and then stays in a section for long enough that the others go to sleep.
fn dawdle(random: u64) {
    if (random >> 16).is_multiple_of(512) {
        thread::sleep(Duration::from_micros(300));
    }
}

fn bump(pair: &mut [u64; 2], random: u64) -> u64 {
    assert_eq!(pair[0], pair[1]);
    pair[0] += 1;
    dawdle(random);
    pair[1] += 1;
    1
}

fn check(pair: &[u64; 2], random: u64) -> u64 {
    let first = std::hint::black_box(pair)[0];
    dawdle(random);
    assert_eq!(first, std::hint::black_box(pair)[1]);
    0
}

fn timeout(random: u64) -> Duration {
    Duration::from_micros((random >> 8) % 256)
}

#[test]
fn mutex_loses_no_update() {
    for_each_crowd(|threads| {
        let mutex = Mutex::new([0; 2]);
        let writes = share_out(threads, |random| {
            let guard = match random % 4 {
                0 => mutex.try_lock(),
                1 => mutex.try_lock_for(timeout(random)),
                _ => Some(mutex.lock()),
            };
            guard.map_or(0, |mut pair| bump(&mut pair, random))
        });
        assert_eq!(*mutex.try_lock().unwrap(), [writes; 2]);
    });
}

#[test]
fn spin_lock_loses_no_update() {
    for_each_crowd(|threads| {
        let lock = SpinLock::new([0; 2]);
        share_out(threads, |_| lock.with(|pair| bump(pair, u64::MAX)));
        assert_eq!(lock.into_inner(), [OPERATIONS; 2]);
    });
}

#[test]
fn shared_shows_no_half_write_at_any_rate_of_writes() {
    for_each_crowd(|threads| {
        for one_in in [8, 100, 4000] {
            let lock = Shared::new([0; 2]);
            let writes = share_out(threads, |random| match random % one_in {
                0 => bump(&mut lock.write(), random),
                1 => lock
                    .try_write()
                    .map_or(0, |mut pair| bump(&mut pair, random)),
                2 => lock
                    .try_write_for(timeout(random))
                    .map_or(0, |mut pair| bump(&mut pair, random)),
                3 => {
                    let mut pair = lock.write();
                    let expected = pair[0] + bump(&mut pair, random);
                    assert_eq!(*pair.downgrade(), [expected; 2]);
                    1
                }
                kind => match kind % 4 {
                    0 => lock
                        .try_read_for(timeout(random))
                        .map_or(0, |pair| check(&pair, random)),
                    1 => lock.with_read(|outer| {
                        check(outer, random) + check(&lock.read_recursive(), random)
                    }),
                    _ => check(&lock.read(), random),
                },
            });
            assert_eq!(*lock.try_write().unwrap(), [writes; 2]);
        }
    });
}

#[test]
fn a_bounded_queue_on_condvars_delivers_each_item_once() {
    for_each_crowd(|threads| {
        let (queue, added, removed) = (
            &Mutex::new(VecDeque::new()),
            &Condvar::new(),
            &Condvar::new(),
        );
        let each = 4000 / threads;
        let consume = move |_| {
            let mut items = added.wait_while(queue.lock(), |items| items.is_empty());
            removed.notify_one();
            items.pop_front().unwrap()
        };
        let produce = move |item: u64| {
            let mut items = queue.lock();
            while items.len() == 2 {
                // A notification that a timeout swallowed would strand the untimed waiters.
                items = match item % 2 {
                    0 => removed.wait(items),
                    _ => {
                        removed
                            .wait_timeout(items, Duration::from_micros(item % 100))
                            .0
                    }
                };
            }
            items.push_back(item);
            drop(items);
            added.notify_one();
        };
        let mut seen: Vec<u64> = thread::scope(|s| {
            let pair = |number| {
                s.spawn(move || (number * each..(number + 1) * each).for_each(produce));
                s.spawn(move || (0..each).map(consume).collect::<Vec<_>>())
            };
            let consumers: Vec<_> = (0..threads / 2).map(pair).collect();
            consumers
                .into_iter()
                .flat_map(|consumer| consumer.join().unwrap())
                .collect()
        });
        seen.sort();
        assert!(seen.into_iter().eq(0..each * (threads / 2)));
    });
}

/// One thread releases a lock, while another takes it and frees it. The sanitizers report any touch
/// of the lock after its release.
fn free_behind_the_release<L: Default + Sync, H: Send>(
    hold: fn(&L) -> H,
    release: fn(*const L, H),
    take: fn(&L),
) {
    let (to_releaser, holds) = std::sync::mpsc::channel::<(usize, H)>();
    thread::scope(|s| {
        let releaser = s.spawn(move || {
            holds
                .into_iter()
                .map(|(lock, held)| release(std::ptr::with_exposed_provenance(lock), held))
                .count()
        });
        for _ in 0..500 {
            let lock = Box::into_raw(Box::new(L::default()));
            // SAFETY: the box is freed only once `take` has got the lock from the releaser.
            unsafe {
                to_releaser
                    .send((lock.expose_provenance(), hold(&*lock)))
                    .unwrap();
                take(&*lock);
                drop(Box::from_raw(lock));
            }
        }
        drop(to_releaser);
        assert_eq!(releaser.join().unwrap(), 500);
    });
}

#[test]
fn the_next_holder_may_free_a_lock_while_its_release_is_still_returning() {
    fn announced(lock: &RawShared) -> rask_std_sync::raw::ReadTicket {
        // SAFETY: each ticket is this lock's.
        (0..300).for_each(|_| unsafe { RawShared::unlock_read(lock, lock.read()) });
        lock.read()
    }
    // SAFETY: each release is of the hold beside it.
    with_deadline(|| unsafe {
        free_behind_the_release(
            RawMutex::lock,
            |lock, ()| RawMutex::unlock(lock),
            RawMutex::lock,
        );
        free_behind_the_release(
            RawSpinLock::lock,
            |lock, ()| RawSpinLock::unlock(lock),
            RawSpinLock::lock,
        );
        free_behind_the_release(
            RawShared::write,
            |lock, ()| RawShared::unlock_write(lock),
            RawShared::write,
        );
        for hold in [RawShared::read, announced] {
            free_behind_the_release(
                hold,
                |lock, ticket| RawShared::unlock_read(lock, ticket),
                RawShared::write,
            );
        }
    });
}
