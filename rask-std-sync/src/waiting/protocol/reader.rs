//! Waiting as one of those whom a release wakes all at once.

use super::flags::{READ_NEXT, READERS, Waitable};
use super::release::release;
use super::waiter::{WATCHES, Waiter};
use crate::waiting::spin::Spin;
use crate::waiting::{Patience, Timer};

/// Waits until `admit` gives a next value for the word. Returns the value that it replaced, or `None`
/// if patience ran out.
#[inline]
pub(crate) fn acquire_as_reader(
    lock: &impl Waitable,
    patience: &mut Patience<'_>,
    admit: impl Fn(u32) -> Option<u32>,
) -> Option<u32> {
    let mut waiter = Waiter::new(lock.word(), READERS);
    // Whoever set the flag may leave without setting it again.
    waiter.timer = Some(Timer::new());
    let mut reserved: bool = false;
    let taken: Option<u32> = loop {
        let state: u32 = match waiter.spin(Spin::READER, patience.deadline, &admit) {
            Ok(before) => break Some(before),
            Err(_) if lock.forget_other_process() => continue,
            Err(_) if patience.has_run_out() => break None,
            Err(state) => state,
        };
        let asks: bool = waiter.is_starving() && state & READ_NEXT == 0;
        let flagged: u32 = state | READERS | if asks { READ_NEXT } else { 0 };
        if flagged != state {
            if !waiter.flag(state, flagged) {
                continue;
            }
            reserved |= asks;
            if WATCHES {
                continue;
            }
        }
        waiter.sleep(flagged, READERS, patience.deadline);
    };
    if reserved {
        // SAFETY: the lock is borrowed.
        unsafe { release(lock.word(), READ_NEXT, 0) };
    }
    taken
}
