//! The primitives without their data or guards, for building other types and for C.
//!
//! Each is valid when all of its bytes are zero. All but the recursive mutex may be released by another
//! thread than the one that took it.

pub use crate::counted::raw_ref_count::RawRefCount;
pub use crate::locks::raw_spin_lock::RawSpinLock;
#[cfg(any(feature = "std", target_os = "linux", loom))]
pub use crate::locks::{
    raw_condvar::RawCondvar,
    raw_mutex::RawMutex,
    raw_recursive_mutex::RawRecursiveMutex,
    raw_shared::{RawShared, ReadTicket},
};
pub use crate::optimistic::raw_seqlock::RawSeqLock;
pub use crate::optimistic::version::Stamp;
#[doc(hidden)]
#[cfg(all(target_os = "linux", not(loom)))]
pub use crate::{locks::raw_turns::RawTurnLock, waiting::spin_for::spin_for};
