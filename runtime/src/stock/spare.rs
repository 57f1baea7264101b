//! Each thread's unused lock hooks, kept so that taking a lock allocates nothing.
//!
//! They belong to the thread rather than to a Rask value, so like Rask's own hooks they come from
//! `malloc` and stay out of the program's allocator. A thread frees its hooks when it ends.

use core::ffi::c_void;
use core::ptr;

use libc::pthread_key_t;
use rask_atomics::{AcqRel, Acquire, AtomicUsize};

use super::held::{Held, unwind};
use super::host::Hook;

/// Bounds what a thread collects from green tasks that lock elsewhere and unlock on it.
const MOST: usize = 4096;

const NO_KEY: usize = usize::MAX;

/// The key of each thread's [`Spares`]. `no_std` Rust has no other thread-local storage.
static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);

struct Spares {
    first: *mut Hook,
    count: usize,
}

/// A hook that is on no stack, runs [`unwind`], and has a context with room for a [`Held`].
#[inline]
pub fn take() -> *mut Hook {
    // SAFETY: only this thread uses its spares, and they are live.
    unsafe {
        let spares: &mut Spares = &mut *of_this_thread();
        let hook: *mut Hook = spares.first;
        if hook.is_null() {
            return new_hook();
        }
        spares.first = (*hook).next;
        spares.count -= 1;
        hook
    }
}

/// # Safety
///
/// `hook` came from [`take`], on any thread. It is on no stack and is not used again.
#[inline]
pub unsafe fn give_back(hook: *mut Hook) {
    // SAFETY: only this thread uses its spares, and the caller gives up the hook.
    unsafe {
        let spares: &mut Spares = &mut *of_this_thread();
        if spares.count == MOST {
            return free_hook(hook);
        }
        (*hook).next = spares.first;
        spares.first = hook;
        spares.count += 1;
    }
}

/// # Safety
///
/// `context` is that of a hook from [`take`], and neither is used again.
pub unsafe fn free_context(context: *mut c_void) {
    // SAFETY: it came from `allocate`.
    unsafe { libc::free(context) }
}

#[cold]
fn new_hook() -> *mut Hook {
    Hook::new(unwind, allocate::<Held>().cast())
}

/// # Safety
///
/// As for [`give_back`].
#[cold]
unsafe fn free_hook(hook: *mut Hook) {
    // SAFETY: the caller gives up the hook.
    unsafe {
        free_context((*hook).context);
        Hook::free(hook);
    }
}

#[inline]
fn of_this_thread() -> *mut Spares {
    // Acquire: pairs with the exchange in `key`, so the key has been created.
    let key: usize = KEY.load(Acquire);
    if key != NO_KEY {
        // SAFETY: the key is never deleted.
        let spares: *mut c_void = unsafe { libc::pthread_getspecific(key as pthread_key_t) };
        if !spares.is_null() {
            return spares.cast();
        }
    }
    start_thread()
}

#[cold]
fn start_thread() -> *mut Spares {
    let spares: *mut Spares = allocate();
    // SAFETY: the block is new, and the key is never deleted.
    let error = unsafe {
        spares.write(Spares {
            first: ptr::null_mut(),
            count: 0,
        });
        libc::pthread_setspecific(key(), spares.cast())
    };
    assert!(error == 0, "out of memory for a thread's locks");
    spares
}

unsafe extern "C" fn end_thread(spares: *mut c_void) {
    // SAFETY: the system passes this thread's spares, which it has already cleared from the key.
    unsafe {
        let mut hook: *mut Hook = (*spares.cast::<Spares>()).first;
        while !hook.is_null() {
            let next: *mut Hook = (*hook).next;
            free_hook(hook);
            hook = next;
        }
        libc::free(spares);
    }
}

fn key() -> pthread_key_t {
    // Acquire: pairs with the exchange below.
    let existing: usize = KEY.load(Acquire);
    if existing != NO_KEY {
        return existing as pthread_key_t;
    }
    let mut key: pthread_key_t = 0;
    // SAFETY: the key's values are what `end_thread` expects.
    let error = unsafe { libc::pthread_key_create(&mut key, Some(end_thread)) };
    assert!(error == 0, "the process has no thread-local key left");
    // AcqRel, Acquire: the winner's key is created before any other thread uses it.
    match KEY.compare_exchange(NO_KEY, key as usize, AcqRel, Acquire) {
        Ok(_) => key,
        Err(winner) => {
            // SAFETY: no other thread has seen this key.
            unsafe { libc::pthread_key_delete(key) };
            winner as pthread_key_t
        }
    }
}

fn allocate<T>() -> *mut T {
    // SAFETY: `malloc` takes any size.
    let block: *mut c_void = unsafe { libc::malloc(size_of::<T>()) };
    assert!(!block.is_null(), "out of memory for a thread's locks");
    block.cast()
}
