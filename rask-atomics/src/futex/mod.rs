//! Sleeping on a 32-bit word, which is what the [queues](crate::queue) are built on.
//!
//! Each system has the same two functions. `wait` sleeps unless the word differs from the value
//! given, and no `wake` can fall between the test and the sleep. It may return early. `wake` wakes
//! one sleeper, and never touches the word.

pub(crate) mod clock;
#[cfg(all(not(loom), any(not(any(target_os = "linux", windows)), test)))]
pub(crate) mod portable;

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        pub(crate) mod model;
        pub use model::{wait, wake};
    } else if #[cfg(target_os = "linux")] {
        pub(crate) mod linux;
        pub use linux::{wait, wake};
    } else if #[cfg(windows)] {
        mod windows;
        pub use windows::{wait, wake};
    } else {
        pub use portable::{wait, wake};
    }
}

#[cfg(loom)]
pub(crate) use model::inner_step;

/// Runs a step that only the models of the queue itself need to look into.
#[cfg(not(loom))]
#[inline(always)]
pub(crate) fn inner_step<R>(step: impl FnOnce() -> R) -> R {
    step()
}

/// Spreads addresses over a table of `slots` entries, a power of two.
#[inline]
pub const fn slot_of(address: usize, slots: usize) -> usize {
    // 2⁶⁴ over the golden ratio: the top bits of the product depend on all of the address.
    const GOLDEN: usize = (0x9E37_79B9_7F4A_7C15_u64 >> (64 - usize::BITS)) as usize;
    address.wrapping_mul(GOLDEN) >> (usize::BITS - 1 - slots.ilog2()) >> 1
}
