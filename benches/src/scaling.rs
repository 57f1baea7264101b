//! Many threads, many locks, and a long wait.

use std::hint::black_box;
use std::thread;
use std::time::Duration;

use crate::harness::{Must, Row, Subject, clock, drive};
use crate::locks::{Load, subject};
use crate::peers::*;
use crate::report;

const LOCK_COUNTS: [(usize, &str); 2] = [(1_000, "a thousand"), (1_000_000, "a million")];

/// Two threads sweep an array of locks, each its own half. The sweep is in order, so that the
/// prefetcher hides the size of the array and what is left is the cost of the lock.
fn sweep<L: Lock>(count: usize, operation: impl Fn(&L) + Copy + Send + Sync + 'static) -> Subject {
    Subject::new(L::NAME, move |time| {
        let locks: Vec<L> = (0..count).map(|_| L::default()).collect();
        locks.iter().for_each(operation);
        drive(2, time, |number| {
            let mut half = locks[number * count / 2..][..count / 2].iter().cycle();
            move || operation(half.next().expect("a cycle has no end"))
        })
    })
}

#[inline]
fn write<L: Lock>(lock: &L) {
    lock.write(|word| *word += 1);
}

#[inline]
fn read<L: Lock>(lock: &L) {
    lock.read(|word| _ = black_box(*word));
}

pub fn rows<OurMutex: Lock, OurShared: Lock>() -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    let mut add = |name: String, subjects: [Subject; 3]| {
        let subjects = subjects.map(|subject| Subject {
            waits: None,
            ..subject
        });
        rows.push(Row::new(
            format!("Scaling: {name}"),
            Must::Nothing,
            subjects.into(),
        ));
    };
    for threads in [8, 80] {
        let load = Load::writes(threads);
        add(
            format!("Mutex, {threads} threads"),
            [
                subject::<OurMutex>(load),
                subject::<StdMutex>(load),
                subject::<ParkingMutex>(load),
            ],
        );
    }
    for (label, percent) in [("reads", 0), ("1% writes", 1)] {
        for threads in [8, 80] {
            let load = Load::mixed(threads, percent);
            add(
                format!("Shared, {label}, {threads} threads"),
                [
                    subject::<OurShared>(load),
                    subject::<StdShared>(load),
                    subject::<ParkingShared>(load),
                ],
            );
        }
    }
    for (count, label) in LOCK_COUNTS {
        add(
            format!("Mutex, {label} locks"),
            [
                sweep(count, write::<OurMutex>),
                sweep(count, write::<StdMutex>),
                sweep(count, write::<ParkingMutex>),
            ],
        );
    }
    for (count, label) in LOCK_COUNTS {
        add(
            format!("Shared, reads, {label} locks"),
            [
                sweep(count, read::<OurShared>),
                sweep(count, read::<StdShared>),
                sweep(count, read::<ParkingShared>),
            ],
        );
    }
    rows
}

/// The heap in use, by glibc's own count.
fn heap_bytes() -> usize {
    // SAFETY: the call only reads the allocator's counters.
    let heap: libc::mallinfo2 = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}

/// Heap bytes for each of `count` locks with their 8-byte data, after each has been used.
fn bytes_per_lock<L: Lock>(count: usize) -> f64 {
    let before: usize = heap_bytes();
    let locks: Vec<L> = (0..count).map(|_| L::default()).collect();
    for lock in &locks {
        write(lock);
        read(lock);
    }
    (heap_bytes() - before) as f64 / count as f64
}

/// The processor time of a thread that waits a second for a lock.
fn blocked_for_a_second<L: Lock>(hold: fn(&L, &mut dyn FnMut()), want: fn(&L)) -> Duration {
    let lock: L = L::default();
    thread::scope(|scope| {
        let mut waiter = None;
        hold(&lock, &mut || {
            waiter = Some(scope.spawn(|| {
                let before: Duration = clock(libc::CLOCK_THREAD_CPUTIME_ID);
                want(&lock);
                clock(libc::CLOCK_THREAD_CPUTIME_ID) - before
            }));
            thread::sleep(Duration::from_secs(1));
        });
        waiter.expect("`hold` calls back").join().unwrap()
    })
}

fn print_idle<L: Lock>(kind: &str) {
    let on_writer: Duration = blocked_for_a_second::<L>(|lock, hold| lock.write(|_| hold()), read);
    let on_reader: Duration = blocked_for_a_second::<L>(|lock, hold| lock.read(|_| hold()), write);
    let [few, many]: [f64; 2] = LOCK_COUNTS.map(|(count, _)| bytes_per_lock::<L>(count));
    println!(
        "| {kind}, {} | {few:.0} | {many:.0} | {} |",
        L::NAME,
        on_writer.max(on_reader).as_micros()
    );
}

/// The name that selects [`print_idle_costs`].
pub const IDLE: &str = "Idle costs";

pub fn print_idle_costs<OurMutex: Lock, OurShared: Lock>() {
    report::header(&[
        IDLE,
        "Bytes each of a thousand",
        "Bytes each of a million",
        "CPU µs blocked for a second",
    ]);
    print_idle::<OurMutex>("Mutex");
    print_idle::<ParkingMutex>("Mutex");
    print_idle::<OurShared>("Shared");
    print_idle::<ParkingShared>("Shared");
}
