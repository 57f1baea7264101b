//! Ordering without an atomic object, and the spin-loop hint.

use crate::ordering::{FenceOrdering, to_core};

#[cfg(not(loom))]
use core::{hint, sync::atomic};
#[cfg(loom)]
use loom::{hint, sync::atomic};

/// Orders memory accesses around this point, as C11's `atomic_thread_fence` does.
///
/// A `Release` fence before a relaxed store pairs with an `Acquire` fence after a relaxed load
/// that reads it.
#[inline]
pub fn fence(order: impl FenceOrdering) {
    atomic::fence(to_core(order));
}

/// Like [`fence`], but restrains only the compiler: for code that shares memory with a signal
/// handler on its own thread. It emits no instruction.
#[inline]
pub fn compiler_fence(order: impl FenceOrdering) {
    core::sync::atomic::compiler_fence(to_core(order));
}

/// Tells the processor that this thread is spinning. Under loom, lets another thread run.
#[inline]
pub fn spin_hint() {
    hint::spin_loop();
}
