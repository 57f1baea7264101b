//! Rows for `SeqLock` and `Arc`.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::atomic::AtomicCell;

use rask_atomics_benches::harness::{Must, Padded, Row, Subject, drive, spread};

type Line = [u64; 8];

/// The writer keeps to the clock, so that it writes as often against every subject.
const BETWEEN_WRITES: Duration = Duration::from_micros(2);

/// One reader, and perhaps one writer.
fn reads<L: Sync + 'static>(
    name: &'static str,
    with_writer: bool,
    new: fn(Line) -> L,
    read: impl Fn(&L) -> Line + Copy + Send + Sync + 'static,
    write: fn(&L, Line),
) -> Subject {
    Subject::new(name, move |time| {
        let (lock, done) = (Padded(new([0; 8])), Padded(AtomicBool::new(!with_writer)));
        let lock: &L = black_box(&lock);
        thread::scope(|scope| {
            scope.spawn(|| {
                spread(1, 2, || ());
                let (mut due, mut count): (Instant, u64) = (Instant::now(), 0);
                while !done.load(Relaxed) {
                    if Instant::now() >= due {
                        count += 1;
                        write(lock, [count; 8]);
                        due = Instant::now() + BETWEEN_WRITES;
                    }
                }
            });
            // Every word is used, and a torn read fails the run.
            let sample = drive(1, time, |_| {
                move || {
                    let line: Line = read(lock);
                    assert!(line.iter().fold(0, |odd, word| odd ^ word) == 0, "torn");
                }
            });
            done.store(true, Relaxed);
            sample
        })
    })
}

/// The count is on a cache line of its own, and not with the handle that the threads read.
fn clones<A: Clone + Sync + 'static>(
    name: &'static str,
    threads: usize,
    new: fn(Padded<u64>) -> A,
) -> Subject {
    Subject::new(name, move |time| {
        let handle: &Padded<A> = &Padded(new(Padded(0)));
        drive(threads, time, |_| move || drop(black_box(A::clone(handle))))
    })
}

pub fn rows() -> Vec<Row> {
    use rask_std_sync::SeqLock;

    let mut rows: Vec<Row> = Vec::new();
    for (label, writer) in [("no writer", false), ("with a writer", true)] {
        rows.push(Row::new(
            format!("SeqLock, 64-byte read, {label}"),
            Must::Level,
            vec![
                reads("ours", writer, SeqLock::new, SeqLock::read, SeqLock::write),
                reads(
                    "seqlock",
                    writer,
                    seqlock::SeqLock::new,
                    seqlock::SeqLock::read,
                    |lock, line| *lock.lock_write() = line,
                ),
                reads(
                    "AtomicCell",
                    writer,
                    AtomicCell::new,
                    AtomicCell::load,
                    AtomicCell::store,
                ),
            ],
        ));
    }
    for (label, threads) in [("1 thread", 1), ("2 threads", 2)] {
        rows.push(Row::new(
            format!("Arc, clone and drop, {label}"),
            Must::Level,
            vec![
                clones("ours", threads, rask_std_sync::Arc::new),
                clones("std", threads, std::sync::Arc::new),
            ],
        ));
    }
    rows
}
