//! Letting go of a lock, and waking whoever may get in.

use core::ptr;

use rask_atomics::__private::queue::{Chosen, Queue, Taken, Wake};
use rask_atomics::{AtomicU32, Relaxed, Release};

use super::flags::{DRAINING, HAND_OFF, NOTIFIED, READERS, RESERVED, WRITERS, Waitable};
use crate::waiting::{queues, system};

/// [`release`] for the one holder of a lock, which has the bits `held`.
///
/// # Safety
///
/// `word` is alive until it is written.
#[inline]
pub(crate) unsafe fn unlock(word: *const AtomicU32, held: u32, next: u32) {
    // SAFETY: the store is the last access.
    unsafe {
        if system::plain_releases() && (*word).load(Relaxed) & !held == 0 {
            // Release: pairs with the Acquire by which the next holder gets in.
            system::store(&*word, held, next, Release);
        } else {
            release(word, held, next);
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
pub(crate) unsafe fn release(word: *const AtomicU32, clear: u32, add: u32) {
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
        queues::wake_all(word, woken & !WRITERS);
    }
    if woken & WRITERS != 0 {
        wake_a_writer(word);
    }
}

pub(super) fn wake_a_writer(word: *const AtomicU32) {
    let queue = Queue::of(word.addr());
    let Some(class) = queue.oldest(WRITERS) else {
        return;
    };
    // Notified threads have work to do. Woken in a chain, each would wait out the waking of all before
    // it, so they are woken as a tree.
    let woken: Taken = queue.take(WRITERS, if class & NOTIFIED == 0 { 1 } else { 2 });
    let wake: Wake = queue.oldest(WRITERS).map_or(Wake::Woken, |_| Wake::Relayed);
    drop(queue);
    woken.for_each(|writer| writer.wake(wake));
}

/// Calls `unlock`, which ends a hold of the lock, with the lock reserved for its oldest sleeping
/// writer, if it has one.
///
/// # Safety
///
/// The caller holds the lock.
pub(crate) unsafe fn unlock_fairly<L: Waitable>(lock: *const L, unlock: impl FnOnce()) {
    // SAFETY: a lock is alive while it is held, and the reference is not used after `unlock`.
    let lock: &L = unsafe { &*lock };
    let word: &AtomicU32 = lock.word();
    let mut favourite: Option<Chosen> = None;
    if word.load(Relaxed) & WRITERS != 0 {
        lock.forget_other_process();
        let queue = Queue::of(ptr::from_ref(word).addr());
        let hand_off: u32 = lock.hand_off();
        let reserve = |state: u32| (state & HAND_OFF == 0).then_some(state | hand_off);
        if queue.oldest(WRITERS).is_some() && word.fetch_update(Relaxed, Relaxed, reserve).is_ok() {
            favourite = queue.take(WRITERS, 1).next();
        }
    }
    unlock();
    if let Some(writer) = favourite {
        writer.wake(Wake::Favoured);
    }
}
