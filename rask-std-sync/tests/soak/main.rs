//! Every primitive at once on 64 threads, with random timeouts, signals and panics.
//!
//! It runs for a second, or for `RASK_ATOMICS_SOAK_SECONDS`. `scripts/check soak` is the long run.
#![cfg(all(not(loom), target_os = "linux", feature = "std"))]

mod atomics;
mod dice;
mod locks;
#[cfg(feature = "epoch")]
mod optimistic;
mod values;

use std::os::unix::thread::JoinHandleExt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};
use std::{env, mem, ptr, thread};

use dice::Dice;
use rask_test_support::DEADLINE;

const THREADS: usize = 64;

/// One primitive under test.
trait Subject: Send + Sync {
    /// Does one random operation, checks what it saw, and returns whether it added one to the count.
    fn step(&self, dice: &mut Dice) -> bool;

    /// The count, once every thread has ended. Fails if the primitive was left locked.
    fn count(&self) -> u64;
}

fn subjects() -> Vec<(&'static str, Box<dyn Subject>)> {
    fn named<S: Subject + Default + 'static>() -> (&'static str, Box<dyn Subject>) {
        (std::any::type_name::<S>(), Box::<S>::default())
    }
    vec![
        named::<atomics::Counters>(),
        named::<atomics::Turnstile<u8>>(),
        named::<atomics::Turnstile<u32>>(),
        named::<atomics::Turnstile<u64>>(),
        named::<locks::Exclusive>(),
        named::<locks::Spinning>(),
        named::<locks::ReadWrite>(),
        named::<locks::Permits>(),
        named::<values::Sequenced>(),
        named::<values::Counted>(),
        named::<values::Cells>(),
        #[cfg(feature = "epoch")]
        named::<optimistic::Latched>(),
        #[cfg(feature = "epoch")]
        named::<optimistic::Published>(),
    ]
}

/// Makes `SIGUSR1` do nothing but interrupt system calls.
fn catch_signals() {
    extern "C" fn ignore(_: libc::c_int) {}
    // SAFETY: a zeroed `sigaction` has no flags and an empty mask, and the handler does nothing.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = ignore as *const () as usize;
        assert_eq!(libc::sigaction(libc::SIGUSR1, &action, ptr::null_mut()), 0);
    }
}

struct Run {
    subjects: Vec<(&'static str, Box<dyn Subject>)>,
    start: Barrier,
    stop: AtomicBool,
    /// The subject that most threads are on, so that they meet.
    focus: AtomicUsize,
    steps: [AtomicUsize; THREADS],
}

impl Run {
    /// Returns how many this thread added to each subject's count.
    fn work(&self, thread: usize) -> Vec<u64> {
        let mut dice = Dice::new(thread as u64);
        let subjects = self.subjects.len();
        let mut added = vec![0; subjects];
        self.start.wait();
        // However short the run, each thread goes round all subjects once.
        for step in (0..).take_while(|&step| step < subjects || !self.stop.load(Relaxed)) {
            let index = if step < subjects {
                step
            } else if dice.one_in(4) {
                dice.below(subjects)
            } else {
                self.focus.load(Relaxed)
            };
            added[index] += u64::from(self.subjects[index].1.step(&mut dice));
            self.steps[thread].fetch_add(1, Relaxed);
        }
        added
    }
}

#[test]
fn invariants_outlast_timeouts_signals_and_panics() {
    let seconds = env::var("RASK_ATOMICS_SOAK_SECONDS").map_or(1, |text| {
        text.parse()
            .expect("RASK_ATOMICS_SOAK_SECONDS is a whole number")
    });
    catch_signals();
    let run = Arc::new(Run {
        subjects: subjects(),
        start: Barrier::new(THREADS + 1),
        stop: AtomicBool::new(false),
        focus: AtomicUsize::new(0),
        steps: [const { AtomicUsize::new(0) }; THREADS],
    });
    let spawn = |thread| {
        let run = run.clone();
        thread::spawn(move || run.work(thread))
    };
    let workers: Vec<_> = (0..THREADS).map(spawn).collect();
    run.start.wait();

    let started = Instant::now();
    let mut progress = [(0, started); THREADS];
    let mut dice = Dice::new(THREADS as u64);
    let mut signals = 0;
    while !workers.iter().all(|worker| worker.is_finished()) {
        let failed = workers.iter().any(|worker| worker.is_finished());
        if failed || started.elapsed().as_secs() >= seconds {
            run.stop.store(true, Relaxed);
        } else {
            // No signal comes after the stop, since one could make up for a lost wake-up.
            let target = workers[dice.below(THREADS)].as_pthread_t();
            // SAFETY: the thread has not been joined.
            signals += usize::from(unsafe { libc::pthread_kill(target, libc::SIGUSR1) } == 0);
            let phase = started.elapsed().as_millis() as usize / 50;
            run.focus.store(phase % run.subjects.len(), Relaxed);
        }
        for (thread, (steps, since)) in progress.iter_mut().enumerate() {
            let now = run.steps[thread].load(Relaxed);
            if mem::replace(steps, now) != now {
                *since = Instant::now();
            }
            assert!(since.elapsed() < DEADLINE, "thread {thread} is stuck");
        }
        thread::sleep(Duration::from_micros(500));
    }

    let added: Vec<_> = workers.into_iter().map(|w| w.join().unwrap()).collect();
    for (index, (name, subject)) in run.subjects.iter().enumerate() {
        let expected: u64 = added.iter().map(|by_thread| by_thread[index]).sum();
        assert_eq!(subject.count(), expected, "{name}");
        assert_ne!(expected, 0, "{name} was never changed");
    }
    let steps: u64 = run.steps.iter().map(|n| n.load(Relaxed) as u64).sum();
    println!("soak: {steps} operations and {signals} signals in {seconds} s on {THREADS} threads");
}
