//! What the copies of the library share.

use core::sync::atomic::AtomicU32;

use crate::queue::bucket::Bucket;

/// Under loom there is one, because addresses differ between its runs.
pub(super) const BUCKETS: usize = if cfg!(loom) { 1 } else { 512 };

/// Two random numbers that stand for the layout and the use of the table, of a waiter, of the reader
/// slots and of the locks' words. A change to any of them needs new ones.
#[allow(dead_code, reason = "some systems have no shared table")]
pub(super) const SIGNATURE: [u32; 2] = [0x3B9E_71C5, 0xA6D0_4F28];

/// Valid when zeroed.
#[cfg_attr(loom, derive(Default))]
#[repr(C)]
pub(super) struct Table {
    /// For the system's way of finding it, and of numbering processes.
    pub(super) header: [AtomicU32; 5],
    #[cfg(not(loom))]
    pub(super) annex: crate::AtomicPtr<()>,
    pub(super) buckets: [Bucket; BUCKETS],
}
