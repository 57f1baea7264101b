//! Times subjects against each other in interleaved rounds.

use std::ops::Deref;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::waits::Waits;

/// Keeps a value on cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
pub struct Padded<T>(pub T);

impl<T> Deref for Padded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// One timed run of one subject.
#[derive(Clone, Copy)]
pub struct Sample {
    /// Operations a second, over all threads.
    pub rate: f64,
    /// The slowest thread's operations, as a fraction of an equal share.
    pub share: f64,
    /// Processor time over elapsed time.
    pub cores: f64,
}

/// What one operation cost, over all threads.
#[derive(Clone, Copy)]
pub struct Costs {
    pub processor_nanos: f64,
    pub context_switches: f64,
}

type Run<R> = Box<dyn Fn(Duration) -> R>;

/// One implementation of a row's work.
pub struct Subject {
    pub name: &'static str,
    /// Sets the work up afresh, and runs it for about the given time.
    pub run: Run<Sample>,
    /// For a lock: the same work, with each wait timed.
    pub waits: Option<Run<Waits>>,
    /// For a way of waiting: the same work, with what it cost.
    pub costs: Option<Run<Costs>>,
}

impl Subject {
    pub fn new(name: &'static str, run: impl Fn(Duration) -> Sample + 'static) -> Self {
        Self {
            name,
            run: Box::new(run),
            waits: None,
            costs: None,
        }
    }
}

/// What a row's ratio has to reach.
#[derive(Clone, Copy)]
pub enum Must {
    /// The row is there to be seen.
    Nothing,
    /// Within the noise of the best peer, or better.
    Level,
    Times(f64),
}

/// One kind of work. The first subject is ours.
pub struct Row {
    pub name: String,
    pub must: Must,
    pub subjects: Vec<Subject>,
    /// If more than 1, the row is measured in that many new processes, and must hold in each.
    pub processes: usize,
}

impl Row {
    pub fn new(name: impl Into<String>, must: Must, subjects: Vec<Subject>) -> Self {
        Self {
            name: name.into(),
            must,
            subjects,
            processes: 1,
        }
    }

    /// Each subject's samples, by round.
    pub fn measure(&self, rounds: usize, time: Duration) -> Vec<Vec<Sample>> {
        interleave(self.subjects.len(), rounds, |index| {
            (self.subjects[index].run)(time)
        })
    }
}

/// The results of `count` subjects, by subject and then by round. A round runs every subject once,
/// and each round starts with a different one, so that drift in the machine falls on all alike.
pub fn interleave<R>(count: usize, rounds: usize, mut run: impl FnMut(usize) -> R) -> Vec<Vec<R>> {
    let mut results: Vec<Vec<R>> = (0..count).map(|_| Vec::new()).collect();
    for round in 0..rounds {
        for index in (0..count).map(|turn| (round + turn) % count) {
            results[index].push(run(index));
        }
    }
    results
}

/// Operations between looks at the stop flag.
const BATCH: u64 = 32;

/// Runs `threads` threads for `time`. Each gets its operation from `worker`, given its number, and
/// calls it over and over.
pub fn drive<Op: FnMut()>(
    threads: usize,
    time: Duration,
    worker: impl Fn(usize) -> Op + Sync,
) -> Sample {
    let (start, stop) = (Barrier::new(threads + 1), Padded(AtomicBool::new(false)));
    thread::scope(|scope| {
        let (start, stop, worker) = (&start, &stop, &worker);
        let spawn = |number: usize| {
            scope.spawn(move || {
                let operation: Op = worker(number);
                spread(number, threads, || _ = start.wait());
                repeat(operation, stop)
            })
        };
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        // With more threads than cores, this one may not run again until well after the start.
        let (began, used): (Instant, Duration) =
            (Instant::now(), clock(libc::CLOCK_PROCESS_CPUTIME_ID));
        start.wait();
        thread::sleep(time);
        stop.store(true, Relaxed);
        let counts: Vec<u64> = workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .collect();
        let elapsed: f64 = began.elapsed().as_secs_f64();
        let total: f64 = counts.iter().sum::<u64>() as f64;
        Sample {
            rate: total / elapsed,
            share: *counts.iter().min().unwrap() as f64 * threads as f64 / total,
            cores: (clock(libc::CLOCK_PROCESS_CPUTIME_ID) - used).as_secs_f64() / elapsed,
        }
    })
}

#[inline(never)]
fn repeat(mut operation: impl FnMut(), stop: &AtomicBool) -> u64 {
    let mut count: u64 = 0;
    while !stop.load(Relaxed) {
        (0..BATCH).for_each(|_| operation());
        count += BATCH;
    }
    count
}

/// Runs `start` on this thread's own core. The scheduler often starts two threads on one core and
/// leaves them there for milliseconds, and they would not contend. Where there are more threads
/// than cores, they are free to move afterwards.
pub fn spread(number: usize, threads: usize, start: impl FnOnce()) {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: both sets are plain bits of the size given, and thread 0 means this one.
    unsafe {
        let (mut allowed, mut one): (libc::cpu_set_t, libc::cpu_set_t) = std::mem::zeroed();
        assert_eq!(libc::sched_getaffinity(0, SIZE, &mut allowed), 0);
        let cores: Vec<usize> = (0..SIZE * 8)
            .filter(|&core| libc::CPU_ISSET(core, &allowed))
            .collect();
        libc::CPU_SET(cores[number % cores.len()], &mut one);
        assert_eq!(libc::sched_setaffinity(0, SIZE, &one), 0);
        start();
        if threads > cores.len() {
            assert_eq!(libc::sched_setaffinity(0, SIZE, &allowed), 0);
        }
    }
}

/// How many cores this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `f` beside threads that only spin, one for each of `cores`.
pub fn beside_busy<R>(cores: impl IntoIterator<Item = usize>, f: impl FnOnce() -> R) -> R {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }

    let stop: &Padded<AtomicBool> = &Padded::default();
    thread::scope(|scope| {
        let _also_on_panic = Stop(stop);
        for core in cores {
            scope.spawn(move || {
                spread(core, 1, || ());
                repeat(|| (), stop)
            });
        }
        f()
    })
}

/// Reads one of the system's clocks, such as the processor time of this thread.
pub fn clock(clock: libc::clockid_t) -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call writes only `time`.
    assert_eq!(unsafe { libc::clock_gettime(clock, &mut time) }, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The value a `fraction` of the way from the least to the greatest.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * fraction).round() as usize]
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}
