//! lock_api's traits for the reader-writer lock.

use std::time::{Duration, Instant};

use lock_api::GuardSend;

use super::held;
use crate::locks::lock::time_until;
use crate::raw::{RawShared, ReadTicket};

/// A [`RawShared`] whose every read is [recursive](RawShared::read_recursive).
#[derive(Debug, Default)]
pub struct RawRwLockRecursive(RawShared);

/// The result of an upgrade: the write, or the upgradable read again.
#[inline]
fn upgraded(succeeded: bool, read: GuardSend) -> Result<GuardSend, GuardSend> {
    held(succeeded).ok_or(read)
}

/// The traits for `$lock`, whose [`RawShared`] is `self` or its field, given its three reads.
macro_rules! raw_rw_lock {
    ($lock:ty $(: $field:tt)? = $new:expr, $read:ident, $try_read:ident, $try_read_for:ident) => {
        // SAFETY: a write excludes every other hold, and any thread may release either kind.
        unsafe impl lock_api::RawRwLock for $lock {
            const INIT: Self = $new;

            type SharedGuard = ReadTicket;
            type ExclusiveGuard = GuardSend;

            #[inline]
            fn lock_shared(&self) -> ReadTicket {
                self$(.$field)?.$read()
            }

            #[inline]
            fn try_lock_shared(&self) -> Option<ReadTicket> {
                self$(.$field)?.$try_read()
            }

            #[inline]
            unsafe fn unlock_shared(&self, ticket: ReadTicket) {
                // SAFETY: the ticket is for a read of this lock.
                unsafe { RawShared::unlock_read(&raw const (*self)$(.$field)?, ticket) }
            }

            #[inline]
            fn lock_exclusive(&self) -> GuardSend {
                self$(.$field)?.write();
                GuardSend::new()
            }

            #[inline]
            fn try_lock_exclusive(&self) -> Option<GuardSend> {
                held(self$(.$field)?.try_write())
            }

            #[inline]
            unsafe fn unlock_exclusive(&self, _: GuardSend) {
                // SAFETY: the caller holds the lock for writing.
                unsafe { RawShared::unlock_write(&raw const (*self)$(.$field)?) }
            }

            #[inline]
            fn is_locked(&self) -> bool {
                self$(.$field)?.is_locked()
            }

            #[inline]
            fn is_locked_exclusive(&self) -> bool {
                self$(.$field)?.is_write_locked()
            }
        }

        // SAFETY: a success holds the lock as the untimed form does.
        unsafe impl lock_api::RawRwLockTimed for $lock {
            type Duration = Duration;
            type Instant = Instant;

            #[inline]
            fn try_lock_shared_for(&self, timeout: Duration) -> Option<ReadTicket> {
                self$(.$field)?.$try_read_for(timeout)
            }

            #[inline]
            fn try_lock_shared_until(&self, deadline: Instant) -> Option<ReadTicket> {
                self$(.$field)?.$try_read_for(time_until(deadline))
            }

            #[inline]
            fn try_lock_exclusive_for(&self, timeout: Duration) -> Option<GuardSend> {
                held(self$(.$field)?.try_write_for(timeout))
            }

            #[inline]
            fn try_lock_exclusive_until(&self, deadline: Instant) -> Option<GuardSend> {
                held(self$(.$field)?.try_write_for(time_until(deadline)))
            }
        }

        // SAFETY: a downgrade admits no writer.
        unsafe impl lock_api::RawRwLockDowngrade for $lock {
            #[inline]
            unsafe fn downgrade(&self, _: GuardSend) -> ReadTicket {
                // SAFETY: the caller holds the lock for writing.
                unsafe { self$(.$field)?.downgrade() }
            }
        }

        // SAFETY: an upgradable read excludes writes and its own kind, also while it is upgraded.
        unsafe impl lock_api::RawRwLockUpgrade for $lock {
            type UpgradableGuard = GuardSend;

            #[inline]
            fn lock_upgradable(&self) -> GuardSend {
                self$(.$field)?.lock_upgradable();
                GuardSend::new()
            }

            #[inline]
            fn try_lock_upgradable(&self) -> Option<GuardSend> {
                held(self$(.$field)?.try_lock_upgradable())
            }

            #[inline]
            unsafe fn unlock_upgradable(&self, _: GuardSend) {
                // SAFETY: the caller holds the upgradable read.
                unsafe { RawShared::unlock_upgradable(&raw const (*self)$(.$field)?) }
            }

            #[inline]
            unsafe fn upgrade(&self, hold: GuardSend) -> GuardSend {
                // SAFETY: the caller holds the upgradable read.
                unsafe { self$(.$field)?.upgrade() };
                hold
            }

            #[inline]
            unsafe fn try_upgrade(&self, read: GuardSend) -> Result<GuardSend, GuardSend> {
                // SAFETY: the caller holds the upgradable read.
                upgraded(unsafe { self$(.$field)?.try_upgrade() }, read)
            }
        }

        // SAFETY: neither downgrade admits a writer.
        unsafe impl lock_api::RawRwLockUpgradeDowngrade for $lock {
            #[inline]
            unsafe fn downgrade_upgradable(&self, _: GuardSend) -> ReadTicket {
                // SAFETY: the caller holds the upgradable read.
                unsafe { self$(.$field)?.downgrade_upgradable() }
            }

            #[inline]
            unsafe fn downgrade_to_upgradable(&self, hold: GuardSend) -> GuardSend {
                // SAFETY: the caller holds the lock for writing.
                unsafe { self$(.$field)?.downgrade_to_upgradable() };
                hold
            }
        }

        // SAFETY: a success holds the lock as the untimed form does, and a failure changes no hold.
        unsafe impl lock_api::RawRwLockUpgradeTimed for $lock {
            #[inline]
            fn try_lock_upgradable_for(&self, timeout: Duration) -> Option<GuardSend> {
                held(self$(.$field)?.try_lock_upgradable_for(timeout))
            }

            #[inline]
            fn try_lock_upgradable_until(&self, deadline: Instant) -> Option<GuardSend> {
                held(self$(.$field)?.try_lock_upgradable_for(time_until(deadline)))
            }

            #[inline]
            unsafe fn try_upgrade_for(
                &self,
                read: GuardSend,
                timeout: Duration,
            ) -> Result<GuardSend, GuardSend> {
                // SAFETY: the caller holds the upgradable read.
                upgraded(unsafe { self$(.$field)?.try_upgrade_for(timeout) }, read)
            }

            #[inline]
            unsafe fn try_upgrade_until(
                &self,
                read: GuardSend,
                deadline: Instant,
            ) -> Result<GuardSend, GuardSend> {
                // SAFETY: the caller holds the upgradable read.
                upgraded(unsafe { self$(.$field)?.try_upgrade_for(time_until(deadline)) }, read)
            }
        }
    };
}

raw_rw_lock!(RawShared = Self::new(), read, try_read, try_read_for);
raw_rw_lock!(
    RawRwLockRecursive: 0 = Self(RawShared::new()),
    read_recursive,
    try_read_recursive,
    try_read_recursive_for
);
