//! Sleeping on a 32-bit word, which is what every wait and every lock is built on.

pub(crate) mod clock;

#[cfg(not(loom))]
use core::{ptr, time::Duration};

#[cfg(not(loom))]
use crate::AtomicU32;
#[cfg(all(target_os = "linux", not(loom)))]
mod linux;

/// Sleeps unless `word` differs from `expected`. No [`wake`] can fall between the test and the
/// sleep. It may return early. `class` is a set of bits, not empty, that a wake can select by.
#[cfg(not(loom))]
pub fn wait(word: &AtomicU32, expected: u32, class: u32, timeout: Option<Duration>) {
    #[cfg(target_os = "linux")]
    linux::wait(ptr::from_ref(word).cast(), expected, class, timeout);
    #[cfg(not(target_os = "linux"))]
    {
        use crate::wait::{Futex, portable::Portable};
        let _ = class;
        let unchanged = || word.load(crate::Relaxed) == expected;
        Portable::wait(ptr::from_ref(word).cast(), expected, unchanged, timeout);
    }
}

/// Wakes up to `count` sleepers whose class overlaps `class`. It never touches the word.
///
/// Where the system has no classes, any class but `u32::MAX` wakes every sleeper.
#[cfg(not(loom))]
pub fn wake(word: *const AtomicU32, class: u32, count: i32) {
    #[cfg(target_os = "linux")]
    linux::wake(word.cast(), class, count);
    #[cfg(not(target_os = "linux"))]
    {
        use crate::wait::{Futex, portable::Portable};
        Portable::wake(
            word.cast(),
            if class == u32::MAX { count } else { i32::MAX },
        );
    }
}

/// A number that differs between a process and a child that it forks.
pub fn process_id() -> u32 {
    cfg_if::cfg_if! {
        if #[cfg(target_os = "linux")] {
            // SAFETY: the call has no precondition.
            unsafe { libc::getpid() }.cast_unsigned()
        } else if #[cfg(unix)] {
            std::process::id()
        } else {
            1
        }
    }
}
