//! The three points at which the sleeping locks differ under loom.

#[cfg(loom)]
pub use modelled::*;
#[cfg(not(loom))]
pub(crate) use shipped::*;

#[cfg(not(loom))]
mod shipped {
    use core::time::Duration;

    /// Between a lock's release and the look for its waiters.
    #[inline]
    pub(crate) fn keep_load_behind_store() {
        // SeqCst: pairs with the fence in `Wait::lead`, as far as the compiler goes. If the thread
        // were preempted with the load done and the store not, the store could be arbitrarily late.
        rask_atomics::compiler_fence(rask_atomics::SeqCst);
    }

    /// The timer of a head that may have been missed.
    #[inline]
    pub(crate) fn look_again(after: Duration) -> Option<Duration> {
        Some(after)
    }

    /// Between two `SeqCst` accesses, which need nothing more.
    #[inline]
    pub(crate) fn between_seq_cst_accesses() {}
}

/// A timer would rescue any lost wake-up, and so hide a faulty one. By default a model therefore
/// has no timer, and a release that is seen in time; `with_late_releases` models the other case.
#[cfg(loom)]
mod modelled {
    use core::sync::atomic::{AtomicBool, Ordering};
    use core::time::Duration;

    use rask_atomics::{SeqCst, fence};

    loom::lazy_static! {
        static ref LATE: AtomicBool = AtomicBool::new(false);
    }

    /// For the rest of this run of the model: no fence after a release, and timers, as shipped.
    pub fn with_late_releases() {
        LATE.store(true, Ordering::Relaxed);
    }

    pub(crate) fn keep_load_behind_store() {
        if !LATE.load(Ordering::Relaxed) {
            // SeqCst: pairs with the fence in `Wait::lead`.
            fence(SeqCst);
        }
    }

    pub(crate) fn look_again(after: Duration) -> Option<Duration> {
        LATE.load(Ordering::Relaxed).then(|| {
            loom::thread::yield_now();
            after
        })
    }

    /// loom takes `SeqCst` accesses for `AcqRel`; a fence gives them back their one order.
    pub(crate) fn between_seq_cst_accesses() {
        // SeqCst: pairs with this fence in the other thread.
        fence(SeqCst);
    }
}
