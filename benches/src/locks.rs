//! Rows for `Mutex`, `Shared` and `SpinLock` from Rust, around one word.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::c_locks::{PthreadMutex, PthreadShared, PthreadSpin};
use crate::harness::{Must, Padded, Row, Sample, Subject, drive};
use crate::peers::*;
use crate::waits::{Probe, Recorder};

/// What each thread does to the one lock. Work is counted in steps of [`work`].
#[derive(Clone, Copy)]
pub struct Load {
    pub threads: usize,
    pub inside: u32,
    pub outside: u32,
    pub write_percent: u32,
}

impl Load {
    pub const fn writes(threads: usize) -> Self {
        Self {
            threads,
            inside: 0,
            outside: 0,
            write_percent: 100,
        }
    }

    pub const fn mixed(threads: usize, write_percent: u32) -> Self {
        Self {
            write_percent,
            ..Self::writes(threads)
        }
    }
}

const SHORT: u32 = 32;
const LONG: u32 = 1024;

/// A chain of five-cycle steps that the compiler cannot shorten.
#[inline]
pub fn work(word: u64, steps: u32) -> u64 {
    (0..steps).fold(word, |x, _| {
        (x ^ (x >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

/// A cheap generator: the upper half of the next state.
#[inline]
pub fn random(state: &mut u64) -> u64 {
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1);
    *state >> 32
}

/// A thread's count of its writes, which is added to the total when it is dropped.
pub struct Tally<'a>(pub u64, pub &'a AtomicU64);

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        self.1.fetch_add(self.0, Relaxed);
    }
}

fn run<L: Lock, P: Probe>(load: Load, time: Duration, probe: impl Fn() -> P + Sync) -> Sample {
    let (lock, writes): (&Padded<L>, &AtomicU64) = (&Padded::default(), &AtomicU64::new(0));
    let write = move |probe: &mut P, tally: &mut Tally<'_>, steps: u32| {
        probe.asking();
        lock.write(|word| {
            probe.holding();
            if steps > 0 {
                black_box(work(*word, steps));
            }
            *word += 1;
        });
        tally.0 += 1;
    };
    let read = move |probe: &mut P| {
        probe.asking();
        lock.read(|word| {
            probe.holding();
            black_box(*word);
        });
    };
    // The plainest loads get loops of their own, so that nothing but the lock is timed.
    let sample: Sample = match load {
        Load {
            write_percent: 0, ..
        } => drive(load.threads, time, |_| {
            let mut probe: P = probe();
            move || read(&mut probe)
        }),
        Load {
            write_percent: 100,
            inside: 0,
            outside: 0,
            ..
        } => drive(load.threads, time, |_| {
            let (mut probe, mut tally) = (probe(), Tally(0, writes));
            move || write(&mut probe, &mut tally, 0)
        }),
        _ => drive(load.threads, time, |number| {
            let (mut probe, mut tally, mut seed) = (probe(), Tally(0, writes), number as u64);
            move || {
                if (random(&mut seed) * 100) >> 32 < u64::from(load.write_percent) {
                    write(&mut probe, &mut tally, load.inside);
                } else {
                    read(&mut probe);
                }
                if load.outside > 0 {
                    black_box(work(seed, load.outside));
                }
            }
        }),
    };
    lock.read(|&word| assert_eq!(word, writes.load(Relaxed), "{} lost a write", L::NAME));
    sample
}

pub fn subject<L: Lock>(load: Load) -> Subject {
    let waits =
        move |time| Recorder::gather(|total| run::<L, _>(load, time, || Recorder::new(total)));
    Subject {
        waits: Some(Box::new(waits)),
        ..Subject::new(L::NAME, move |time| run::<L, ()>(load, time, || ()))
    }
}

/// Our locks from Rust, each as its [`subject`].
pub struct Ours {
    pub mutex: fn(Load) -> Subject,
    pub shared: fn(Load) -> Subject,
    pub spin: fn(Load) -> Subject,
}

macro_rules! subjects {
    ($load:expr; $ours:expr, $($lock:ty),*) => { vec![$ours($load), $(subject::<$lock>($load)),*] };
}

pub fn rows(ours: &Ours) -> Vec<Row> {
    let mutexes =
        |load: Load| subjects![load; ours.mutex, StdMutex, ParkingMutex, PthreadMutex, SpinMutex];
    let mut rows: Vec<Row> = vec![
        Row::new(
            "Control: std's Mutex against itself",
            Must::Nothing,
            vec![
                Subject {
                    waits: None,
                    ..subject::<StdMutex>(Load::writes(1))
                },
                Subject {
                    waits: None,
                    ..subject::<StdMutex>(Load::writes(1))
                },
            ],
        ),
        Row::new(
            "Mutex, uncontended",
            Must::Level,
            subjects![Load::writes(1); ours.mutex, StdMutex, ParkingMutex, PthreadMutex],
        ),
    ];
    for threads in [2, 8] {
        for (length, inside) in [("empty", 0), ("short", SHORT), ("long", LONG)] {
            let name: String = format!("Mutex, contended, {threads} threads, {length} section");
            rows.push(Row::new(
                name,
                if inside == 0 {
                    Must::Times(1.2)
                } else {
                    Must::Level
                },
                mutexes(Load {
                    inside,
                    ..Load::writes(threads)
                }),
            ));
        }
    }
    for threads in [2, 8] {
        for (length, inside) in [("short", SHORT), ("long", LONG)] {
            let name: String =
                format!("Mutex, 4× the work outside, {threads} threads, {length} section");
            let load = Load {
                inside,
                outside: 4 * inside,
                ..Load::writes(threads)
            };
            rows.push(Row::new(name, Must::Nothing, mutexes(load)));
        }
    }
    let very_long = Load {
        inside: 32 * LONG,
        ..Load::writes(8)
    };
    rows.push(Row::new(
        "Mutex, 8 threads, very long section",
        Must::Nothing,
        mutexes(very_long),
    ));
    rows.push(Row::new("Shared, reads, 2 threads", Must::Times(4.0),
        subjects![Load::mixed(2, 0); ours.shared, StdShared, ParkingShared, PthreadShared, SpinShared]));
    rows.push(Row::new(
        "Shared, reads, 2 threads, against ShardedLock",
        Must::Times(1.3),
        subjects![Load::mixed(2, 0); ours.shared, Sharded],
    ));
    for percent in [1, 10, 100] {
        rows.push(Row::new(format!("Shared, {percent}% writes, 2 threads"), Must::Level,
            subjects![Load::mixed(2, percent); ours.shared, StdShared, ParkingShared, PthreadShared, SpinShared, Sharded]));
    }
    rows.push(Row::new(
        "Shared, 100% writes, 1 thread",
        Must::Level,
        subjects![Load::writes(1); ours.shared, StdShared, ParkingShared, PthreadShared],
    ));
    for (name, threads) in [("SpinLock, 1 thread", 1), ("SpinLock, 2 threads", 2)] {
        rows.push(Row::new(
            name,
            Must::Level,
            subjects![Load::writes(threads); ours.spin, SpinMutex, PthreadSpin],
        ));
    }
    rows
}
