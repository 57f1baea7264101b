//! The waiting protocol of `Mutex` and `Shared`.
//!
//! A lock is a 32-bit word, and its waiters sleep on that word in the kernel, which is the one
//! table that every copy of the library shares. The word's low bits say who may be asleep:
//!
//! | Flag | Meaning | Set by | A release that finds it |
//! |---|---|---|---|
//! | none | Nobody is asleep, or a woken writer is on its way to set `WRITERS` again | | Is a plain store |
//! | `WRITERS` | Threads that want the lock alone may be asleep | One that is about to sleep, or that has slept and takes the lock | Clears it, and wakes the oldest |
//! | `READERS` | Readers may be asleep | One that is about to sleep | Clears it, and wakes them all |
//! | `DRAINING` | A writer may be asleep until the last reader leaves | That writer, which clears it as it gets in or gives up | Wakes that writer, if it is the last reader's |
//! | `HAND_OFF` | A writer is starving, and no other may take the lock | That writer, which also clears it | Wakes that writer in place of the oldest |
//! | `READ_NEXT` | A reader is starving, and no writer may take the lock, nor an upgrade | That reader, which also clears it | Wakes it with the other readers |
//!
//! The flags only guide waiting. Exclusion rests on the lock's own bits, so a flag that is set for
//! nobody costs a system call, and a waiter sets again any flag that it finds gone.
//!
//! **The plain store** follows a load that saw no flag, and erases a flag that was set in between.
//! So whoever sets a flag watches the word for longer than a store takes to arrive, and then sleeps
//! with a [`Timer`], in case the holder was preempted between the two. A writer that finds its flag
//! set already needs no timer: the setter will set it again, or, giving up, clear it and wake a writer.
//!
//! **After `fork`** the waiters are gone and their flags are not. A flag that holds others back is
//! therefore marked with its process, and is void in any other.

use core::time::Duration;

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release};

use super::saturation::Contention;
use super::spin::Spin;
use super::system::{self, wake};
use super::{Deadline, Patience, Timer};

// Each flag is also the futex class of those who sleep under it.
pub(crate) const WRITERS: u32 = 1;
pub(crate) const READERS: u32 = 1 << 1;
pub(crate) const DRAINING: u32 = 1 << 2;
pub(crate) const HAND_OFF: u32 = 1 << 3;
pub(crate) const READ_NEXT: u32 = 1 << 4;
/// What a starving waiter holds writers back with.
pub(crate) const RESERVED: u32 = HAND_OFF | READ_NEXT;
pub(crate) const FLAGS: u32 = WRITERS | READERS | DRAINING | RESERVED;

/// A waiter that wakes to a held lock this long after its first sleep is starving. The lock is idle
/// while a hand-off wakes it, so this is many times as long as that takes.
const STARVING: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 500 });

/// What differs between the locks. The bits of the word above [`FLAGS`] are theirs.
pub(crate) trait Waitable {
    /// [`HAND_OFF`], and the bits that come and go with it.
    const HAND_OFF_BITS: u32;

    /// The class by which to wake a writer. Where a system has no classes, only "any" wakes just one.
    const WAKE_WRITER: u32;

    fn word(&self) -> &AtomicU32;

    /// The value of those bits that asks for a hand-off.
    fn hand_off(&self) -> u32;

    /// Clears whatever the waiters of another process left. Returns whether it may have cleared any.
    fn forget_other_process(&self) -> bool;
}

