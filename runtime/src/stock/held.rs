//! The locks that a task holds, kept as hooks on its `ensure` stack.
//!
//! So a panic unlocks in order with the task's `ensure` blocks, and the record follows a green
//! task to another thread. Compiled code can unlock while a newer hook is still there, so
//! [`release`] searches.

use core::ffi::{CStr, c_void};
use core::mem::MaybeUninit;
use core::{iter, ptr};

use rask_std_sync::raw::{RawMutex, RawShared, ReadTicket};

use super::backup::Backup;
use super::host::{self, Hook, HookFn};
use super::thread::{self, Thread};
use crate::waits::{Access, Hold, Mode, Site};

/// One acquisition of a lock. `access.lock` points to a `RawMutex` or a `RawShared`, by its mode.
#[derive(Clone, Copy)]
pub struct Held {
    pub access: Access,
    /// Set for a read.
    pub ticket: MaybeUninit<*const ()>,
}

/// The context of a lock's hook. What each acquisition uses comes first.
#[repr(C)]
pub struct Record {
    pub held: Held,
    /// The thread that made the hook. No other keeps it, or one could collect hooks without end
    /// from green tasks that lock elsewhere and unlock on it.
    maker: Thread,
    /// A word that only this acquisition's task uses.
    pub scratch: MaybeUninit<i64>,
    /// For the time that the task waits for another lock.
    hold: MaybeUninit<Hold>,
    /// Null, except inside a `staged` block.
    pub backup: *mut Backup,
}

impl Held {
    #[inline(always)]
    pub fn alone(access: Access) -> Self {
        let ticket: MaybeUninit<*const ()> = MaybeUninit::uninit();
        Self { access, ticket }
    }

    #[inline(always)]
    pub fn read(access: Access, ticket: ReadTicket) -> Self {
        let ticket: MaybeUninit<*const ()> = MaybeUninit::new(ticket.into_raw());
        Self { access, ticket }
    }
}

/// # Safety
///
/// The acquisition is still in force, and is undone only once. A lock is not freed before that.
#[inline(always)]
unsafe fn unlock(lock: *const (), mode: Mode, ticket: MaybeUninit<*const ()>) {
    // SAFETY: the caller's promise, and a read has a ticket.
    unsafe {
        if mode == Mode::Read {
            RawShared::unlock_read(lock.cast(), ReadTicket::from_raw(ticket.assume_init()));
        } else if mode == Mode::Write {
            RawShared::unlock_write(lock.cast());
        } else {
            RawMutex::unlock(lock.cast());
        }
    }
}

/// Runs during a panic. Rask has taken the hook off the stack and frees it; its context is ours.
#[inline(never)]
unsafe extern "C" fn unwind(context: *mut c_void) {
    // SAFETY: `add` wrote the context, and a hook is either run or removed, never both.
    unsafe {
        let Held { access, ticket } = (*context.cast::<Record>()).held;
        Backup::restore((*context.cast::<Record>()).backup);
        unlock(access.lock, access.mode, ticket);
        libc::free(context);
    }
}

/// A lock's hook that is on no stack: one that `thread` has used before, or else a new one.
pub fn unused_hook(thread: Thread) -> *mut Hook {
    thread.take_hook().unwrap_or_else(|| {
        let record: *mut Record = thread::allocate();
        // SAFETY: the block is new, and has room for a record.
        unsafe {
            (&raw mut (*record).maker).write(thread);
            (&raw mut (*record).backup).write(ptr::null_mut());
        }
        Hook::new(unwind, record.cast())
    })
}

/// Keeps `hook` for the next lock of `thread`, or frees it if another thread made it.
///
/// # Safety
///
/// `hook` came from [`unused_hook`], is on no stack, and is not used again.
pub unsafe fn put_away(thread: Thread, hook: *mut Hook) {
    // SAFETY: the caller's promise.
    unsafe {
        if (*record(hook)).maker == thread {
            (*hook).run = Some(unwind);
            thread.give_back(hook);
        } else {
            thread::free_hook(hook);
        }
    }
}

// `add` and `release` are inlined into each lock operation. They do the usual case with no call,
// and leave the rest to a function that takes its arguments in registers.

