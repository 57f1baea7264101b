//! A monotonic clock that needs no `std` on Linux, and deadlines on it.

use core::time::Duration;

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        loom::thread_local! {
            static NOW: core::cell::Cell<Duration> = core::cell::Cell::new(Duration::ZERO);
        }

        /// This thread's time, which moves only when one of its sleeps times out.
        pub fn now() -> Duration {
            NOW.with(|now| now.get())
        }

        pub(crate) fn advance(by: Duration) {
            NOW.with(|now| now.set(now.get().saturating_add(by)));
        }
    } else if #[cfg(target_os = "linux")] {
        /// The time since an arbitrary start.
        pub fn now() -> Duration {
            // SAFETY: a `timespec` is integers, and the call writes nothing but this one.
            let time: libc::timespec = unsafe {
                let mut time: libc::timespec = core::mem::zeroed();
                libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
                time
            };
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32 % 1_000_000_000)
        }
    } else {
        /// The time since an arbitrary start.
        pub fn now() -> Duration {
            static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
            START.get_or_init(std::time::Instant::now).elapsed()
        }
    }
}

/// When to give up, in the clock's nanoseconds. One that is over 584 years from its start is none.
#[derive(Clone, Copy)]
pub struct Deadline(u64);

impl Deadline {
    /// No limit.
    pub const NEVER: Self = Self(u64::MAX);

    /// `timeout` from now.
    pub fn after(timeout: Duration) -> Self {
        let timeout: u64 = timeout.as_nanos().try_into().unwrap_or(u64::MAX);
        Self(nanoseconds().saturating_add(timeout))
    }

    /// Whether no time is left.
    #[inline]
    pub fn passed(self) -> bool {
        self.0 != Self::NEVER.0 && self.0 <= nanoseconds()
    }

    /// `None` if there is no limit.
    #[inline]
    pub fn left(self) -> Option<Duration> {
        let left = || Duration::from_nanos(self.0.saturating_sub(nanoseconds()));
        (self.0 != Self::NEVER.0).then(left)
    }

    /// The earlier of the two.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}

#[inline(never)]
fn nanoseconds() -> u64 {
    now().as_nanos() as u64
}
