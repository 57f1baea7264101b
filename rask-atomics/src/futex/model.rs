//! The futex under loom.
//!
//! loom switches threads only at its own operations, so the list here needs none of them.

use core::cell::{Cell, RefCell};
use core::ptr;
use core::time::Duration;
use std::vec::Vec;

use loom::thread::{self, Thread};

use crate::{AtomicU32, Relaxed};

loom::lazy_static! {
    static ref SLEEPERS: RefCell<Vec<(*const AtomicU32, Thread)>> = RefCell::default();
    static ref EVERY_STEP: Cell<bool> = Cell::new(true);
}

/// loom orders the threads at the first use of a static, so a model calls this before it has any.
pub(crate) fn start(every_step: bool) {
    SLEEPERS.borrow_mut().clear();
    EVERY_STEP.set(every_step);
}

/// Runs a step of the queue's own. Only the models of the queue try a switch of threads before it, and
/// stale values in it. Those of the locks would take hours.
pub(crate) fn inner_step<R>(step: impl FnOnce() -> R) -> R {
    if EVERY_STEP.get() {
        return step();
    }
    loom::stop_exploring();
    let result: R = step();
    loom::explore();
    result
}

/// A timeout fires at once. loom then tries the caller's next step before and after each wake.
pub fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    if let Some(timeout) = timeout {
        return super::clock::advance(timeout);
    }
    // A load could be stale, and the kernel's is not.
    if inner_step(|| word.fetch_or(0, Relaxed)) == expected {
        let me: Thread = thread::current();
        SLEEPERS.borrow_mut().push((word, me.clone()));
        thread::park();
        SLEEPERS.borrow_mut().retain(|(_, it)| it.id() != me.id());
    }
}

/// Wakes the oldest sleeper.
pub fn wake(word: *const AtomicU32) {
    let oldest = SLEEPERS.borrow().iter().position(|it| ptr::eq(it.0, word));
    if let Some(index) = oldest {
        let (_, sleeper) = SLEEPERS.borrow_mut().remove(index);
        sleeper.unpark();
    }
}
