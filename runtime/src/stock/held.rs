//! The locks that a task holds, kept as hooks on its `ensure` stack.
//!
//! So a panic unlocks in order with the task's `ensure` blocks, and the record follows a green
//! task to another thread. Compiled code does not keep to a stack's order, in either direction:
//!
//! - It can unlock while a newer hook is still there, so [`remove`] searches.
//! - It pops for an `ensure` that it never pushed, such as one in a branch not taken, and Rask
//!   frees whatever is on top. [`rask_atomics_prepare_pop`] keeps that from being a lock's hook.

use core::ffi::c_void;
use core::ptr;

use super::host::{Hook, HookFn, rask_ensure_stack_set, rask_ensure_stack_take};
use super::spare;

/// One acquisition of a lock, and how to undo it.
#[derive(Clone, Copy)]
pub struct Held {
    pub lock: *mut (),
    pub ticket: *const (),
    pub unlock: unsafe fn(lock: *mut (), ticket: *const ()),
}

impl Held {
    /// # Safety
    ///
    /// The acquisition is still in force, and is undone only once.
    #[inline]
    pub unsafe fn release(self) {
        // SAFETY: the caller's promise.
        unsafe { (self.unlock)(self.lock, self.ticket) }
    }
}

/// Runs during a panic. Rask has taken the hook off the stack and frees it; its context is ours.
#[inline(never)]
pub unsafe extern "C" fn unwind(context: *mut c_void) {
    // SAFETY: `add` wrote the context, and a hook is either run or removed, never both.
    unsafe {
        context.cast::<Held>().read().release();
        spare::free_context(context);
    }
}

/// Has a panic of this task release `held`.
///
/// # Safety
///
/// The task has just made that acquisition.
#[inline]
pub unsafe fn add(held: Held) {
    let hook: *mut Hook = spare::take();
    // SAFETY: a spare hook is ours alone, and its context has room for a `Held`.
    unsafe {
        (*hook).context.cast::<Held>().write(held);
        (*hook).next = rask_ensure_stack_take();
        rask_ensure_stack_set(hook);
    }
}

/// Forgets this task's newest acquisition of `lock`, for the caller to release.
#[inline]
pub fn remove(lock: *mut ()) -> Option<Held> {
    // SAFETY: the stack holds live hooks, and only this task touches it. One that `holds`
    // accepts came from `spare::take`.
    unsafe {
        let mut stack: *mut Hook = rask_ensure_stack_take();
        let hook: Option<*mut Hook> = unlink(&mut stack, |hook| holds(hook, lock));
        rask_ensure_stack_set(stack);
        let hook: *mut Hook = hook?;
        let held: Held = (*hook).context.cast::<Held>().read();
        spare::give_back(hook);
        Some(held)
    }
}

/// Whether this task holds `lock`.
pub fn contains(lock: *mut ()) -> bool {
    // SAFETY: the stack holds live hooks, and only this task touches it.
    unsafe {
        let mut hook: *mut Hook = rask_ensure_stack_take();
        rask_ensure_stack_set(hook);
        while !hook.is_null() && !holds(hook, lock) {
            hook = (*hook).next;
        }
        !hook.is_null()
    }
}

/// Moves the newest hook that is not a lock's to the top of the stack, and returns whether there
/// is one. Rask's pop, called only then, removes just what it would without our locks.
#[unsafe(no_mangle)]
extern "C" fn rask_atomics_prepare_pop() -> bool {
    // SAFETY: the stack holds live hooks, and only this task touches it.
    unsafe {
        let mut stack: *mut Hook = rask_ensure_stack_take();
        let found: Option<*mut Hook> = unlink(&mut stack, |hook| !is_lock(hook));
        if let Some(hook) = found {
            (*hook).next = stack;
            stack = hook;
        }
        rask_ensure_stack_set(stack);
        found.is_some()
    }
}

/// # Safety
///
/// `hook` is live.
#[inline]
unsafe fn is_lock(hook: *mut Hook) -> bool {
    // SAFETY: the caller's promise.
    unsafe { (*hook).run }.is_some_and(|run| ptr::fn_addr_eq(run, unwind as HookFn))
}

/// # Safety
///
/// `hook` is on a task's stack.
#[inline]
unsafe fn holds(hook: *mut Hook, lock: *mut ()) -> bool {
    // SAFETY: `add` wrote the context of each lock's hook on a stack.
    unsafe { is_lock(hook) && (*(*hook).context.cast::<Held>()).lock == lock }
}

/// Takes the first hook that is `wanted` out of `stack`.
///
/// # Safety
///
/// The hooks of `stack` are live, and nothing else is using them.
#[inline]
unsafe fn unlink(stack: &mut *mut Hook, wanted: impl Fn(*mut Hook) -> bool) -> Option<*mut Hook> {
    let mut link: *mut *mut Hook = stack;
    // SAFETY: `link` is `stack` or a field of one of its hooks.
    unsafe {
        while !(*link).is_null() {
            let hook: *mut Hook = *link;
            if wanted(hook) {
                *link = (*hook).next;
                return Some(hook);
            }
            link = &raw mut (*hook).next;
        }
    }
    None
}
