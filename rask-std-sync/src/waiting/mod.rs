//! How a thread waits for another: it spins for a while, and then sleeps in the kernel.
//!
//! Nothing here allocates or calls `sched_yield`, and only hints belong to one copy of the library.

pub(crate) mod backoff;
#[cfg(all(target_os = "linux", not(loom)))]
pub(crate) mod spin_for;

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", target_os = "linux", loom))] {
        mod patience;
        pub(crate) mod protocol;
        pub(crate) mod saturation;
        pub(crate) mod spin;
        pub(crate) mod queues;
        #[cfg_attr(loom, path = "model.rs")]
        pub(crate) mod system;

        pub(crate) use patience::{Patience, Timer};
        pub(crate) use rask_atomics::__private::Deadline;
    }
}
