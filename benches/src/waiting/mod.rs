//! Rows in which threads wait for each other, on condition variables and on atomics.

mod atomics;
mod condvars;

use std::rc::Rc;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::harness::{Costs, Padded, Row, Sample, Subject, beside_busy, clock, cores, spread};

/// Where a row's threads run.
#[derive(Clone, Copy, PartialEq)]
enum Machine {
    Quiet,
    /// Every core also has a thread that only spins.
    Busy,
    OneCore,
}

impl Machine {
    /// The end of a row's name.
    fn name(self) -> &'static str {
        match self {
            Self::Quiet => "",
            Self::Busy => ", busy",
            Self::OneCore => ", one core",
        }
    }
}

/// One run of one subject.
#[derive(Clone, Copy)]
struct Run {
    machine: Machine,
    time: Duration,
}

fn context_switches() -> f64 {
    // SAFETY: the structure is integers, and the call writes nothing else.
    let usage: libc::rusage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_SELF, &mut usage), 0);
        usage
    };
    (usage.ru_nvcsw + usage.ru_nivcsw) as f64
}

impl Run {
    /// Runs `work` on `threads` threads. Each gets its number and a test of whether the time is over,
    /// and returns how many operations it has to its name. They see to each other's end.
    fn of(
        self,
        threads: usize,
        work: impl Fn(usize, &dyn Fn() -> bool) -> u64 + Sync,
    ) -> (Sample, Costs) {
        let busy: bool = self.machine == Machine::Busy;
        let (start, stop) = (Barrier::new(threads + 1), Padded(AtomicBool::new(false)));
        let thread = |number: usize| {
            match self.machine {
                Machine::OneCore => spread(0, 1, || _ = start.wait()),
                _ => spread(number, threads, || _ = start.wait()),
            }
            work(number, &|| stop.load(Relaxed))
        };
        beside_busy(0..if busy { cores() } else { 0 }, || {
            thread::scope(|scope| {
                let spawn = |number: usize| scope.spawn(move || thread(number));
                let workers: Vec<_> = (0..threads).map(spawn).collect();
                let (began, switched): (Instant, f64) = (Instant::now(), context_switches());
                let used: Duration = clock(libc::CLOCK_PROCESS_CPUTIME_ID);
                start.wait();
                // Beside busy threads, a round must span many of the scheduler's time slices.
                thread::sleep(if busy { 2 * self.time } else { self.time });
                stop.store(true, Relaxed);
                let done: u64 = workers.into_iter().map(|it| it.join().unwrap()).sum();
                let (done, elapsed) = (done.max(1) as f64, began.elapsed().as_secs_f64());
                let used: f64 = (clock(libc::CLOCK_PROCESS_CPUTIME_ID) - used).as_secs_f64();
                let sample = Sample {
                    rate: done / elapsed,
                    share: f64::NAN,
                    cores: used / elapsed,
                };
                let costs = Costs {
                    processor_nanos: used * 1e9 / done,
                    context_switches: (context_switches() - switched) / done,
                };
                (sample, costs)
            })
        })
    }
}

fn subject(
    name: &'static str,
    machine: Machine,
    work: impl Fn(Run) -> (Sample, Costs) + 'static,
) -> Subject {
    let work = Rc::new(move |time: Duration| work(Run { machine, time }));
    let costed = Rc::clone(&work);
    let mut subject = Subject::new(name, move |time| work(time).0);
    // Beside busy threads, the process's costs would be mostly theirs.
    if machine != Machine::Busy {
        subject.costs = Some(Box::new(move |time| costed(time).1));
    }
    subject
}

pub fn rows() -> Vec<Row> {
    let mut rows: Vec<Row> = condvars::rows();
    rows.extend(atomics::rows());
    rows
}
