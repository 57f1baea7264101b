//! The locks that a task holds, kept as hooks on its `ensure` stack.
//!
//! So a panic unlocks in order with the task's `ensure` blocks, and the record follows a green
//! task to another thread. Compiled code does not keep to a stack's order, in either direction:
//!
//! - It can unlock while a newer hook is still there, so [`remove`] searches.
//! - It pops for an `ensure` that it never pushed, such as one in a branch not taken, and Rask
//!   frees whatever is on top. [`rask_atomics_prepare_pop`] keeps that from being a lock's hook.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;

use super::host::{Hook, HookFn};
use super::thread::{self, Thread};

/// One acquisition of a lock, and how to undo it.
#[derive(Clone, Copy)]
pub struct Held {
    pub lock: *mut (),
    pub ticket: *const (),
    pub unlock: unsafe fn(lock: *mut (), ticket: *const ()),
    /// A word that only this acquisition's task uses.
    pub scratch: MaybeUninit<i64>,
}

impl Held {
    #[inline]
    pub fn new(lock: *mut (), ticket: *const (), unlock: unsafe fn(*mut (), *const ())) -> Self {
        let scratch: MaybeUninit<i64> = MaybeUninit::uninit();
        Self {
            lock,
            ticket,
            unlock,
            scratch,
        }
    }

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
        thread::free_context(context);
    }
}

/// Has a panic of this task release `held`.
///
/// # Safety
///
/// The task has just made that acquisition.
#[inline(always)]
pub unsafe fn add(held: Held) {
    let thread = Thread::current();
    let hook: *mut Hook = thread.take_hook();
    // SAFETY: a spare hook is ours alone, and its context has room for a `Held`.
    unsafe {
        (*hook).context.cast::<Held>().write(held);
        thread.with_stack(move |stack| push(stack, hook));
    }
}

/// Forgets this task's newest acquisition of `lock`, for the caller to release.
#[inline(always)]
pub fn remove(lock: *mut ()) -> Option<Held> {
    let thread = Thread::current();
    // SAFETY: the stack holds live hooks, and one that `holds` accepts came from `take_hook`.
    unsafe {
        let hook: *mut Hook = thread.with_stack(move |stack| unlink(stack, |h| holds(h, lock)))?;
        let held: Held = (*hook).context.cast::<Held>().read();
        thread.give_back(hook);
        Some(held)
    }
}

/// This task's newest acquisition of `lock`. It stays in place until it is removed.
#[inline(always)]
pub fn find(lock: *mut ()) -> Option<*mut Held> {
    // SAFETY: the stack holds live hooks.
    unsafe {
        let mut hook: *mut Hook = Thread::current().with_stack(|stack| *stack);
        while !hook.is_null() && !holds(hook, lock) {
            hook = (*hook).next;
        }
        (!hook.is_null()).then(|| (*hook).context.cast())
    }
}

/// Moves the newest hook that is not a lock's to the top of the stack, and returns whether there
/// is one. Rask's pop, called only then, removes just what it would without our locks.
#[unsafe(no_mangle)]
extern "C" fn rask_atomics_prepare_pop() -> bool {
    // Freeing a hook comes here, as a thread ends too, so this must not use `Thread::current`.
    // SAFETY: the stack holds live hooks, and keeps the same ones.
    unsafe {
        thread::with_taken_stack(|stack| {
            let found: Option<*mut Hook> = unlink(stack, |hook| !is_lock(hook));
            found.map(|hook| push(stack, hook)).is_some()
        })
    }
}

/// # Safety
///
/// `hook` is live, and on no stack.
#[inline]
unsafe fn push(stack: &mut *mut Hook, hook: *mut Hook) {
    // SAFETY: the caller's promise.
    unsafe { (*hook).next = *stack };
    *stack = hook;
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
