//! Waiting for another thread without sleeping.

use rask_atomics::spin_hint;

/// The longest pause is two to this power spin hints: a few microseconds.
const LONGEST: u32 = 8;

/// Pauses for twice as long each time, and in the end also yields where there is a scheduler.
pub(crate) struct Relax(u32);

impl Relax {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self(0)
    }

    /// For a thread that will take something from another, which then needs it back: it starts
    /// with a pause as long as that trip.
    #[inline]
    pub(crate) const fn for_rival() -> Self {
        Self(3)
    }

    pub(crate) fn relax(&mut self) {
        if cfg!(loom) {
            return spin_hint();
        }
        (0..1_u32 << self.0).for_each(|_| spin_hint());
        if self.0 < LONGEST {
            self.0 += 1;
        } else {
            yield_now();
        }
    }
}

/// Offers the core to another thread, which may be the one that is awaited.
pub(crate) fn yield_now() {
    cfg_if::cfg_if! {
        if #[cfg(target_os = "linux")] {
            // SAFETY: the call has no arguments and no preconditions.
            unsafe { libc::sched_yield() };
        } else if #[cfg(feature = "std")] {
            std::thread::yield_now();
        }
    }
}
