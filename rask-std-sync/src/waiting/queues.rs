//! Sleeping in the queue of a word's address, as on a futex.

use core::ptr;

use rask_atomics::__private::Deadline;
use rask_atomics::__private::queue::{Queue, Ticket, Wake};
use rask_atomics::{AtomicU32, Relaxed};

/// Sleeps as one of `classes`, at the place of `ticket`, unless `word` differs from `expected`. No wake
/// can fall between the test and the sleep. Returns `None` unless a wake ended it.
#[inline(never)]
pub(crate) fn sleep(
    word: &AtomicU32,
    expected: u32,
    classes: u32,
    ticket: &mut Ticket,
    deadline: Deadline,
) -> Option<Wake> {
    let queue = Queue::of(ptr::from_ref(word).addr());
    let unchanged: bool = word.load(Relaxed) == expected;
    // SAFETY: the closure does nothing.
    unchanged.then(|| unsafe { queue.wait(classes, ticket, ptr::null(), deadline, |_| ()) })?
}

/// Wakes every sleeper of `classes`. It never touches the word.
#[inline(never)]
pub(crate) fn wake_all(word: *const AtomicU32, classes: u32) {
    let woken = Queue::of(word.addr()).take(classes, usize::MAX);
    drop(woken);
}
