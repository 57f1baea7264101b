//! [`UpgradableGuard`].

use core::mem::ManuallyDrop;
use core::ops::Deref;
use core::time::Duration;

use super::lock::print_as_data;
use crate::raw::RawShared;
use crate::{ReadGuard, Shared, WriteGuard};

/// Holds a [`Shared`] for a read that may become a write, until it is dropped, by any thread.
///
/// Plain readers go on beside it. Writers and other upgradable readers wait, so what it has read is
/// still true after the upgrade. Its functions are no methods, so that they hide none of `T`'s.
///
/// ```
/// use rask_std_sync::{Shared, UpgradableGuard};
///
/// let names = Shared::new(vec!["ask"]);
/// let seen = names.upgradable_read();
/// if !seen.contains(&"embla") {
///     UpgradableGuard::upgrade(seen).push("embla");
/// }
/// ```
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct UpgradableGuard<'a, T: ?Sized> {
    /// With this the guard crosses threads only if the lock does.
    lock: &'a Shared<T>,
}

impl<T: ?Sized> Shared<T> {
    /// Blocks until the caller holds a read that it may [upgrade](UpgradableGuard::upgrade).
    #[inline]
    pub fn upgradable_read(&self) -> UpgradableGuard<'_, T> {
        self.raw.lock_upgradable();
        UpgradableGuard { lock: self }
    }

    /// Takes an upgradable read, unless that would mean waiting.
    #[inline]
    pub fn try_upgradable_read(&self) -> Option<UpgradableGuard<'_, T>> {
        self.raw
            .try_lock_upgradable()
            .then(|| UpgradableGuard { lock: self })
    }

    /// Like [`upgradable_read`](Self::upgradable_read), for at most `timeout`.
    #[inline]
    pub fn try_upgradable_read_for(&self, timeout: Duration) -> Option<UpgradableGuard<'_, T>> {
        self.raw
            .try_lock_upgradable_for(timeout)
            .then(|| UpgradableGuard { lock: self })
    }

    /// Like [`try_upgradable_read_for`](Self::try_upgradable_read_for), until `deadline`. It tries
    /// once even if that has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub fn try_upgradable_read_until(
        &self,
        deadline: std::time::Instant,
    ) -> Option<UpgradableGuard<'_, T>> {
        self.try_upgradable_read_for(super::lock::time_until(deadline))
    }
}

impl<'a, T: ?Sized> UpgradableGuard<'a, T> {
    /// Waits for the other readers to leave and then writes, with no other writer in between.
    /// If the caller has a read guard of the same lock, it waits for ever.
    #[inline]
    pub fn upgrade(guard: Self) -> WriteGuard<'a, T> {
        // SAFETY: the guard holds the upgradable read, which then becomes a write.
        unsafe {
            guard.lock.raw.upgrade();
            Self::into_lock(guard).guard()
        }
    }

    /// Upgrades if there is no other reader, and otherwise gives the guard back.
    #[inline]
    pub fn try_upgrade(guard: Self) -> Result<WriteGuard<'a, T>, Self> {
        // SAFETY: the guard holds the upgradable read, and the result is that of its upgrade.
        unsafe { Self::settle(guard.lock.raw.try_upgrade(), guard) }
    }

    /// Like [`try_upgrade`](Self::try_upgrade), but waits for the readers for at most `timeout`.
    #[inline]
    pub fn try_upgrade_for(guard: Self, timeout: Duration) -> Result<WriteGuard<'a, T>, Self> {
        // SAFETY: the guard holds the upgradable read, and the result is that of its upgrade.
        unsafe { Self::settle(guard.lock.raw.try_upgrade_for(timeout), guard) }
    }

    /// Like [`try_upgrade_for`](Self::try_upgrade_for), until `deadline`. It tries once even if
    /// that has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub fn try_upgrade_until(
        guard: Self,
        deadline: std::time::Instant,
    ) -> Result<WriteGuard<'a, T>, Self> {
        Self::try_upgrade_for(guard, super::lock::time_until(deadline))
    }

    /// Keeps a plain read, and lets another upgradable reader in.
    #[inline]
    pub fn downgrade(guard: Self) -> ReadGuard<'a, T> {
        let lock: &Shared<T> = Self::into_lock(guard);
        // SAFETY: the guard held the upgradable read, and will not release it.
        lock.reading(unsafe { lock.raw.downgrade_upgradable() })
    }

    /// # Safety
    ///
    /// `upgraded` is whether the guard's read has just become a write.
    #[inline]
    unsafe fn settle(upgraded: bool, guard: Self) -> Result<WriteGuard<'a, T>, Self> {
        if !upgraded {
            return Err(guard);
        }
        // SAFETY: the caller holds the lock for writing.
        Ok(unsafe { Self::into_lock(guard).guard() })
    }

    /// Gives the guard up without releasing its lock.
    #[inline]
    fn into_lock(guard: Self) -> &'a Shared<T> {
        ManuallyDrop::new(guard).lock
    }
}

impl<'a, T: ?Sized> WriteGuard<'a, T> {
    /// Keeps an upgradable read: readers may come in, and no other writer.
    #[inline]
    pub fn downgrade_to_upgradable(guard: Self) -> UpgradableGuard<'a, T> {
        let lock: &Shared<T> = ManuallyDrop::new(guard).lock;
        // SAFETY: the guard held the lock for writing, and will not release it.
        unsafe { lock.raw.downgrade_to_upgradable() };
        UpgradableGuard { lock }
    }
}

impl<T: ?Sized> Deref for UpgradableGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard keeps writers out.
        unsafe { self.lock.data.whole().get() }
    }
}

impl<T: ?Sized> Drop for UpgradableGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the guard holds the upgradable read.
        unsafe { RawShared::unlock_upgradable(&self.lock.raw) };
    }
}

print_as_data!(UpgradableGuard);
