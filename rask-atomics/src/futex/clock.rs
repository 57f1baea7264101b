//! A monotonic clock that needs no `std` on Linux.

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
