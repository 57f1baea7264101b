//! How much stays allocated. Any test's reader holds back all reclamation, so each of these runs
//! in a process of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use rask_std_sync::latch::{Boxed, Latch, collect};
use rask_std_sync::publication::Publisher;
use rask_test_support::{output, rerun};

struct Metered;

#[global_allocator]
static ALLOCATOR: Metered = Metered;
/// Off in the parent, where the counters would serialise the stress tests.
static METERING: AtomicBool = AtomicBool::new(false);
/// Starts high, because blocks from before the metering may be freed.
static IN_USE: AtomicUsize = AtomicUsize::new(ZERO);
static PEAK: AtomicUsize = AtomicUsize::new(ZERO);
const ZERO: usize = usize::MAX / 4;

// SAFETY: passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if METERING.load(Relaxed) {
            PEAK.fetch_max(
                IN_USE.fetch_add(layout.size(), Relaxed) + layout.size(),
                Relaxed,
            );
        }
        // SAFETY: the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if METERING.load(Relaxed) {
            IN_USE.fetch_sub(layout.size(), Relaxed);
        }
        // SAFETY: the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

fn alone(name: &str, test: impl FnOnce()) {
    if std::env::var_os("METERED").is_some() {
        METERING.store(true, Relaxed);
        test();
        return println!("metered");
    }
    let ended = output(rerun(&format!("memory::{name}")).env("METERED", "1"));
    let said = [ended.stdout, ended.stderr].concat();
    let said = String::from_utf8_lossy(&said);
    assert!(ended.status.success() && said.contains("metered"), "{said}");
}

/// Runs `write` beside `read` for 20 rounds and then 200, and compares the peaks. The threads meet
/// after each round, so that a descheduled reader holds back one round's garbage at most.
fn stays_flat(mut write: impl FnMut(), read: impl Fn() + Sync) {
    let few = crate::support::scaled(20);
    let meet = Barrier::new(2);
    let mut peaks = vec![];
    thread::scope(|scope| {
        scope.spawn(|| {
            for _ in 0..11 * few {
                read();
                meet.wait();
            }
        });
        for rounds in [few, 10 * few] {
            for _ in 0..rounds {
                write();
                meet.wait();
            }
            peaks.push(PEAK.load(Relaxed) - ZERO);
        }
    });
    // With nothing freed, the second would be eleven times the first, and over 10 MB.
    assert!(peaks[1] <= (2 * peaks[0]).max(2 << 20), "{peaks:?}");
}

#[test]
fn pruning_keeps_memory_flat() {
    alone("pruning_keeps_memory_flat", || {
        let mut publisher = Publisher::new();
        let reader = publisher.reader();
        publisher.insert(0, [0_u8; 1000]);
        let write = || {
            for key in 0..256 {
                publisher.insert(key % 16, [0; 1000]);
            }
            publisher.prune(publisher.version()).unwrap();
        };
        stays_flat(write, || {
            (0..20).for_each(|_| assert!(reader.snapshot().get(&0).is_some()))
        });
    });
}

#[test]
fn snapshots_that_overlap_on_one_thread_keep_memory_flat() {
    alone(
        "snapshots_that_overlap_on_one_thread_keep_memory_flat",
        || {
            let mut publisher = Publisher::new();
            let reader = publisher.reader();
            let mut recent = std::collections::VecDeque::from([(); 3].map(|()| reader.snapshot()));
            let write = || {
                for key in 0..256 {
                    publisher.insert(key % 16, [0_u8; 1000]);
                    recent.push_back(reader.snapshot());
                    recent.pop_front();
                }
                publisher.prune(publisher.version()).unwrap();
            };
            stays_flat(write, || ());
        },
    );
}

