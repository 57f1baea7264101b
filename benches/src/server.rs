//! Rows shaped like a server's work, through the C ABI: a hash-table operation under the lock, and
//! a random amount of other work between operations.

use std::cell::UnsafeCell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::hint::black_box;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::c_locks::*;
use crate::harness::{Must, Padded, Row, Sample, Subject, beside_busy, cores, drive};
use crate::locks::{Tally, random, work};
use crate::peers::{Lock, ParkingMutex, ParkingShared};
use crate::waits::{Probe, Recorder};

/// With their values they take 136 KiB, which is more than a first-level cache.
const KEYS: u64 = 4096;

#[derive(Clone, Copy)]
struct Load {
    threads: usize,
    write_percent: u64,
    /// The work between two operations takes from 0 to this many nanoseconds.
    outside: u64,
    /// Whether every core also has a thread that only spins.
    busy: bool,
}

/// One multiplication, as the hashers that servers use for integers are.
#[derive(Default)]
struct Multiply(u64);

impl Hasher for Multiply {
    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are integers")
    }

    #[inline]
    fn write_u64(&mut self, key: u64) {
        self.0 = key.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

type Counts = HashMap<u64, u64, BuildHasherDefault<Multiply>>;

/// A count for each key. The table's header is on the lock's cache line, as in a struct of both.
#[repr(C)]
struct Table<L> {
    lock: L,
    counts: UnsafeCell<Counts>,
}

// SAFETY: the counts are reached only under the lock.
unsafe impl<L: Lock> Sync for Table<L> {}

impl<L: Lock> Table<L> {
    #[inline]
    fn add(&self, key: u64, probe: &mut impl Probe) {
        self.lock.write(|_| {
            probe.holding();
            // SAFETY: the lock is held alone.
            *unsafe { &mut *self.counts.get() }.entry(key).or_default() += 1;
        });
    }

    #[inline]
    fn find(&self, key: u64, probe: &mut impl Probe) {
        self.lock.read(|_| {
            probe.holding();
            // SAFETY: the lock keeps writers out.
            black_box(unsafe { &*self.counts.get() }[&key]);
        });
    }
}

/// Steps of [`work`] in a microsecond, from the fastest of several tries.
static STEPS: LazyLock<u64> = LazyLock::new(|| {
    const TRIAL: u32 = 50_000;
    let trial = |_| {
        let began = Instant::now();
        black_box(work(black_box(1), black_box(TRIAL)));
        began.elapsed().as_nanos() as u64
    };
    u64::from(TRIAL) * 1000 / (0..50).map(trial).min().expect("there are tries")
});

fn run<L: Lock, P: Probe>(load: Load, time: Duration, probe: impl Fn() -> P + Sync) -> Sample {
    let counts = UnsafeCell::new((0..KEYS).map(|key| (key, 0)).collect());
    let mut table = Padded(Table {
        lock: L::default(),
        counts,
    });
    let (shared, writes): (&Table<L>, &AtomicU64) = (&table, &AtomicU64::new(0));
    let most_steps: u64 = load.outside * *STEPS / 1000;
    // Where threads share a core, a round must span many of the scheduler's time slices.
    let time: Duration = if load.busy || load.threads > 8 {
        2 * time
    } else {
        time
    };
    let sample: Sample = beside_busy(0..if load.busy { cores() } else { 0 }, || {
        drive(load.threads, time, |number| {
            let (mut probe, mut tally, mut seed) = (probe(), Tally(0, writes), number as u64);
            move || {
                let (key, tally) = (random(&mut seed) % KEYS, &mut tally);
                let write: bool = (random(&mut seed) * 100) >> 32 < load.write_percent;
                probe.asking();
                if write {
                    shared.add(key, &mut probe);
                    tally.0 += 1;
                } else {
                    shared.find(key, &mut probe);
                }
                if most_steps > 0 {
                    let steps: u64 = (random(&mut seed) * (most_steps + 1)) >> 32;
                    black_box(work(seed, steps as u32));
                }
            }
        })
    });
    let total: u64 = table.0.counts.get_mut().values().sum();
    assert_eq!(total, writes.load(Relaxed), "{} lost a write", L::NAME);
    sample
}

fn subject<L: Lock>(load: Load) -> Subject {
    Subject::new(L::NAME, move |time| run::<L, ()>(load, time, || ()))
}

fn with_waits<L: Lock>(load: Load) -> Subject {
    let waits =
        move |time| Recorder::gather(|total| run::<L, _>(load, time, || Recorder::new(total)));
    Subject {
        waits: Some(Box::new(waits)),
        ..subject::<L>(load)
    }
}

/// Ours and the peers that are installed, or pthread if none is. A load that reads gets `Shared`.
fn subjects(load: Load) -> Vec<Subject> {
    type Make = fn(Load) -> Subject;
    const LOCKS: &[[Make; 2]] = &[
        [subject::<AbiMutex>, subject::<AbiShared>],
        #[cfg(nsync)]
        [subject::<Nsync>; 2],
        #[cfg(abseil)]
        [subject::<Abseil>; 2],
        #[cfg(tbb)]
        [subject::<TbbMutex>, subject::<TbbShared>],
        #[cfg(not(any(nsync, abseil, tbb)))]
        [subject::<PthreadMutex>, subject::<PthreadShared>],
    ];
    let kind = usize::from(load.write_percent < 100);
    LOCKS.iter().map(|makers| makers[kind](load)).collect()
}

/// The Debian packages of the peers that this build lacks.
pub fn missing_peers() -> Vec<&'static str> {
    let peers = [
        (cfg!(nsync), "libnsync-dev"),
        (cfg!(abseil), "libabsl-dev"),
        (cfg!(tbb), "libtbb-dev"),
    ];
    peers
        .into_iter()
        .filter(|(found, _)| !found)
        .map(|(_, package)| package)
        .collect()
}