/// Has a panic of this task release the lock. Returns `data`.
///
/// # Safety
///
/// The task has just made that acquisition.
#[inline(always)]
pub unsafe fn add(held: Held, data: *mut c_void) -> *mut c_void {
    let Held { access, ticket } = held;
    // SAFETY: the hook and the stack are ours alone, and all unused hooks came from `unused_hook`.
    unsafe {
        if let Some((thread, stack)) = Thread::at_hand()
            && let Some(hook) = thread.take_hook()
        {
            (*record(hook)).held = held;
            push(&mut *stack, hook);
            return data;
        }
        add_slowly(access.lock, access.site, access.mode, ticket, data)
    }
}

#[cold]
#[inline(never)]
unsafe fn add_slowly(
    lock: *const (),
    site: Site,
    mode: Mode,
    ticket: MaybeUninit<*const ()>,
    data: *mut c_void,
) -> *mut c_void {
    let thread = Thread::current();
    let hook: *mut Hook = unused_hook(thread);
    let access = Access { lock, site, mode };
    // SAFETY: as in `add`.
    unsafe {
        (*record(hook)).held = Held { access, ticket };
        thread.with_stack(move |stack| push(stack, hook));
    }
    data
}

/// Undoes this task's newest acquisition of `lock`, which `is_mutex` or else is a `Shared`. If
/// there is none, it starts a Rask panic.
///
/// # Safety
///
/// No Rust frame of this task owns a destructor.
#[inline(always)]
pub unsafe fn release(lock: *const (), is_mutex: bool) {
    // SAFETY: the stack holds live hooks, and one that `holds` accepts came from `unused_hook`.
    unsafe {
        if let Some((thread, stack)) = Thread::at_hand()
            && let hook = *stack
            && !hook.is_null()
            && holds(hook, lock)
            && (*record(hook)).maker == thread
        {
            let Held { access, ticket } = (*record(hook)).held;
            *stack = (*hook).next;
            thread.give_back(hook);
            return unlock(
                lock,
                if is_mutex { Mode::Lock } else { access.mode },
                ticket,
            );
        }
        release_slowly(lock, is_mutex);
    }
}

#[cold]
#[inline(never)]
unsafe fn release_slowly(lock: *const (), is_mutex: bool) {
    let thread = Thread::current();
    let not_held: &CStr = match is_mutex {
        true => c"Mutex released by a task that does not hold it",
        false => c"Shared released by a task that does not hold it",
    };
    // SAFETY: as in `release`.
    unsafe {
        let found = thread.with_stack(move |stack| unlink(stack, |hook| holds(hook, lock)));
        let hook: *mut Hook = found.unwrap_or_else(|| host::panic(not_held));
        let Held { access, ticket } = (*record(hook)).held;
        unlock(lock, access.mode, ticket);
        put_away(thread, hook);
    }
}

/// This task's newest acquisition of `lock`. It stays in place until it is released.
pub fn find(lock: *const ()) -> Option<*mut Record> {
    // SAFETY: `add` wrote each record, and nothing is released meanwhile.
    records().find(|record| unsafe { (**record).held.access.lock } == lock)
}

/// This task's newest acquisition of any lock.
pub fn newest() -> Option<*mut Record> {
    records().next()
}

/// [`find`], if that is the task's newest hook and can be had without a call.
#[inline(always)]
pub fn find_at_hand(lock: *const ()) -> Option<*mut Record> {
    // SAFETY: the stack holds live hooks.
    unsafe {
        let hook: *mut Hook = *Thread::at_hand()?.1;
        (!hook.is_null() && holds(hook, lock)).then(|| record(hook))
    }
}

/// Each lock that this task holds, with the room for its `Hold`. To be used up at once.
pub fn all() -> impl Iterator<Item = (Access, *mut Hold)> {
    // SAFETY: as in `find`.
    records().map(|record| unsafe { ((*record).held.access, (&raw mut (*record).hold).cast()) })
}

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

/// # Safety
///
/// `hook` is live, and on no stack.
#[inline]
pub unsafe fn push(stack: &mut *mut Hook, hook: *mut Hook) {
    // SAFETY: the caller's promise.
    unsafe { (*hook).next = *stack };
    *stack = hook;
}

/// # Safety
///
/// `hook` is live.
#[inline]
pub unsafe fn is_lock(hook: *mut Hook) -> bool {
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
pub unsafe fn unlink(
    stack: &mut *mut Hook,
    wanted: impl Fn(*mut Hook) -> bool,
) -> Option<*mut Hook> {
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
