//! What the sleeping locks ask of the system. Under loom, `model.rs` stands in for this file.

use rask_atomics::__private::Deadline;
pub(crate) use rask_atomics::__private::queue::process;
use rask_atomics::__private::queue::{Ticket, Wake};
use rask_atomics::{AtomicU32, StoreOrdering};

use super::queues;

/// A sleep that also ends at `timer`.
pub(crate) fn sleep_with_timer(
    word: &AtomicU32,
    expected: u32,
    classes: u32,
    ticket: &mut Ticket,
    deadline: Deadline,
    timer: Deadline,
) -> Option<Wake> {
    queues::sleep(word, expected, classes, ticket, deadline.min(timer))
}

/// Whether a release may be a plain store, which can miss a waiter.
#[inline]
pub(crate) const fn plain_releases() -> bool {
    true
}

/// The plain store, to a word that had only the bits `held`.
#[inline]
pub(crate) fn store(word: &AtomicU32, _held: u32, value: u32, order: impl StoreOrdering) {
    word.store(value, order);
}

/// Between a release by plain store and the look for its waiters.
#[inline]
pub(crate) fn keep_load_behind_store() {
    // SeqCst: pairs with the waiter's flag, as far as the compiler goes. If the thread were
    // preempted with the load done and the store not, the store could be arbitrarily late.
    rask_atomics::compiler_fence(rask_atomics::SeqCst);
}

/// Between two `SeqCst` accesses, which need nothing more.
#[inline]
pub(crate) fn between_seq_cst_accesses() {}

/// A number, never 0, that no other living thread has, and that every copy of the library agrees
/// on. Thread-local storage would allocate in a plugin, and a pthread key would leak with it.
#[inline]
pub(crate) fn thread_id() -> usize {
    cfg_if::cfg_if! {
        if #[cfg(all(target_os = "linux", target_arch = "x86_64", target_pointer_width = "64", not(miri)))] {
            let thread: usize;
            // SAFETY: the ABI keeps the thread pointer at this address in every thread.
            unsafe {
                core::arch::asm!("mov {}, fs:0", out(reg) thread, options(nostack, readonly, preserves_flags));
            }
            thread
        } else if #[cfg(target_os = "linux")] {
            // SAFETY: the call has no precondition.
            unsafe { libc::pthread_self() as usize }
        } else if #[cfg(windows)] {
            #[link(name = "kernel32")]
            unsafe extern "system" {
                safe fn GetCurrentThreadId() -> u32;
            }
            GetCurrentThreadId() as usize
        } else {
            std::thread_local!(static MARK: u8 = const { 0 });
            MARK.with(|mark| core::ptr::from_ref(mark).addr())
        }
    }
}
