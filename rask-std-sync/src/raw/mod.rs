//! The primitives without their data or guards, for building other types and for C.
//!
//! Each is valid when all of its bytes are zero, and may be released by another thread than the one
//! that took it.

mod refcount;
mod seqlock;
mod spin_lock;

pub use crate::version::Stamp;
pub use refcount::RawRefCount;
pub use seqlock::RawSeqLock;
pub use spin_lock::RawSpinLock;

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", target_os = "linux", loom))] {
        mod condvar;
        mod mutex;
        mod shared;

        pub use condvar::RawCondvar;
        pub use mutex::RawMutex;
        pub use shared::{RawShared, ReadTicket};
    }
}
