//! The system as loom sees it. Under loom this file stands in for `system.rs`.
//!
//! A timer would rescue any lost wake-up, and so hide a faulty one. So models run twice: with no
//! timers and releases that miss nobody, and with late releases and timers, as shipped.

use core::cell::Cell;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicU32 as Plain, Ordering};
use core::time::Duration;
use std::vec::Vec;

use loom::sync::{Condvar, Mutex};
use rask_atomics::{AtomicU32, Relaxed, SeqCst, StoreOrdering, fence};

#[derive(Clone, Copy, PartialEq)]
struct Sleeper {
    address: usize,
    class: u32,
    thread: usize,
    has_timer: bool,
}

loom::lazy_static! {
    static ref LATE: AtomicBool = AtomicBool::new(false);
    static ref PROCESS: Plain = Plain::new(0);
    static ref FIRINGS: Plain = Plain::new(0);
    /// The sleepers, oldest first. A wake removes its entry.
    static ref KERNEL: (Mutex<Vec<Sleeper>>, Condvar) = (Mutex::new(Vec::new()), Condvar::new());
}

loom::thread_local! {
    static NOW: Cell<Duration> = Cell::new(Duration::ZERO);
    static FIRINGS_SEEN: Cell<u32> = Cell::new(0);
}

/// Starts a run of a model, as process number `process`, with or without late releases. A lock is
/// made as if in process 0. loom orders the threads at the first use of a static, so this uses each.
pub fn start(process: u32, late_releases: bool) {
    LATE.store(late_releases, Ordering::Relaxed);
    PROCESS.store(process, Ordering::Relaxed);
    FIRINGS.store(0, Ordering::Relaxed);
    drop(KERNEL.0.lock());
}

/// This thread's time, which moves only when one of its sleeps times out.
pub(crate) fn now() -> Duration {
    NOW.with(Cell::get)
}

pub(crate) fn process_id() -> u32 {
    PROCESS.load(Ordering::Relaxed)
}

pub(crate) fn thread_id() -> usize {
    NOW.with(|now| ptr::from_ref(now).addr())
}

pub(crate) fn wait(word: &AtomicU32, expected: u32, class: u32, timeout: Option<Duration>) -> bool {
    wait_as(word, expected, class, timeout, false);
    true
}

/// A timeout may fire at any moment, so loom tries it before and after each wake.
fn wait_as(
    word: &AtomicU32,
    expected: u32,
    class: u32,
    timeout: Option<Duration>,
    has_timer: bool,
) {
    let (address, thread): (usize, usize) = (ptr::from_ref(word).addr(), thread_id());
    let me = Sleeper {
        address,
        class,
        thread,
        has_timer,
    };
    let mut sleepers = KERNEL.0.lock().unwrap();
    let firings: u32 = FIRINGS.load(Ordering::Relaxed);
    let fired: bool = has_timer && FIRINGS_SEEN.with(|seen| seen.replace(firings)) != firings;
    if fired || word.load(Relaxed) != expected {
        return;
    }
    sleepers.push(me);
    if let Some(timeout) = timeout {
        drop(sleepers);
        sleepers = KERNEL.0.lock().unwrap();
        if sleepers.contains(&me) {
            sleepers.retain(|&other| other != me);
            NOW.with(|now| now.set(now.get().saturating_add(timeout)));
        }
    }
    while sleepers.contains(&me) {
        sleepers = KERNEL.1.wait(sleepers).unwrap();
    }
}

pub(crate) fn wait_with_timer(
    word: &AtomicU32,
    expected: u32,
    class: u32,
    timeout: Option<Duration>,
    _: Duration,
) -> bool {
    wait_as(word, expected, class, timeout, true);
    true
}

/// Timers fire only after a release that may have missed someone, so that a model ends.
fn fire_timers() {
    let mut sleepers = KERNEL.0.lock().unwrap();
    FIRINGS.fetch_add(1, Ordering::Relaxed);
    sleepers.retain(|sleeper| !sleeper.has_timer);
    KERNEL.1.notify_all();
}

pub(crate) fn wake(word: *const AtomicU32, class: u32, count: i32) {
    let mut left: i32 = count;
    KERNEL.0.lock().unwrap().retain(|sleeper| {
        let wake: bool = left > 0 && sleeper.address == word.addr() && sleeper.class & class != 0;
        left -= i32::from(wake);
        !wake
    });
    if left < count {
        KERNEL.1.notify_all();
    }
}

pub(crate) fn plain_releases() -> bool {
    LATE.load(Ordering::Relaxed)
}

/// loom does not order a store after another thread's earlier change to the word, and so lets that
/// change be seen for ever. A swap erases it, as a processor's store does.
pub(crate) fn store(word: &AtomicU32, value: u32, order: impl StoreOrdering) {
    if word.swap(value, order) & super::protocol::FLAGS != 0 {
        fire_timers();
    }
}

pub(crate) fn keep_load_behind_store() {
    if !plain_releases() {
        // SeqCst: pairs with the waiter's fence in `between_seq_cst_accesses`.
        fence(SeqCst);
    } else {
        fire_timers();
    }
}

/// loom takes `SeqCst` accesses for `AcqRel`; a fence gives them back their one order.
pub(crate) fn between_seq_cst_accesses() {
    // SeqCst: pairs with this fence in the other thread.
    fence(SeqCst);
}