pub fn rows() -> Vec<Row> {
    const THREADS: [usize; 3] = [2, 8, 64];
    let quiet = |threads, write_percent, outside| Load {
        threads,
        write_percent,
        outside,
        busy: false,
    };
    let mut rows: Vec<Row> = Vec::new();
    for (busy, machine) in [(false, "quiet"), (true, "busy")] {
        for (work, write_percent, outside, must) in [
            ("Mutex, work outside", 100, 200, Must::Level),
            ("Shared, 10% writes, work outside", 10, 200, Must::Level),
            ("Shared, 1% writes, little outside", 1, 20, Must::Level),
            ("Shared, no writes, little outside", 0, 20, Must::Times(1.3)),
        ] {
            rows.extend(THREADS.map(|threads| {
                Row::new(
                    format!("Server: {work}, {threads} threads, {machine}"),
                    if busy { Must::Level } else { must },
                    subjects(Load {
                        busy,
                        ..quiet(threads, write_percent, outside)
                    }),
                )
            }));
        }
    }
    rows.extend(THREADS.map(|threads| {
        let name: String = format!("Server: Mutex, saturated, {threads} threads");
        Row {
            processes: 20,
            ..Row::new(name, Must::Level, subjects(quiet(threads, 100, 0)))
        }
    }));
    for threads in THREADS {
        let load: Load = quiet(threads, 100, 200);
        rows.push(Row::new(
            format!("Against parking_lot: Mutex, work outside, {threads} threads"),
            Must::Nothing,
            vec![
                with_waits::<AbiMutex>(load),
                with_waits::<ParkingMutex>(load),
            ],
        ));
    }
    let load: Load = quiet(8, 10, 200);
    rows.push(Row::new(
        "Against parking_lot: Shared, 10% writes, work outside, 8 threads",
        Must::Nothing,
        vec![
            with_waits::<AbiShared>(load),
            with_waits::<ParkingShared>(load),
        ],
    ));
    rows
}
