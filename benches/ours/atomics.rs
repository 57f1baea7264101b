//! Rows for the 128-bit and float atomics.

use std::cell::UnsafeCell;
use std::ffi::c_int;
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_utils::atomic::AtomicCell;
use rask_atomics::{Acquire, Relaxed};

use rask_atomics_benches::harness::{Must, Padded, Row, Subject, drive};

#[link(name = "atomic")]
unsafe extern "C" {
    fn __atomic_load_16(cell: *mut u128, order: c_int) -> u128;
    fn __atomic_fetch_add_16(cell: *mut u128, value: u128, order: c_int) -> u128;
}

/// What GCC makes of `_Atomic unsigned __int128`.
#[derive(Default)]
#[repr(align(16))]
struct Libatomic(UnsafeCell<u128>);

// SAFETY: every access is atomic.
unsafe impl Sync for Libatomic {}

impl Libatomic {
    const RELAXED: c_int = 0;
    const ACQUIRE: c_int = 2;

    fn load(&self) -> u128 {
        // SAFETY: the cell is aligned and writable.
        unsafe { __atomic_load_16(self.0.get(), Self::ACQUIRE) }
    }

    fn increment(&self) -> u128 {
        // SAFETY: the cell is aligned and writable.
        unsafe { __atomic_fetch_add_16(self.0.get(), 1, Self::RELAXED) }
    }
}

/// `threads` threads apply `operation` to one `T`, and keep what it returns.
fn on<T: Default + Sync, R>(
    name: &'static str,
    threads: usize,
    operation: impl Fn(&T) -> R + Copy + Sync + Send + 'static,
) -> Subject {
    Subject::new(name, move |time| {
        let cell: Padded<T> = Padded::default();
        let cell: &T = black_box(&cell);
        drive(threads, time, |_| move || _ = black_box(operation(cell)))
    })
}

/// A row against the lock-free peers, and one against `AtomicCell`, which for 16 bytes is a lock and
/// so sets no target.
fn wide_rows(
    name: &str,
    must: Must,
    ours: impl Fn() -> Subject,
    lock_free: [Subject; 2],
    cell: Subject,
) -> [Row; 2] {
    [
        Row::new(name, must, [ours()].into_iter().chain(lock_free).collect()),
        Row::new(
            format!("{name}, against AtomicCell's lock"),
            Must::Nothing,
            vec![ours(), cell],
        ),
    ]
}

pub fn rows() -> Vec<Row> {
    use portable_atomic::{AtomicF64 as PortableF64, AtomicU128 as PortableU128};
    use rask_atomics::{AtomicF64, AtomicU128};

    let mut rows: Vec<Row> = Vec::new();
    rows.extend(wide_rows(
        "128-bit load",
        Must::Times(1.5),
        || on("ours", 1, |cell: &AtomicU128| cell.load(Acquire)),
        [
            on("portable-atomic", 1, |cell: &PortableU128| {
                cell.load(Ordering::Acquire)
            }),
            on("libatomic", 1, Libatomic::load),
        ],
        on("AtomicCell", 1, AtomicCell::<u128>::load),
    ));
    // The row above only copies the value, which can then stay in a vector register.
    let halves = |value: u128| -> u64 { value as u64 ^ (value >> 64) as u64 };
    rows.push(Row::new(
        "128-bit load, then arithmetic on its halves",
        Must::Nothing,
        vec![
            on("ours", 1, move |cell: &AtomicU128| {
                halves(cell.load(Acquire))
            }),
            on("portable-atomic", 1, move |cell: &PortableU128| {
                halves(cell.load(Ordering::Acquire))
            }),
            on("libatomic", 1, move |cell: &Libatomic| halves(cell.load())),
            on("AtomicCell", 1, move |cell: &AtomicCell<u128>| {
                halves(cell.load())
            }),
        ],
    ));
    for (threads, label, must) in [
        (1, "1 thread", Must::Level),
        (2, "2 threads", Must::Times(1.5)),
    ] {
        rows.extend(wide_rows(
            &format!("128-bit fetch_add, {label}"),
            must,
            || {
                on("ours", threads, |cell: &AtomicU128| {
                    cell.fetch_add(1, Relaxed)
                })
            },
            [
                on("portable-atomic", threads, |cell: &PortableU128| {
                    cell.fetch_add(1, Ordering::Relaxed)
                }),
                on("libatomic", threads, Libatomic::increment),
            ],
            on("AtomicCell", threads, |cell: &AtomicCell<u128>| {
                cell.fetch_add(1)
            }),
        ));
        rows.push(Row::new(
            format!("f64 fetch_add, {label}"),
            must,
            vec![
                on("ours", threads, |cell: &AtomicF64| {
                    cell.fetch_add(1.0, Relaxed)
                }),
                on("portable-atomic", threads, |cell: &PortableF64| {
                    cell.fetch_add(1.0, Ordering::Relaxed)
                }),
                on("std", threads, |cell: &AtomicU64| {
                    let add = |bits: u64| Some((f64::from_bits(bits) + 1.0).to_bits());
                    cell.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add)
                        .unwrap()
                }),
            ],
        ));
    }
    rows
}
