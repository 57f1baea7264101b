//! The system as loom sees it. Under loom this file stands in for `system.rs`.
//!
//! A timer would rescue any lost wake-up, and so hide a faulty one. So models run twice: with no
//! timers and releases that miss nobody, and with late releases and timers, as shipped.

use core::cell::Cell;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicU32 as Plain, Ordering};

use rask_atomics::__private::Deadline;
use rask_atomics::__private::queue::{self, Queue, Ticket, Wake};
use rask_atomics::{AtomicU32, Relaxed, SeqCst, StoreOrdering, fence};

/// A further class of the sleepers that have a timer.
const TIMED: u32 = 1 << 16;

loom::lazy_static! {
    static ref LATE: AtomicBool = AtomicBool::new(false);
    static ref PROCESS: Plain = Plain::new(0);
    static ref FIRINGS: Plain = Plain::new(0);
}

loom::thread_local! {
    static FIRINGS_SEEN: Cell<u32> = Cell::new(0);
}

/// Starts a run of a model, as process number `process`, with or without late releases. A lock is
/// made as if in process 0. loom orders the threads at the first use of a static, so this uses each.
pub fn start(process: u32, late_releases: bool) {
    LATE.store(late_releases, Ordering::Relaxed);
    PROCESS.store(process, Ordering::Relaxed);
    FIRINGS.store(0, Ordering::Relaxed);
    queue::start_model(false);
}

pub(crate) fn process() -> u32 {
    PROCESS.load(Ordering::Relaxed)
}

pub(crate) fn thread_id() -> usize {
    FIRINGS_SEEN.with(|seen| ptr::from_ref(seen).addr())
}

pub(crate) fn sleep_with_timer(
    word: &AtomicU32,
    expected: u32,
    classes: u32,
    ticket: &mut Ticket,
    deadline: Deadline,
    _: Deadline,
) -> Option<Wake> {
    let queue = Queue::of(ptr::from_ref(word).addr());
    let firings: u32 = FIRINGS.load(Ordering::Relaxed);
    let fired: bool = FIRINGS_SEEN.with(|seen| seen.replace(firings)) != firings;
    if fired || word.load(Relaxed) != expected {
        return None;
    }
    // SAFETY: the closure does nothing.
    unsafe { queue.wait(classes | TIMED, ticket, ptr::null(), deadline, |_| ()) }
}

/// Timers fire only after a release that may have missed someone, so that a model ends.
fn fire_timers() {
    let queue = Queue::of(0);
    FIRINGS.fetch_add(1, Ordering::Relaxed);
    queue.wake_everywhere(TIMED);
}

pub(crate) fn plain_releases() -> bool {
    LATE.load(Ordering::Relaxed)
}

/// loom does not order a store after another thread's earlier change to the word, and so lets that
/// change be seen for ever. A swap erases it, as a processor's store does.
pub(crate) fn store(word: &AtomicU32, held: u32, value: u32, order: impl StoreOrdering) {
    if word.swap(value, order) & !held != 0 {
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