/// Waits as one of `class`, `WRITERS` or `READERS`, until `admit` gives a next value for the word.
/// Returns the value that it replaced, or `None` if patience ran out.
#[inline]
pub(crate) fn acquire<L: Waitable>(
    lock: &L,
    class: u32,
    patience: &mut Patience<'_>,
    admit: impl Fn(u32) -> Option<u32>,
) -> Option<u32> {
    let word: &AtomicU32 = lock.word();
    let writer: bool = class == WRITERS;
    // What this waiter leaves set when it gets in: other writers may be counting on it.
    let mut owed: u32 = 0;
    // The bits with which this waiter has reserved the lock, if it has.
    let mut asked: u32 = 0;
    let mut timer: Option<Timer> = (!writer).then(Timer::new);
    let mut starves: Option<Deadline> = None;
    // A waiter whose own deadline or a signal woke it must not pass those who sleep on.
    let mut had_its_turn: bool = false;
    loop {
        let next = |state: u32| {
            if writer && state & RESERVED & !asked != 0 {
                return None;
            }
            admit(state).map(|next| if writer { (next & !asked) | owed } else { next })
        };
        let spin: Spin = if patience.deadline.passed() {
            Spin::NONE
        } else if cfg!(not(loom)) && word.load(Relaxed) & class != 0 {
            // A waiter, perhaps this one, has already spun in vain.
            Spin::BRIEF
        } else if writer {
            Spin::WRITER
        } else {
            Spin::READER
        };
        let mut state: u32 = 0;
        let taken: Option<u32> = spin.until(|| {
            state = word.load(Relaxed);
            update(word, &mut state, next).then_some(state)
        });
        if taken.is_none() && lock.forget_other_process() {
            continue;
        }
        if taken.is_some() || patience.has_run_out() {
            let passed_on: bool = writer && taken.is_some();
            if asked != 0 && !passed_on {
                // SAFETY: the lock is borrowed.
                unsafe { release::<L>(word, asked, 0) };
            }
            if owed != 0 && !passed_on {
                // Without the flag, a writer that is about to sleep under it sets it anew.
                word.fetch_and(!WRITERS, Relaxed);
                wake(word, L::WAKE_WRITER, 1);
            }
            return taken;
        }

        let flag: u32 = if writer { HAND_OFF } else { READ_NEXT };
        let asks: bool = had_its_turn && state & flag == 0 && starves.is_some_and(Deadline::passed);
        let (reservation, bits): (u32, u32) = match (asks, writer) {
            (false, _) => (0, 0),
            (true, false) => (READ_NEXT, READ_NEXT),
            (true, true) => (lock.hand_off(), L::HAND_OFF_BITS),
        };
        let flagged: u32 = state | class | reservation;
        if flagged != state {
            if word
                .compare_exchange(state, flagged, Relaxed, Relaxed)
                .is_err()
            {
                continue;
            }
            owed = class & WRITERS;
            asked |= bits;
            timer = Some(Timer::new());
            // The next round spins briefly, and so sees a plain store that was on its way. loom has
            // no time for that to take.
            if cfg!(not(loom)) {
                continue;
            }
        }
        owed = class & WRITERS;
        starves.get_or_insert_with(|| Deadline::after(STARVING));
        let classes: u32 = class | (asked & HAND_OFF);
        let undisturbed: bool = match &mut timer {
            Some(timer) => timer.sleep(word, flagged, classes, patience.deadline),
            None => system::wait(word, flagged, classes, patience.deadline.left()),
        };
        had_its_turn = undisturbed && !patience.deadline.passed();
    }
}

/// Replaces the word, last seen as `state`, by what `next` gives, and leaves in `state` what it
/// was. Unlike `fetch_update`, this pauses after a failure only if the lock is saturated.
#[inline]
pub(crate) fn update(word: &AtomicU32, state: &mut u32, next: impl Fn(u32) -> Option<u32>) -> bool {
    try_update(word, *state, &next).unwrap_or_else(|| update_contended(word, state, next))
}

#[cold]
#[inline(never)]
fn update_contended(word: &AtomicU32, state: &mut u32, next: impl Fn(u32) -> Option<u32>) -> bool {
    let _contention = Contention::meet();
    loop {
        *state = word.load(Relaxed);
        if let Some(replaced) = try_update(word, *state, &next) {
            return replaced;
        }
    }
}

/// `None` if the word is no longer `state`.
#[inline]
fn try_update(word: &AtomicU32, state: u32, next: impl Fn(u32) -> Option<u32>) -> Option<bool> {
    next(state).map_or(Some(false), |next| {
        // Acquire: pairs with the Release by which each earlier holder left.
        let replaced = word.compare_exchange(state, next, Acquire, Relaxed);
        replaced.is_ok().then_some(true)
    })
}

/// [`release`] for the one holder of a lock, whose `held` bits are all that is set but for flags.
///
/// # Safety
///
/// `word` is alive until it is written.
#[inline]
pub(crate) unsafe fn unlock<L: Waitable>(word: *const AtomicU32, held: u32, next: u32) {
    // SAFETY: the store is the last access.
    unsafe {
        if system::plain_releases() && (*word).load(Relaxed) & FLAGS == 0 {
            // Release: pairs with the Acquire by which the next holder gets in.
            system::store(&*word, next, Release);
        } else {
            release::<L>(word, held, next);
        }
    }
}

/// Clears the bits `clear`, adds `add`, and wakes whoever may get in now.
///
/// # Safety
///
/// `word` is alive until it is written.
#[cold]
#[inline(never)]
pub(crate) unsafe fn release<L: Waitable>(word: *const AtomicU32, clear: u32, add: u32) {
    // SAFETY: the caller's promise.
    let mut state: u32 = unsafe { (*word).load(Relaxed) };
    let woken: u32 = loop {
        let kept: u32 = state & !clear;
        let handing_off: bool = kept & HAND_OFF != 0;
        let woken: u32 = READERS | DRAINING | if handing_off { HAND_OFF } else { WRITERS };
        let next: u32 = (kept & !(woken & !RESERVED)) + add;
        // SAFETY: a success is the last access.
        // Release: pairs with the Acquire by which the next holder gets in.
        match unsafe { (*word).compare_exchange(state, next, Release, Relaxed) } {
            Ok(_) => break state & woken,
            Err(seen) => state = seen,
        }
    };
    if woken & !WRITERS != 0 {
        wake(word, woken & !WRITERS, i32::MAX);
    }
    if woken & WRITERS != 0 {
        wake(word, L::WAKE_WRITER, 1);
    }
}
