//! How late a mostly idle thread gets a lock, or gives up on it, when busy threads share its core.

use std::hint::spin_loop;
use std::sync::atomic::{
    AtomicU8,
    Ordering::{Acquire, Release},
};
use std::thread;
use std::time::{Duration, Instant};

use crate::c_locks::{AbiMutex, AbiShared, PthreadMutex, PthreadShared, Timed};
use crate::harness::{beside_busy, interleave, quantile, spread};
use crate::report::missed;

/// How long the waiter sleeps before each try, so that the scheduler owes it time.
const NAP: Duration = Duration::from_millis(2);
/// How long the holder keeps the lock after the waiter has asked for it.
const SECTION: Duration = Duration::from_micros(50);
const TIMEOUT: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub enum Mode {
    Read,
    Write,
}

fn hold<L: Timed>(lock: &L, mode: Mode, f: impl FnOnce()) {
    match mode {
        Mode::Read => lock.read(|_| f()),
        Mode::Write => lock.write(|_| f()),
    }
}

/// Runs `waiter` on the busy core while a thread on another holds `lock`. That thread lets go
/// [`SECTION`] after the waiter has called back. Returns the waiter's result, and when it let go.
fn against_holder<L: Timed, R: Send>(
    lock: &L,
    held: Mode,
    waiter: impl FnOnce(&dyn Fn()) -> R + Send,
) -> (R, Instant) {
    const HELD: u8 = 1;
    const ASKED: u8 = 2;
    // Each Release store of the stage pairs with the other thread's Acquire load.
    let stage = &AtomicU8::new(0);
    thread::scope(|scope| {
        let holder = scope.spawn(move || {
            spread(1, 1, || ());
            let mut freed = Instant::now();
            hold(lock, held, || {
                stage.store(HELD, Release);
                while stage.load(Acquire) != ASKED {
                    spin_loop();
                }
                let asked = Instant::now();
                while freed < asked + SECTION {
                    freed = Instant::now();
                }
            });
            freed
        });
        let waiter = scope.spawn(move || {
            spread(0, 1, || thread::sleep(NAP));
            while stage.load(Acquire) != HELD {
                thread::sleep(NAP);
            }
            waiter(&|| stage.store(ASKED, Release))
        });
        (waiter.join().unwrap(), holder.join().unwrap())
    })
}

/// The time from the holder's unlock to the waiter's first instruction under the lock.
fn hand_over<L: Timed>(held: Mode, wanted: Mode) -> Duration {
    let lock: &L = &L::default();
    let (taken, freed): (Option<Instant>, Instant) = against_holder(lock, held, |let_go| {
        let mut taken: Option<Instant> = None;
        let_go();
        hold(lock, wanted, || taken = Some(Instant::now()));
        taken
    });
    taken.expect("the waiter got the lock") - freed
}

/// How long after its timeout a timed lock returns.
fn overshoot<L: Timed>(held: Mode, wanted: Mode) -> Duration {
    let lock: &L = &L::default();
    let ((timed_out, took), _) = against_holder(lock, held, |let_go| {
        let began = Instant::now();
        let timed_out: bool = match wanted {
            Mode::Read => lock.read_times_out(TIMEOUT),
            Mode::Write => lock.write_times_out(TIMEOUT),
        };
        let took: Duration = began.elapsed();
        let_go();
        (timed_out, took)
    });
    assert!(timed_out, "{} gave out a lock that was held", L::NAME);
    took.checked_sub(TIMEOUT)
        .expect("a timeout does not end early")
}

type Try = fn(Mode, Mode) -> Duration;

/// One delay, for our lock and for pthread's.
pub struct Delay {
    pub name: String,
    modes: (Mode, Mode),
    tries: [Try; 2],
}

pub const COLUMNS: [&str; 4] = [
    "Ours / pthread",
    "Median, µs",
    "99th percentile, µs",
    "Must",
];

impl Delay {
    pub fn print(&self, tries: usize) {
        let micros: Vec<Vec<f64>> = beside_busy([0, 0], || {
            interleave(2, tries, |index| {
                self.tries[index](self.modes.0, self.modes.1).as_secs_f64() * 1e6
            })
        });
        let [median, tail]: [[f64; 2]; 2] =
            [0.5, 0.99].map(|at| [0, 1].map(|index| quantile(micros[index].iter().copied(), at)));
        println!(
            "| {} | {:.1} / {:.1} | {:.1} / {:.1} | within 2×{} |",
            self.name,
            median[0],
            median[1],
            tail[0],
            tail[1],
            missed(median[0] > 2.0 * median[1] || tail[0] > 2.0 * tail[1]),
        );
    }
}

pub fn delays() -> Vec<Delay> {
    use Mode::{Read, Write};

    let kinds: [(&str, [Try; 2], [Try; 2]); 2] = [
        (
            "Hand-over",
            [hand_over::<AbiMutex>, hand_over::<PthreadMutex>],
            [hand_over::<AbiShared>, hand_over::<PthreadShared>],
        ),
        (
            "Timeout overshoot",
            [overshoot::<AbiMutex>, overshoot::<PthreadMutex>],
            [overshoot::<AbiShared>, overshoot::<PthreadShared>],
        ),
    ];
    let delays = kinds.map(|(kind, mutex, shared)| {
        [
            ("Mutex", (Write, Write), mutex),
            ("Shared, reader behind writer", (Write, Read), shared),
            ("Shared, writer behind reader", (Read, Write), shared),
        ]
        .map(|(lock, modes, tries)| Delay {
            name: format!("{kind}: {lock}"),
            modes,
            tries,
        })
    });
    delays.into_iter().flatten().collect()
}
