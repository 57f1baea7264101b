//! Cells of up to 8 bytes: `core`'s own, so that they compile to the same instructions.

use core::sync::atomic::Ordering;

use super::forward_cell;

#[cfg(not(loom))]
use core::sync::atomic;
#[cfg(loom)]
use loom::sync::atomic;

pub use atomic::{
    AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicIsize, AtomicPtr, AtomicU8, AtomicU16,
    AtomicU32, AtomicUsize,
};

cfg_if::cfg_if! {
    if #[cfg(target_has_atomic = "64")] {
        pub use atomic::{AtomicI64, AtomicU64};
        const LOCK_FREE_64: bool = true;
    } else {
        pub use portable_atomic::{AtomicI64, AtomicU64};
        const LOCK_FREE_64: bool = AtomicU64::is_always_lock_free();
    }
}

forward_cell!(AtomicBool, bool, lock_free: true);
forward_cell!(AtomicI8, i8, lock_free: true);
forward_cell!(AtomicI16, i16, lock_free: true);
forward_cell!(AtomicI32, i32, lock_free: true);
forward_cell!(AtomicI64, i64, lock_free: LOCK_FREE_64);
forward_cell!(AtomicIsize, isize, lock_free: true);
forward_cell!(AtomicU8, u8, lock_free: true);
forward_cell!(AtomicU16, u16, lock_free: true);
forward_cell!(AtomicU32, u32, lock_free: true);
forward_cell!(AtomicU64, u64, lock_free: LOCK_FREE_64);
forward_cell!(AtomicUsize, usize, lock_free: true);
forward_cell!(AtomicPtr<()>, *mut (), lock_free: true);
