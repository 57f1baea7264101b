//! A user's crate in a build where portable-atomic's lock-based fallback is on.

/// On a target without 128-bit atomics, this exists only because of the fallback.
pub static THEIRS: portable_atomic::AtomicU128 = portable_atomic::AtomicU128::new(0);

rask_atomics::if_atomic128! {{
    const _: () = assert!(rask_atomics::AtomicU128::is_always_lock_free());
}}

#[cfg(feature = "u128")]
pub fn named(_: &rask_atomics::AtomicU128) {}

#[cfg(feature = "struct")]
mod sixteen_bytes {
    #[derive(Clone, Copy, bytemuck::NoUninit)]
    #[repr(C)]
    struct Pair(u64, u64);
    rask_atomics::payload!(Pair);
}
