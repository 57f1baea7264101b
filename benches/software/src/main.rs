//! Runs one kind of work on tokio, r2d2 or moka, and checks its result. It prints what an operation
//! took: nanoseconds, nanoseconds of processor time, and context switches.

use std::convert::Infallible;
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

/// Tasks that are started before the first is awaited.
const BATCH: u64 = 1000;

/// Each runs until the deadline, and returns its number of operations.
const WORKS: [(&str, fn(Instant) -> u64); 4] = [
    ("tokio, spawn from outside", |end| {
        tasks(end, |runtime, n| runtime.spawn(async move { n }))
    }),
    ("tokio, spawn_blocking", |end| {
        tasks(end, |runtime, n| runtime.spawn_blocking(move || n))
    }),
    ("r2d2, 16 threads on 2 connections", pool),
    ("moka, 8 threads", cache),
];

fn tasks(end: Instant, spawn: fn(&Runtime, u64) -> JoinHandle<u64>) -> u64 {
    let runtime: Runtime = Builder::new_multi_thread().build().unwrap();
    let mut done: u64 = 0;
    while Instant::now() < end {
        let handles: Vec<JoinHandle<u64>> = (0..BATCH).map(|n| spawn(&runtime, n)).collect();
        runtime.block_on(async {
            for (n, handle) in (0..).zip(handles) {
                assert_eq!(handle.await.unwrap(), n);
            }
        });
        done += BATCH;
    }
    done
}

/// Calls `operation` with rising numbers on each of `threads` threads, and counts the calls.
fn on_threads(threads: u64, end: Instant, operation: impl Fn(u64) + Sync) -> u64 {
    let done = AtomicU64::new(0);
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                let mut own: u64 = 0;
                while Instant::now() < end {
                    (own..own + 16).for_each(&operation);
                    own += 16;
                }
                done.fetch_add(own, Relaxed);
            });
        }
    });
    done.into_inner()
}

/// A connection counts its uses.
struct Counters;

impl r2d2::ManageConnection for Counters {
    type Connection = u64;
    type Error = Infallible;

    fn connect(&self) -> Result<u64, Infallible> {
        Ok(0)
    }

    fn is_valid(&self, _: &mut u64) -> Result<(), Infallible> {
        Ok(())
    }

    fn has_broken(&self, _: &mut u64) -> bool {
        false
    }
}

fn pool(end: Instant) -> u64 {
    let pool = r2d2::Pool::builder().max_size(2).build(Counters).unwrap();
    let done: u64 = on_threads(16, end, |_| {
        let mut uses = pool.get().unwrap();
        (0..200).for_each(|n| _ = black_box(n));
        *uses += 1;
    });
    let both = [pool.get().unwrap(), pool.get().unwrap()];
    assert_eq!(*both[0] + *both[1], done);
    done
}

fn cache(end: Instant) -> u64 {
    let cache: moka::sync::Cache<u64, Arc<u64>> = moka::sync::Cache::new(1000);
    on_threads(8, end, |n| {
        let key: u64 = n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 53;
        assert_eq!(*cache.get_with(key, || Arc::new(!key)), !key);
    })
}

/// The process's nanoseconds of processor time, and its context switches.
fn used() -> [f64; 2] {
    // SAFETY: the structure is integers, and the call writes nothing else.
    let usage: libc::rusage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_SELF, &mut usage), 0);
        usage
    };
    let nanos = |time: libc::timeval| time.tv_sec as f64 * 1e9 + time.tv_usec as f64 * 1e3;
    let switches: f64 = (usage.ru_nvcsw + usage.ru_nivcsw) as f64;
    [nanos(usage.ru_utime) + nanos(usage.ru_stime), switches]
}

/// With no arguments it lists the works. Otherwise they are a work's name and its milliseconds.
fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, millis] = &arguments[..] else {
        return WORKS.iter().for_each(|(name, _)| println!("{name}"));
    };
    let (_, work) = WORKS.iter().find(|it| it.0 == name).expect("a work's name");
    let time = Duration::from_millis(millis.parse().expect("a number of milliseconds"));
    let (began, before): (Instant, [f64; 2]) = (Instant::now(), used());
    let done: f64 = work(began + time) as f64;
    let (elapsed, after): (f64, [f64; 2]) = (began.elapsed().as_nanos() as f64, used());
    let [processor, switches] = [0, 1].map(|at| (after[at] - before[at]) / done);
    println!("{} {processor} {switches}", elapsed / done);
}
