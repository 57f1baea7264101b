//! One try for a lock's word.

use rask_atomics::{Acquire, AtomicU32, Relaxed};

use crate::waiting::saturation::Contention;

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
