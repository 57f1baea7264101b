//! Linux's system calls under loom, so that loom runs the code that Linux runs above them.
//!
//! One of loom's atomics fills more than a word. So here a narrow atomic starts its word and has
//! zeros beside it, and classes make no difference.

use core::cell::Cell;
use core::time::Duration;

use super::words::{Kernel, first_word, words_of};
use crate::futex::portable;
use crate::{Atomic, Payload, Relaxed};

/// `WAITV` is whether this kernel can sleep on several words.
pub(super) struct Model<const WAITV: bool>;

/// Sleeps unless a word differs. Like the kernel, it reads each at a moment of its own.
fn sleep<T: Payload>(atomic: &Atomic<T>, expected: &[u32], timeout: Option<Duration>) -> bool {
    let slept: Cell<bool> = Cell::new(false);
    let unchanged = || {
        let same = |index: usize| words_of(atomic.load(Relaxed))[index] == expected[index];
        slept.set((0..expected.len()).all(same));
        slept.get()
    };
    portable::wait(first_word(atomic).cast(), unchanged, timeout);
    slept.get()
}

impl<const WAITV: bool> Kernel for Model<WAITV> {
    fn peek<T: Payload>(_: &Atomic<T>) -> u32 {
        0
    }

    fn wait<T: Payload>(
        atomic: &Atomic<T>,
        expected: u32,
        _: u32,
        timeout: Option<Duration>,
    ) -> bool {
        let slept: bool = sleep(atomic, &[expected], timeout);
        if !WAITV {
            // A timer may fire at any moment, and loom would have it do so for ever.
            Self::pause(timeout);
        }
        slept
    }

    fn wait_on_all<T: Payload>(
        atomic: &Atomic<T>,
        expected: &[u32],
        timeout: Option<Duration>,
    ) -> bool {
        if WAITV {
            sleep(atomic, expected, timeout);
        }
        WAITV
    }

    fn pause(_: Option<Duration>) {
        loom::thread::yield_now();
    }

    fn wake(word: *const u32, _: u32, count: i32) {
        portable::wake(word.cast(), count);
    }
}

#[test]
fn without_futex_waitv_a_change_to_the_second_word_is_not_lost() {
    use super::Sleeper;
    type Old = super::words::Words<Model<false>>;

    loom::model(|| {
        let cell = std::sync::Arc::new(Atomic::new(0_u64));
        // The table of sleepers is made at its first use, which would order the threads.
        Old::wake(&raw const *cell, 1);
        let theirs = std::sync::Arc::clone(&cell);
        let waker = loom::thread::spawn(move || {
            theirs.store(bytemuck::cast([0_u32, 1]), Relaxed);
            Old::wake(&raw const *theirs, 1);
        });
        assert!(cell.wait_on::<Old>(0, None, Relaxed));
        waker.join().unwrap();
    });
}
