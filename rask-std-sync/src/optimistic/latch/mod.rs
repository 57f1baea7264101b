//! A lock over a struct of slots, which readers need not take.
//!
//! ```
//! use rask_std_sync::latch::{Boxed, Inline, Latch};
//!
//! rask_std_sync::slots! {
//!     #[derive(Default)]
//!     struct Route {
//!         port: Inline<u16>,
//!         host: Boxed<String>,
//!     }
//! }
//!
//! let route: Latch<Route> = Latch::default();
//! route.write(|route| {
//!     route.port.set(route, 443);
//!     route.host.set(route, "example.org".to_owned());
//! });
//!
//! let address = route.read(|route| {
//!     let port = route.port.try_get(route)?;
//!     Ok(route.host.try_get(route)?.map(|host| format!("{host}:{port}")))
//! });
//! assert_eq!(address.as_deref(), Some("example.org:443"));
//! ```

mod conflict;
mod guards;
mod journal;
mod slots;

use core::fmt;

use crate::optimistic::reclaim;
use crate::optimistic::version::Version;
use crate::raw::RawShared;
use crate::waiting::backoff::Backoff;
pub use conflict::Conflict;
use conflict::Tries;
pub use guards::{ExclusiveGuard, Guard, Locked, OptimisticGuard, SharedGuard};
pub use slots::{Boxed, Inline, Slots};

/// Optimistic attempts after the first, before [`Latch::read`] takes the lock.
const RETRIES: u32 = if cfg!(loom) { 1 } else { 7 };

/// Guards a group of [`Slots`], in three modes.
///
/// | Mode | Shuts out | Reading a slot |
/// |---|---|---|
/// | Optimistic | nobody | fails with [`Conflict`] once a writer has come |
/// | Shared | writers | cannot fail |
/// | Exclusive | everybody | cannot fail, and slots can be set |
///
/// Every guard dereferences to the slots, and a slot is read or set by showing it a guard. Each
/// optimistic read is validated before it returns, so all that one guard yields belongs to one
/// state, and a reader's code never runs on a mixture. A writer that panics is undone.
pub struct Latch<T> {
    /// Open for as long as `lock` is held exclusively.
    version: Version,
    lock: RawShared,
    slots: T,
}

impl<T: Slots> Latch<T> {
    const_unless_loom! {
        /// Creates a latch over `slots`.
        pub fn new(slots: T) -> Self {
            Self {
                version: Version::new(),
                lock: RawShared::new(),
                slots,
            }
        }
    }

    /// Runs `read` optimistically until it gets through without a [`Conflict`]. After a few failures
    /// it runs in the shared mode, where this latch causes none, so writers cannot starve it.
    ///
    /// `read` may therefore run more than once, and must not lock this latch.
    ///
    /// # Panics
    ///
    /// If `read` keeps passing on the conflict of a guard from outside it, which no retry can cure.
    #[inline]
    pub fn read<R>(
        &self,
        mut read: impl FnMut(&OptimisticGuard<'_, T>) -> Result<R, Conflict>,
    ) -> R {
        match self.optimistic().and_then(|guard| read(&guard)) {
            Ok(result) => result,
            Err(_) => self.read_contended(read),
        }
    }

    #[cold]
    fn read_contended<R>(
        &self,
        mut read: impl FnMut(&OptimisticGuard<'_, T>) -> Result<R, Conflict>,
    ) -> R {
        let mut backoff = Backoff::new();
        for _ in 0..RETRIES {
            backoff.pause();
            if let Ok(result) = self.optimistic().and_then(|guard| read(&guard)) {
                return result;
            }
        }
        let mut tries = Tries::default();
        loop {
            let outcome: Result<R, Conflict> = self.shared().with_optimistic(&mut read);
            match outcome {
                Ok(result) => return result,
                // The conflict was with another latch.
                Err(conflict) => tries.failed(conflict),
            }
            backoff.pause();
        }
    }

    /// Runs `write` in the exclusive mode. If it panics, every slot goes back to what it held.
    pub fn write<R>(&self, write: impl FnOnce(&ExclusiveGuard<'_, T>) -> R) -> R {
        self.exclusive().run(write)
    }

    /// Starts an optimistic read. This writes nothing and never waits.
    ///
    /// # Errors
    ///
    /// If a writer holds the latch.
    #[inline]
    pub fn optimistic(&self) -> Result<OptimisticGuard<'_, T>, Conflict> {
        let stamp = self.version.try_begin().ok_or(Conflict::FIRST)?;
        Ok(OptimisticGuard::new(self, stamp))
    }

    /// Waits until there is no writer, and keeps writers out. It is not reentrant.
    pub fn shared(&self) -> SharedGuard<'_, T> {
        SharedGuard::lock(self)
    }

    /// Waits until the latch is free, and takes it. It is not reentrant.
    pub fn exclusive(&self) -> ExclusiveGuard<'_, T> {
        ExclusiveGuard::lock(self)
    }

    /// Borrows the slots, which `&mut self` shows that nobody else can reach.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.slots
    }

    /// Returns the slots.
    pub fn into_inner(self) -> T {
        self.slots
    }
}

impl<T: Slots + Default> Default for Latch<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> fmt::Debug for Latch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Latch").finish_non_exhaustive()
    }
}

/// Drops values displaced from [`Boxed`] slots that no reader can still see.
///
/// Writers do this as they go, so it is needed only to hurry the last few. It waits for nobody, and
/// does a bounded amount of work unless the destructors use latches or snapshots in turn. It does not
/// reach another running thread's last 31 writes.
pub fn collect() {
    reclaim::collect();
}
