//! Reference counting.

#[cfg(feature = "alloc")]
pub(crate) mod arc;
pub(crate) mod raw_ref_count;
