//! The reader-writer lock.
//!
//! lock_api 0.4 has no room for a ticket, so a thread finds its own read again. Where a guard may go
//! to another thread, the lock counts every reader instead.

use std::time::{Duration, Instant};

use rask_std_sync::raw::{RawShared, ReadTicket};

use crate::{GuardMarker, time_until};

/// A [`RwLock`] without data or guards.
pub struct RawRwLock(RawShared);

/// A reader-writer lock. A read inside another read needs `read_recursive`.
pub type RwLock<T> = lock_api::RwLock<RawRwLock, T>;
/// A read of a [`RwLock`].
pub type RwLockReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, RawRwLock, T>;
/// A write of a [`RwLock`].
pub type RwLockWriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, RawRwLock, T>;
/// A read of a [`RwLock`] that may become a write.
pub type RwLockUpgradableReadGuard<'a, T> = lock_api::RwLockUpgradableReadGuard<'a, RawRwLock, T>;
/// A read of a [`RwLock`], for a part of its data.
pub type MappedRwLockReadGuard<'a, T> = lock_api::MappedRwLockReadGuard<'a, RawRwLock, T>;
/// A write of a [`RwLock`], for a part of its data.
pub type MappedRwLockWriteGuard<'a, T> = lock_api::MappedRwLockWriteGuard<'a, RawRwLock, T>;

/// `RwLock::new`.
pub const fn const_rwlock<T>(value: T) -> RwLock<T> {
    RwLock::new(value)
}

#[inline]
fn kept(read: Option<ReadTicket>) -> bool {
    read.map(ReadTicket::discard).is_some()
}

// SAFETY: a write excludes every other hold. A read that another thread may end is a counted one.
unsafe impl lock_api::RawRwLock for RawRwLock {
    const INIT: Self = Self(match cfg!(feature = "send_guard") {
        true => RawShared::counting(),
        false => RawShared::new(),
    });

    type GuardMarker = GuardMarker;

    #[inline]
    fn lock_shared(&self) {
        self.0.lock_read_unticketed();
    }

    #[inline]
    fn try_lock_shared(&self) -> bool {
        self.0.try_lock_read_unticketed()
    }

    #[inline]
    unsafe fn unlock_shared(&self) {
        // SAFETY: the caller holds a read, which is this thread's or is counted.
        unsafe { RawShared::unlock_read_unticketed(&self.0) }
    }

    #[inline]
    fn lock_exclusive(&self) {
        self.0.write();
    }

    #[inline]
    fn try_lock_exclusive(&self) -> bool {
        self.0.try_write()
    }

    #[inline]
    unsafe fn unlock_exclusive(&self) {
        // SAFETY: the caller holds the lock for writing.
        unsafe { RawShared::unlock_write(&self.0) }
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.0.is_locked()
    }

    #[inline]
    fn is_locked_exclusive(&self) -> bool {
        self.0.is_write_locked()
    }
}

// SAFETY: each releases its hold as the plain unlock does.
unsafe impl lock_api::RawRwLockFair for RawRwLock {
    /// A writer that waits for readers has stopped new ones already.
    #[inline]
    unsafe fn unlock_shared_fair(&self) {
        // SAFETY: the same contract.
        unsafe { lock_api::RawRwLock::unlock_shared(self) }
    }

    #[inline]
    unsafe fn unlock_exclusive_fair(&self) {
        // SAFETY: the caller holds the lock for writing.
        unsafe { RawShared::unlock_write_fair(&self.0) }
    }
}

// SAFETY: a downgrade admits no writer.
unsafe impl lock_api::RawRwLockDowngrade for RawRwLock {
    #[inline]
    unsafe fn downgrade(&self) {
        // SAFETY: the caller holds the lock for writing.
        unsafe { self.0.downgrade() }.discard();
    }
}

// SAFETY: a success holds the lock as the untimed form does.
unsafe impl lock_api::RawRwLockTimed for RawRwLock {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    fn try_lock_shared_for(&self, timeout: Duration) -> bool {
        self.0.try_lock_read_unticketed_for(timeout)
    }

