//! How much stays allocated. Any test's reader holds back all reclamation, so each of these runs
//! in a process of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use rask_std_sync::latch::{Boxed, Latch};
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
    let meet = Barrier::new(2);
    let mut peaks = vec![];
    thread::scope(|scope| {
        scope.spawn(|| {
            for _ in 0..220 {
                read();
                meet.wait();
            }
        });
        for rounds in [20, 200] {
            for _ in 0..rounds {
                write();
                meet.wait();
            }
            peaks.push(PEAK.load(Relaxed) - ZERO);
        }
    });
    // With nothing freed, the second would be eleven times the first, and over 50 MB.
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
