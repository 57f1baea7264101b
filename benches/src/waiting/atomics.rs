//! Waiting on atomics, against C++20's `atomic::wait`.

use std::ffi::c_int;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::*};
use std::time::{Duration, Instant};

use super::{Machine, Run, subject};
use crate::harness::{Costs, Must, Padded, Row, Sample, Subject};

/// An atomic integer, and one library's functions for it.
trait Cell: Default + Sync + 'static {
    const NAME: &'static str;

    fn get(&self) -> u8;
    fn swap(&self, value: u8) -> u8;
    fn wait(&self, expected: u8);
    fn wake_one(&self);
}

macro_rules! cells {
    ($($name:ident($atomic:ty, $integer:ty), $label:literal, $wait:ident, $wake:ident;)*) => {$(
        #[derive(Default)]
        struct $name($atomic);

        unsafe extern "C" {
            safe fn $wait(cell: &$atomic, expected: $integer, order: c_int);
            safe fn $wake(cell: &$atomic);
        }

        #[allow(clippy::useless_conversion, clippy::unnecessary_cast, reason = "one width is u8")]
        impl Cell for $name {
            const NAME: &'static str = $label;

            fn get(&self) -> u8 {
                self.0.load(Acquire) as u8
            }

            // libstdc++ 12 can lose a wake that follows a weaker store.
            fn swap(&self, value: u8) -> u8 {
                self.0.swap(value.into(), SeqCst) as u8
            }

            fn wait(&self, expected: u8) {
                const ACQUIRE: c_int = 2;
                $wait(&self.0, expected.into(), ACQUIRE);
            }

            fn wake_one(&self) {
                $wake(&self.0);
            }
        }
    )*};
}

cells! {
    Ours8(AtomicU8, u8), "ours", rask_atom_u8_wait, rask_atom_u8_wake_one;
    Ours32(AtomicU32, u32), "ours", rask_atom_u32_wait, rask_atom_u32_wake_one;
    Ours64(AtomicU64, u64), "ours", rask_atom_u64_wait, rask_atom_u64_wake_one;
}

#[cfg(cxx20)]
cells! {
    Cxx8(AtomicU8, u8), "C++20", cxx20_u8_wait, cxx20_u8_wake_one;
    Cxx32(AtomicU32, u32), "C++20", cxx20_u32_wait, cxx20_u32_wake_one;
    Cxx64(AtomicU64, u64), "C++20", cxx20_u64_wait, cxx20_u64_wake_one;
}

/// The value that ends a run.
const OVER: u8 = 2;

/// An operation is a turn of each of two threads.
fn ping_pong<C: Cell>(run: Run) -> (Sample, Costs) {
    let turn: &Padded<C> = &Padded::default();
    run.of(2, |number, over| {
        let (theirs, mut turns): (u8, u64) = (1 - number as u8, 0);
        loop {
            turn.wait(theirs);
            let last: bool = turn.get() == OVER || over();
            turn.swap(if last { OVER } else { theirs });
            turn.wake_one();
            if last {
                return turns * number as u64;
            }
            turns += 1;
        }
    })
}

fn wake_nobody<C: Cell>(run: Run) -> (Sample, Costs) {
    const BATCH: u64 = 256;
    let cell: &Padded<C> = &Padded::default();
    run.of(1, |_, over| {
        let mut wakes: u64 = 0;
        while !over() {
            (0..BATCH).for_each(|_| cell.wake_one());
            wakes += BATCH;
        }
        wakes
    })
}

/// An operation is one job for sixteen sleepers. Its announcer then spins for long enough that all are
/// asleep again, so only the context switches tell anything.
fn wake_one_of_many<C: Cell>(run: Run) -> (Sample, Costs) {
    const PAUSE: Duration = Duration::from_micros(250);
    let job: &Padded<C> = &Padded::default();
    run.of(17, |number, over| {
        let mut jobs: u64 = 0;
        if number == 0 {
            while !over() {
                job.swap(1);
                job.wake_one();
                let began = Instant::now();
                while began.elapsed() < PAUSE {}
            }
        } else {
            loop {
                job.wait(0);
                match job.swap(0) {
                    OVER => break,
                    taken => jobs += u64::from(taken),
                }
            }
        }
        job.swap(OVER);
        job.wake_one();
        jobs
    })
}

/// A row for each width, of `$work` through ours and through C++20.
macro_rules! widths {
    ($rows:ident, $name:literal, $machine:expr, $must:expr, $work:ident) => {
        #[cfg(cxx20)]
        widths!($rows, $name, $machine, $must, $work; 8: Ours8 Cxx8, 32: Ours32 Cxx32, 64: Ours64 Cxx64);
        #[cfg(not(cxx20))]
        widths!($rows, $name, $machine, Must::Nothing, $work; 8: Ours8 Ours32, 64: Ours64 Ours32);
    };
    ($rows:ident, $name:literal, $machine:expr, $must:expr, $work:ident; $($bits:literal: $($cell:ident)*),*) => {$(
        let subjects: Vec<Subject> = vec![$(subject($cell::NAME, $machine, $work::<$cell>)),*];
        let name: String = format!("Waiting: {}, {} bits{}", $name, $bits, $machine.name());
        $rows.push(Row::new(name, $must, subjects));
    )*};
}

pub(super) fn rows() -> Vec<Row> {
    use Machine::{Busy, OneCore, Quiet};

    let mut rows: Vec<Row> = Vec::new();
    widths!(rows, "atomic ping-pong", Quiet, Must::Level, ping_pong);
    widths!(rows, "atomic ping-pong", OneCore, Must::Level, ping_pong);
    widths!(rows, "atomic ping-pong", Busy, Must::Nothing, ping_pong);
    widths!(
        rows,
        "a wake with no waiter",
        Quiet,
        Must::Nothing,
        wake_nobody
    );
    widths!(
        rows,
        "wake_one among 16",
        Quiet,
        Must::Nothing,
        wake_one_of_many
    );
    rows
}