/// The collector runs other crates' deferred code too, from inside any pin. Its panics leak, which
/// the sanitizers would report.
#[test]
fn native_only_a_panic_in_the_collector_frees_nothing_that_a_reader_sees() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Counted;
    impl Drop for Counted {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    alone(
        "native_only_a_panic_in_the_collector_frees_nothing_that_a_reader_sees",
        || {
            std::panic::set_hook(Box::new(|_| ()));
            let latch = Latch::new(Boxed::new(Counted));
            // A flush collects a few bags only, so most of these stay behind, expired.
            let holding_back = crossbeam_epoch::pin();
            for _ in 0..400 {
                holding_back.defer(|| panic!("deferred by another crate"));
                holding_back.flush();
            }
            drop(holding_back);
            let survives = |f: &mut dyn FnMut()| catch_unwind(AssertUnwindSafe(f)).is_ok();
            (0..3).for_each(|_| _ = survives(&mut || crossbeam_epoch::pin().flush()));

            let mut reader = None;
            while !survives(&mut || {
                let guard = reader.insert(latch.optimistic().unwrap());
                assert!(guard.try_get(guard).unwrap().is_some());
            }) {}
            // Bring the thread to each phase of the collector's count of pins.
            let mut panics = 0;
            for round in 0..300 {
                (0..round % 3).for_each(|_| _ = survives(&mut || drop(crossbeam_epoch::pin())));
                panics += usize::from(!survives(&mut || {
                    latch.write(|slot| slot.set(slot, Counted))
                }));
            }
            drop(std::panic::take_hook());
            assert!(panics > 0);
            assert_eq!(DROPS.load(Relaxed), 0);
        },
    );
}

#[test]
fn displacing_keeps_memory_flat() {
    alone("displacing_keeps_memory_flat", || {
        let latch = Latch::new(Boxed::new([0_u8; 1000]));
        let read = || assert!(latch.read(|slot| Ok(slot.try_get(slot)?.is_some())));
        let write = || {
            // Half under one pin, which the collector would count as a single use.
            let pinned = latch.optimistic().unwrap();
            pinned.try_get(&pinned).unwrap();
            (0..128).for_each(|_| latch.write(|slot| slot.set(slot, [0; 1000])));
            drop(pinned);
            (0..128).for_each(|_| latch.write(|slot| slot.set(slot, [0; 1000])));
        };
        stays_flat(write, || (0..20).for_each(|_| read()));
    });
}

/// Each use of a latch may collect, and so run the next destructor of a backlog.
#[test]
fn destructors_that_use_latches_do_not_nest() {
    const BACKLOG: usize = 4000;
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    static RUNNING: AtomicBool = AtomicBool::new(false);
    static NESTED: AtomicUsize = AtomicUsize::new(0);
    struct Busy;
    impl Drop for Busy {
        fn drop(&mut self) {
            NESTED.fetch_add(usize::from(RUNNING.swap(true, Relaxed)), Relaxed);
            let other = Latch::new(Boxed::new(0));
            other.write(|slot| slot.set(slot, 1));
            other.read(|slot| Ok(slot.try_get(slot)?.copied()));
            RUNNING.store(false, Relaxed);
            DROPS.fetch_add(1, Relaxed);
        }
    }
    struct Drain;
    impl Drop for Drain {
        fn drop(&mut self) {
            while DROPS.load(Relaxed) < BACKLOG {
                collect();
            }
        }
    }
    thread_local!(static LAST: Drain = const { Drain });

    alone("destructors_that_use_latches_do_not_nest", || {
        let latch = Latch::new(Boxed::new(Busy));
        for while_ending in [false, true] {
            DROPS.store(0, Relaxed);
            let thread = || {
                // Dropped after the thread's handles, which it is older than.
                LAST.with(|_| ());
                let holding_back = latch.optimistic().unwrap();
                holding_back.try_get(&holding_back).unwrap();
                (0..BACKLOG).for_each(|_| latch.write(|slot| slot.set(slot, Busy)));
                drop(holding_back);
                if !while_ending {
                    drop(Drain);
                }
            };
            thread::scope(|s| s.spawn(thread).join().unwrap());
            assert_eq!((DROPS.load(Relaxed), NESTED.load(Relaxed)), (BACKLOG, 0));
        }
    });
}

/// Emulators and sanitizers would need minutes or gigabytes.
#[test]
fn ten_million_nodes_drop_on_a_small_stack_native_only() {
    alone(
        "ten_million_nodes_drop_on_a_small_stack_native_only",
        || {
            let mut publisher = Publisher::new();
            for _ in 0..10_000_000 {
                publisher.insert((), ());
            }
            assert!(IN_USE.load(Relaxed) > ZERO + 100_000_000);
            let small = thread::Builder::new().stack_size(64 << 10);
            small.spawn(|| drop(publisher)).unwrap().join().unwrap();
            assert!(IN_USE.load(Relaxed) < ZERO + 100_000);
        },
    );
}
