//! Sleeping on a 32-bit word, which is what every wait and every lock is built on.
//!
//! On Linux and Windows the system keeps the list of sleepers. This crate keeps nothing, so any
//! number of copies of it agree, and there is nothing to leak at an unload or to mend at a fork.

pub(crate) mod clock;
#[cfg(all(target_os = "linux", not(loom)))]
pub(crate) mod linux;
#[cfg(any(not(any(target_os = "linux", windows)), test, loom))]
pub(crate) mod portable;
#[cfg(all(windows, not(loom)))]
pub(crate) mod windows;

#[cfg(not(loom))]
use {crate::AtomicU32, core::time::Duration};

/// The class that overlaps every other.
pub(crate) const ANY: u32 = u32::MAX;

/// Sleeps unless `word` differs from `expected`. No [`wake`] can fall between the test and the
/// sleep. It may return early. `class` is a set of bits, not empty, that a wake can select by.
/// Returns `false` if a signal ended the sleep.
#[cfg(not(loom))]
pub fn wait(word: &AtomicU32, expected: u32, class: u32, timeout: Option<Duration>) -> bool {
    debug_assert_ne!(class, 0, "no wake could reach this sleeper");
    cfg_if::cfg_if! {
        if #[cfg(target_os = "linux")] {
            linux::wait(word.as_ptr(), expected, class, timeout) != linux::Ended::Signal
        } else if #[cfg(windows)] {
            windows::wait(word, &expected.to_ne_bytes(), timeout);
            true
        } else {
            let unchanged = || word.load(crate::Relaxed) == expected;
            portable::wait(word.as_ptr().cast(), unchanged, timeout);
            true
        }
    }
}

/// Wakes up to `count` sleepers whose class overlaps `class`. It never touches the word.
///
/// Where the system has no classes, any class but `u32::MAX` wakes every sleeper.
#[cfg(not(loom))]
pub fn wake(word: *const AtomicU32, class: u32, count: i32) {
    cfg_if::cfg_if! {
        if #[cfg(target_os = "linux")] {
            linux::wake(word.cast(), class, count);
        } else if #[cfg(windows)] {
            windows::wake(word.cast(), if class == ANY { count } else { i32::MAX });
        } else {
            portable::wake(word.cast(), if class == ANY { count } else { i32::MAX });
        }
    }
}

/// A number that differs between a process and a child that it forks, unless the child is in a new
/// PID namespace and both are number 1.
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

/// Spreads addresses over a table of `slots` entries, a power of two.
#[inline]
pub const fn slot_of(address: usize, slots: usize) -> usize {
    // 2⁶⁴ over the golden ratio: the top bits of the product depend on all of the address.
    const GOLDEN: usize = (0x9E37_79B9_7F4A_7C15_u64 >> (64 - usize::BITS)) as usize;
    address.wrapping_mul(GOLDEN) >> (usize::BITS - 1 - slots.ilog2()) >> 1
}
