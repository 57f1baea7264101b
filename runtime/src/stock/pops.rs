//! Keeps a stray pop away from the hooks that release locks.
//!
//! Compiled code pops for an `ensure` that it never pushed, such as one in a branch not taken, and
//! Rask frees whatever is on top. A pop passes over the hook of a `Mutex` or a `Shared`. A `SpinLock`
//! or a `SeqLock` is released by an `ensure` of the front end's, which looks like any other, so the
//! front end puts a *barrier* above it while the program's closure runs. No pop goes past a barrier.

use core::ffi::c_void;
use core::ptr;

use super::held::{self, is_lock, push, unlink};
use super::host::{Hook, HookFn};
use super::thread::{self, Thread};

/// Moves the newest hook that is not a lock's to the top of the stack, and returns whether it may
/// be popped. Rask's pop is called only then.
#[unsafe(no_mangle)]
extern "C" fn rask_atomics_prepare_pop() -> bool {
    // Freeing a hook comes here, as a thread ends too, so this must not use `Thread::current`.
    // SAFETY: the stack holds live hooks, and keeps the same ones.
    unsafe {
        thread::with_taken_stack(|stack| {
            let found: Option<*mut Hook> = unlink(stack, |hook| !is_lock(hook));
            found
                .inspect(|&hook| push(stack, hook))
                .is_some_and(|hook| !is_barrier(hook))
        })
    }
}

/// A barrier borrows one of the thread's hooks for locks, so it allocates no more than they do.
#[unsafe(no_mangle)]
extern "C" fn rask_atomics_add_barrier() {
    let thread = Thread::current();
    let hook: *mut Hook = held::unused_hook(thread);
    // SAFETY: the hook is ours alone, and on no stack.
    unsafe {
        (*hook).run = Some(unwind_barrier);
        thread.with_stack(move |stack| push(stack, hook));
    }
}

/// Removes the newest barrier, and the `ensure` hooks above it. Those belong to calls that have
/// returned: compiled code pops once for an `ensure` that a loop has pushed many times.
///
/// # Safety
///
/// The calling function has added a barrier, and has scheduled no `ensure` since.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_remove_barrier() {
    let thread = Thread::current();
    // SAFETY: the stack holds live hooks, and one that is unlinked is ours. A barrier came from
    // `unused_hook`, and any other from Rask.
    unsafe {
        while let Some(hook) = thread.with_stack(|stack| unlink(stack, |hook| !is_lock(hook))) {
            if is_barrier(hook) {
                return held::put_away(thread, hook);
            }
            Hook::free(hook);
        }
    }
}

/// Runs during a panic. Rask frees the hook; its context is ours.
#[inline(never)]
unsafe extern "C" fn unwind_barrier(context: *mut c_void) {
    // SAFETY: the context came from `malloc`, and a hook is either run or removed, never both.
    unsafe { libc::free(context) };
}

/// # Safety
///
/// `hook` is live.
unsafe fn is_barrier(hook: *mut Hook) -> bool {
    // SAFETY: the caller's promise.
    unsafe { (*hook).run }.is_some_and(|run| ptr::fn_addr_eq(run, unwind_barrier as HookFn))
}
