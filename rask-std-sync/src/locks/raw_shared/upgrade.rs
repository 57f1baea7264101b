//! Upgradable reads of a [`RawShared`].
//!
//! The one upgradable reader keeps writers out, but not readers, which go on using their slots. No
//! writer is pending while it holds the lock, so its upgrade waits for readers alone.

use core::time::Duration;

use rask_atomics::Relaxed;

use super::lock::{PENDING, READER, RawShared, UPGRADABLE, WRITING};
use super::ticket::ReadTicket;
use super::write::Progress;
use crate::waiting::Patience;
use crate::waiting::protocol::{self, READ_NEXT, RESERVED, Writer};

impl RawShared {
    /// Blocks until the caller holds a read that it may turn into a write. Other reads go on beside
    /// it, but not another of this kind.
    #[inline]
    pub fn lock_upgradable(&self) {
        if self.take_upgradable().is_err() {
            self.wait_for_upgradable(Patience::ENDLESS);
        }
    }

    /// Takes an upgradable read, unless that would mean waiting.
    #[inline]
    #[must_use]
    pub fn try_lock_upgradable(&self) -> bool {
        let again = |state: u32| self.was_refused_in_vain(state) && self.take_upgradable().is_ok();
        self.take_upgradable().map_or_else(again, |()| true)
    }

    /// Like [`lock_upgradable`](Self::lock_upgradable), for at most `timeout`.
    #[inline]
    #[must_use]
    pub fn try_lock_upgradable_for(&self, timeout: Duration) -> bool {
        self.take_upgradable().is_ok() || self.wait_for_upgradable(Patience::new(timeout, None))
    }

    /// Ends an upgradable read. The lock's next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `this` points to a lock of which the caller holds the upgradable read.
    #[inline]
    pub unsafe fn unlock_upgradable(this: *const Self) {
        // SAFETY: a lock is alive while it is held.
        unsafe { protocol::release(&raw const (*this).state, UPGRADABLE, 0) };
    }

    /// Like [`unlock_upgradable`](Self::unlock_upgradable), but if a writer or an upgradable reader is
    /// asleep for the lock, no new one goes before the oldest.
    ///
    /// # Safety
    ///
    /// `this` points to a lock of which the caller holds the upgradable read.
    pub unsafe fn unlock_upgradable_fair(this: *const Self) {
        // SAFETY: the caller holds the lock.
        unsafe { protocol::unlock_fairly(this, || Self::unlock_upgradable(this)) };
    }

    /// Turns the upgradable read into a write once the other readers have left, with no other writer
    /// in between.
    ///
    /// # Safety
    ///
    /// The caller holds the upgradable read.
    #[inline]
    pub unsafe fn upgrade(&self) {
        self.wait_to_upgrade(Patience::ENDLESS);
    }

    /// Like [`upgrade`](Self::upgrade), unless there are other readers. After `false` the caller
    /// still holds the upgradable read.
    ///
    /// # Safety
    ///
    /// The caller holds the upgradable read.
    #[must_use]
    pub unsafe fn try_upgrade(&self) -> bool {
        let mut state: u32 = self.state.load(Relaxed);
        if state & READ_NEXT != 0 && self.was_refused_in_vain(state) {
            state = self.state.load(Relaxed);
        }
        protocol::update(&self.state, &mut state, pend) && self.enter_or_give_up(UPGRADABLE)
    }

    /// Like [`try_upgrade`](Self::try_upgrade), but waits for the readers for at most `timeout`.
    ///
    /// # Safety
    ///
    /// The caller holds the upgradable read.
    #[inline]
    #[must_use]
    pub unsafe fn try_upgrade_for(&self, timeout: Duration) -> bool {
        self.wait_to_upgrade(Patience::new(timeout, None))
    }

    /// Turns a write into the upgradable read, with no other writer in between.
    ///
    /// # Safety
    ///
    /// The caller holds the lock for writing.
    #[inline]
    pub unsafe fn downgrade_to_upgradable(&self) {
        // SAFETY: the caller holds the lock.
        unsafe { Self::leave(self, UPGRADABLE) };
    }

    /// Turns the upgradable read into a plain one, with no writer in between.
    ///
    /// # Safety
    ///
    /// The caller holds the upgradable read.
    #[inline]
    pub unsafe fn downgrade_upgradable(&self) -> ReadTicket {
        // SAFETY: the lock is borrowed.
        unsafe { protocol::release(&self.state, UPGRADABLE, READER) };
        ReadTicket::COUNTED
    }

    /// The error is the state that refused it.
    #[inline]
    fn take_upgradable(&self) -> Result<(), u32> {
        let mut state: u32 = self.state.load(Relaxed);
        let admit = |state: u32| admit(state).filter(|_| state & RESERVED == 0);
        let taken: bool = protocol::update(&self.state, &mut state, admit);
        if taken { Ok(()) } else { Err(state) }
    }

    #[cold]
    fn wait_for_upgradable(&self, mut patience: Patience<'_>) -> bool {
        Writer::new(self).acquire(&mut patience, admit).is_some()
    }

    fn wait_to_upgrade(&self, mut patience: Patience<'_>) -> bool {
        // It waits for a starving reader as readers wait, since that one wakes them once it is in.
        while protocol::acquire_as_reader(self, &mut patience, pend).is_some() {
            match self.drain(UPGRADABLE, &mut patience) {
                Progress::Displaced => {}
                progress => return progress == Progress::Entered,
            }
        }
        false
    }
}

/// The state with an upgradable reader, for which the count must have room: it may join it.
#[inline]
fn admit(state: u32) -> Option<u32> {
    let free: bool = state & (WRITING | PENDING | UPGRADABLE) == 0;
    (free && state.checked_add(READER).is_some()).then_some(state | UPGRADABLE)
}

/// The state with the upgrade next. A starving writer does not hold it back, as that waits for it.
fn pend(state: u32) -> Option<u32> {
    (state & READ_NEXT == 0).then_some(state | PENDING)
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::thread;

    use super::*;
    use crate::{Shared, UpgradableGuard, WriteGuard};

    #[test]
    fn a_reader_that_has_waited_long_goes_before_the_next_upgrade() {
        rask_test_support::with_deadline(|| {
            let lock = Shared::new("old");
            let guard = lock.write();
            thread::scope(|s| {
                let reader = s.spawn(|| *lock.read());
                while lock.raw.state.load(Relaxed) & READ_NEXT == 0 {
                    thread::sleep(Duration::from_micros(100));
                }
                *UpgradableGuard::upgrade(WriteGuard::downgrade_to_upgradable(guard)) = "new";
                assert_eq!(reader.join().unwrap(), "old");
            });
        });
    }
}