    #[inline]
    fn try_lock_shared_until(&self, deadline: Instant) -> bool {
        self.try_lock_shared_for(time_until(deadline))
    }

    #[inline]
    fn try_lock_exclusive_for(&self, timeout: Duration) -> bool {
        self.0.try_write_for(timeout)
    }

    #[inline]
    fn try_lock_exclusive_until(&self, deadline: Instant) -> bool {
        self.0.try_write_for(time_until(deadline))
    }
}

// SAFETY: a success holds the lock as `lock_shared` does.
unsafe impl lock_api::RawRwLockRecursive for RawRwLock {
    #[inline]
    fn lock_shared_recursive(&self) {
        self.0.read_recursive().discard();
    }

    #[inline]
    fn try_lock_shared_recursive(&self) -> bool {
        kept(self.0.try_read_recursive())
    }
}

// SAFETY: as above.
unsafe impl lock_api::RawRwLockRecursiveTimed for RawRwLock {
    #[inline]
    fn try_lock_shared_recursive_for(&self, timeout: Duration) -> bool {
        kept(self.0.try_read_recursive_for(timeout))
    }

    #[inline]
    fn try_lock_shared_recursive_until(&self, deadline: Instant) -> bool {
        self.try_lock_shared_recursive_for(time_until(deadline))
    }
}

// SAFETY: an upgradable read excludes writes and its own kind, also while it is upgraded.
unsafe impl lock_api::RawRwLockUpgrade for RawRwLock {
    #[inline]
    fn lock_upgradable(&self) {
        self.0.lock_upgradable();
    }

    #[inline]
    fn try_lock_upgradable(&self) -> bool {
        self.0.try_lock_upgradable()
    }

    #[inline]
    unsafe fn unlock_upgradable(&self) {
        // SAFETY: the caller holds the upgradable read.
        unsafe { RawShared::unlock_upgradable(&self.0) }
    }

    #[inline]
    unsafe fn upgrade(&self) {
        // SAFETY: the caller holds the upgradable read.
        unsafe { self.0.upgrade() }
    }

    #[inline]
    unsafe fn try_upgrade(&self) -> bool {
        // SAFETY: the caller holds the upgradable read.
        unsafe { self.0.try_upgrade() }
    }
}

// SAFETY: it releases the hold as the plain unlock does.
unsafe impl lock_api::RawRwLockUpgradeFair for RawRwLock {
    #[inline]
    unsafe fn unlock_upgradable_fair(&self) {
        // SAFETY: the caller holds the upgradable read.
        unsafe { RawShared::unlock_upgradable_fair(&self.0) }
    }
}

// SAFETY: neither downgrade admits a writer.
unsafe impl lock_api::RawRwLockUpgradeDowngrade for RawRwLock {
    #[inline]
    unsafe fn downgrade_upgradable(&self) {
        // SAFETY: the caller holds the upgradable read.
        unsafe { self.0.downgrade_upgradable() }.discard();
    }

    #[inline]
    unsafe fn downgrade_to_upgradable(&self) {
        // SAFETY: the caller holds the lock for writing.
        unsafe { self.0.downgrade_to_upgradable() }
    }
}

// SAFETY: a success holds the lock as the untimed form does, and a failure changes no hold.
unsafe impl lock_api::RawRwLockUpgradeTimed for RawRwLock {
    #[inline]
    fn try_lock_upgradable_for(&self, timeout: Duration) -> bool {
        self.0.try_lock_upgradable_for(timeout)
    }

    #[inline]
    fn try_lock_upgradable_until(&self, deadline: Instant) -> bool {
        self.0.try_lock_upgradable_for(time_until(deadline))
    }

    #[inline]
    unsafe fn try_upgrade_for(&self, timeout: Duration) -> bool {
        // SAFETY: the caller holds the upgradable read.
        unsafe { self.0.try_upgrade_for(timeout) }
    }

    #[inline]
    unsafe fn try_upgrade_until(&self, deadline: Instant) -> bool {
        // SAFETY: the caller holds the upgradable read.
        unsafe { self.0.try_upgrade_for(time_until(deadline)) }
    }
}
