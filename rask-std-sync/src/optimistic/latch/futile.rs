//! Ends a [`Latch::read`](super::Latch::read) whose retries can never succeed.
//!
//! A guard that has met a conflict meets one for ever. If the closure passes on the conflict of a
//! guard from outside it, every retry fails. A guard that the closure makes lives for one try, so
//! one that fails in many tries in a row is such a guard.

use core::cell::Cell;

const MOST_TRIES: u32 = 1000;

std::thread_local! {
    /// Counts this thread's tries that no writer of their own latch can have failed.
    static TRY: Cell<u32> = const { Cell::new(0) };
}

pub(super) fn next_try() {
    TRY.set(TRY.get().wrapping_add(1));
}

/// The last try in which one guard failed, and in how many in a row it has.
#[derive(Default)]
pub(super) struct Failures(Cell<(u32, u32)>);

impl Failures {
    #[cold]
    #[inline(never)]
    pub(super) fn note(&self) {
        let ((last, run), now): ((u32, u32), u32) = (self.0.get(), TRY.get());
        let run: u32 = match now.wrapping_sub(last) {
            0 => run,
            1 => run + 1,
            _ => 0,
        };
        self.0.set((now, run));
        assert!(
            run < MOST_TRIES,
            "`Latch::read` would retry for ever: its closure passes on the conflict of a guard from \
             outside it. Use `optimistic`, and start again from that guard's latch"
        );
    }
}
