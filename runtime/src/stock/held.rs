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
use core::{iter, ptr};

use rask_std_sync::raw::{RawMutex, RawShared, ReadTicket};

use super::host::{Hook, HookFn};
use super::thread::{self, Thread};
use crate::waits::{Access, Hold, Mode};

/// One acquisition of a lock. `access.lock` points to a `RawMutex` or a `RawShared`, by its mode.
#[derive(Clone, Copy)]
pub struct Held {
    pub access: Access,
    /// A read's ticket, else null.
    pub ticket: *const (),
}

/// The context of a lock's hook.
pub struct Record {
    pub held: Held,
    /// A word that only this acquisition's task uses.
    pub scratch: MaybeUninit<i64>,
    /// For the time that the task waits for another lock.
    hold: MaybeUninit<Hold>,
}

impl Held {
    /// # Safety
    ///
    /// The acquisition is still in force, and is undone only once.
    #[inline(always)]
    pub unsafe fn release(self) {
        let Access { lock, mode, .. } = self.access;
        // SAFETY: the caller's promise; a lock is not freed while it is held.
        unsafe {
            match mode {
                Mode::Lock => RawMutex::unlock(lock.cast()),
                Mode::Read => {
                    RawShared::unlock_read(lock.cast(), ReadTicket::from_raw(self.ticket))
                }
                Mode::Write => RawShared::unlock_write(lock.cast()),
            }
        }
    }
}

/// Runs during a panic. Rask has taken the hook off the stack and frees it; its context is ours.
#[inline(never)]
unsafe extern "C" fn unwind(context: *mut c_void) {
    // SAFETY: `add` wrote the context, and a hook is either run or removed, never both.
    unsafe {
        (*context.cast::<Record>()).held.release();
        libc::free(context);
    }
}

#[cold]
fn new_hook() -> *mut Hook {
    Hook::new(unwind, thread::allocate::<Record>().cast())
}

/// Has a panic of this task release the lock.
///
/// # Safety
///
/// The task has just made that acquisition.
#[inline(always)]
pub unsafe fn add(access: Access, ticket: *const ()) {
    let thread = Thread::current();
    let hook: *mut Hook = thread.take_hook().unwrap_or_else(new_hook);
    // SAFETY: the hook is ours alone, and like all that a thread keeps it came from `new_hook`.
    unsafe {
        (*record(hook)).held = Held { access, ticket };
        thread.with_stack(move |stack| push(stack, hook));
    }
}

/// Forgets this task's newest acquisition of `lock`, for the caller to release.
#[inline(always)]
pub fn remove(lock: *const ()) -> Option<Held> {
    let thread = Thread::current();
    // SAFETY: the stack holds live hooks, and one that `holds` accepts came from `new_hook`.
    unsafe {
        let hook: *mut Hook = thread.with_stack(move |stack| unlink(stack, |h| holds(h, lock)))?;
        let held: Held = (*record(hook)).held;
        thread.give_back(hook);
        Some(held)
    }
}

/// This task's newest acquisition of `lock`. It stays in place until it is removed.
#[inline(always)]
pub fn find(lock: *const ()) -> Option<*mut Record> {
    // SAFETY: `add` wrote each record, and nothing is removed meanwhile.
    records().find(|record| unsafe { (**record).held.access.lock } == lock)
}

/// Each lock that this task holds, with the room for its `Hold`. To be used up at once.
pub fn all() -> impl Iterator<Item = (Access, *mut Hold)> {
    // SAFETY: as in `find`.
    records().map(|record| unsafe { ((*record).held.access, (&raw mut (*record).hold).cast()) })
}

#[inline(always)]
fn records() -> impl Iterator<Item = *mut Record> {
    // SAFETY: the stack holds live hooks, and no caller changes it while it has the iterator.
    unsafe {
        let mut next: *mut Hook = Thread::current().with_stack(|stack| *stack);
        let hooks = iter::from_fn(move || {
            let hook: *mut Hook = next;
            next = hook.as_ref()?.next;
            Some(hook)
        });
        hooks.filter(|hook| is_lock(*hook)).map(|hook| record(hook))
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
unsafe fn holds(hook: *mut Hook, lock: *const ()) -> bool {
    // SAFETY: `add` wrote the context of each lock's hook on a stack.
    unsafe { is_lock(hook) && (*record(hook)).held.access.lock == lock }
}

/// # Safety
///
/// `hook` is live.
#[inline]
unsafe fn record(hook: *mut Hook) -> *mut Record {
    // SAFETY: the caller's promise.
    unsafe { (*hook).context.cast() }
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
