//! How late a mostly idle thread gets a lock, or gives up on it, when busy threads share its core.

use std::hint::spin_loop;
use std::sync::atomic::{
    AtomicU64, AtomicUsize,
    Ordering::{Acquire, Relaxed, Release},
};
use std::thread;
use std::time::{Duration, Instant};

use crate::c_locks::{AbiMutex, AbiShared, PthreadMutex, PthreadShared, Timed};
use crate::harness::{Padded, beside_busy, interleave, quantile, spread};
use crate::report::missed;

/// How long the waiter sleeps before each try, so that the scheduler owes it time.
const NAP: Duration = Duration::from_millis(1);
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

/// What the waiter and the holder tell each other.
struct Stage {
    /// 0 or 1 asks the holder to take that lock. Each Release store pairs with the other thread's
    /// Acquire load.
    step: AtomicUsize,
    start: Instant,
    /// When the holder last let go, in nanoseconds from `start`. The lock under test orders it.
    freed: AtomicU64,
}

const HELD: usize = 2;
const ASKED: usize = 3;
const DONE: usize = 4;

impl Stage {
    /// Holds `lock` until [`SECTION`] after the waiter has asked for it.
    fn hold_until_asked<L: Timed>(&self, lock: &L, mode: Mode) {
        hold(lock, mode, || {
            self.step.store(HELD, Release);
            while self.step.load(Acquire) == HELD {
                spin_loop();
            }
            let end: Duration = self.start.elapsed() + SECTION;
            while self.start.elapsed() < end {}
            self.freed
                .store(self.start.elapsed().as_nanos() as u64, Relaxed);
        });
    }

    /// One try on a lock that is held. `None` if a timed lock succeeded or gave up early.
    fn delay<L: Timed>(&self, lock: &L, kind: Kind, mode: Mode) -> Option<Duration> {
        match kind {
            Kind::HandOver => {
                let mut taken = Duration::ZERO;
                self.step.store(ASKED, Release);
                hold(lock, mode, || taken = self.start.elapsed());
                taken.checked_sub(Duration::from_nanos(self.freed.load(Relaxed)))
            }
            Kind::Overshoot => {
                let began = Instant::now();
                let timed_out: bool = match mode {
                    Mode::Read => lock.read_times_out(TIMEOUT),
                    Mode::Write => lock.write_times_out(TIMEOUT),
                };
                began.elapsed().checked_sub(TIMEOUT).filter(|_| timed_out)
            }
        }
    }
}

/// Each lock's delays in microseconds, with the waiter on the busy core and the holder on another.
fn measure<A: Timed, B: Timed>(delay: &Delay, tries: usize) -> Vec<Vec<f64>> {
    let (ours, peer): (Padded<A>, Padded<B>) = Default::default();
    let (kind, (held, wanted)) = (delay.kind, delay.modes);
    let stage = Stage {
        step: AtomicUsize::new(ASKED),
        start: Instant::now(),
        freed: AtomicU64::new(0),
    };
    let holder = || {
        spread(1, 1, || ());
        loop {
            match stage.step.load(Acquire) {
                0 => stage.hold_until_asked(&*ours, held),
                1 => stage.hold_until_asked(&*peer, held),
                DONE => return,
                _ => spin_loop(),
            }
        }
    };
    let one_try = |index: usize| -> f64 {
        stage.step.store(index, Release);
        thread::sleep(NAP);
        while stage.step.load(Acquire) != HELD {
            thread::sleep(NAP);
        }
        let late: Option<Duration> = match index {
            0 => stage.delay(&*ours, kind, wanted),
            _ => stage.delay(&*peer, kind, wanted),
        };
        late.expect("a held lock is not given out, and a timeout does not end early")
            .as_secs_f64()
            * 1e6
    };
    thread::scope(|scope| {
        scope.spawn(holder);
        let waiter = scope.spawn(|| {
            spread(0, 1, || ());
            interleave(2, tries, one_try)
        });
        let micros = waiter.join();
        stage.step.store(DONE, Release);
        micros.unwrap()
    })
}

#[derive(Clone, Copy)]
enum Kind {
    /// From the holder's unlock to the waiter's first instruction under the lock.
    HandOver,
    /// From the end of a timeout to the timed lock's return.
    Overshoot,
}

type Measure = fn(&Delay, usize) -> Vec<Vec<f64>>;

/// One delay, for our lock and for pthread's.
pub struct Delay {
    pub name: String,
    kind: Kind,
    /// How the lock is held, and how it is wanted.
    modes: (Mode, Mode),
    measure: Measure,
}

/// A delay this long has waited for a busy thread's time slice to end.
const LOST_SLICE_MICROS: f64 = 500.0;

/// Tries for each millisecond of a row's rounds. About one wake in a hundred loses a time slice
/// whatever the lock, so the 99th percentile needs thousands.
pub const TRIES_PER_MILLI: usize = 7;

pub const COLUMNS: [&str; 5] = [
    "Ours / pthread",
    "Median, µs",
    "99th percentile, µs",
    "Over 500 µs, %",
    "Target",
];

impl Delay {
    pub fn print(&self, tries: usize) {
        let micros: Vec<Vec<f64>> = beside_busy([0, 0], || (self.measure)(self, tries));
        let [median, tail]: [[f64; 2]; 2] =
            [0.5, 0.99].map(|at| [0, 1].map(|index| quantile(micros[index].iter().copied(), at)));
        let late: [f64; 2] = [0, 1].map(|index| {
            let lost = micros[index]
                .iter()
                .filter(|&&delay| delay > LOST_SLICE_MICROS);
            100.0 * lost.count() as f64 / tries as f64
        });
        println!(
            "| {} | {:.1} / {:.1} | {:.1} / {:.1} | {:.1} / {:.1} | within 2×{} |",
            self.name,
            median[0],
            median[1],
            tail[0],
            tail[1],
            late[0],
            late[1],
            missed(median[0] > 2.0 * median[1] || tail[0] > 2.0 * tail[1]),
        );
    }
}

pub fn delays() -> Vec<Delay> {
    use Mode::{Read, Write};

    let mutex: Measure = measure::<AbiMutex, PthreadMutex>;
    let shared: Measure = measure::<AbiShared, PthreadShared>;
    let kinds = [
        ("Hand-over", Kind::HandOver),
        ("Timeout overshoot", Kind::Overshoot),
    ];
    let delays = kinds.map(|(label, kind)| {
        [
            ("Mutex", (Write, Write), mutex),
            ("Shared, reader behind writer", (Write, Read), shared),
            ("Shared, writer behind reader", (Read, Write), shared),
        ]
        .map(|(lock, modes, measure)| Delay {
            name: format!("{label}: {lock}"),
            kind,
            modes,
            measure,
        })
    });
    delays.into_iter().flatten().collect()
}
