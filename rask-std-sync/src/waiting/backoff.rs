//! Waiting for a thread that will wake nobody, such as the holder of a spin lock.

use rask_atomics::spin_hint;

/// The longest pause is two to this power spin hints: a few microseconds.
const LONGEST_PAUSE: u32 = 8;
/// Pauses before the first sleep: some tens of microseconds in all.
const PAUSES: u32 = 16;
/// Sleeps double from 16 µs this many times.
const DOUBLINGS: u32 = 4;

/// Pauses for twice as long each time, and in the end sleeps, where there is a scheduler.
///
/// A yield would not do. It gives a whole time slice to unrelated work, and a real-time thread's
/// yield does not let an ordinary holder run at all.
pub(crate) struct Backoff(u32);

impl Backoff {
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

    pub(crate) fn pause(&mut self) {
        if cfg!(loom) {
            return spin_hint();
        }
        match self.0.checked_sub(PAUSES) {
            None => (0..1_u32 << self.0.min(LONGEST_PAUSE)).for_each(|_| spin_hint()),
            Some(sleeps) => sleep(16 << sleeps),
        }
        self.0 = (self.0 + 1).min(PAUSES + DOUBLINGS);
    }
}

fn sleep(micros: u64) {
    cfg_if::cfg_if! {
        if #[cfg(all(target_os = "linux", not(loom)))] {
            // Unlike `nanosleep`, this keeps `errno` and is no cancellation point.
            let time = core::time::Duration::from_micros(micros);
            rask_atomics::__private::futex_wait(&rask_atomics::AtomicU32::new(0), 0, Some(time));
        } else if #[cfg(feature = "std")] {
            std::thread::sleep(core::time::Duration::from_micros(micros));
        } else {
            (0..micros).for_each(|_| spin_hint());
        }
    }
}
