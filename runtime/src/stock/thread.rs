//! What a thread keeps so that locking is quick: its unused hooks, and where Rask has its stack.
//!
//! This belongs to the thread rather than to a Rask value, so like Rask's own hooks it comes from
//! `malloc` and stays out of the program's allocator. It is freed when the thread ends.

use core::ffi::c_void;
use core::time::Duration;
use core::{mem, ptr};

use rask_atomics::{AtomicPtr, Relaxed};

use super::host::{Hook, rask_ensure_stack_set, rask_ensure_stack_take};
use super::local::{self, Local};

/// Returns the address of the calling thread's variable for the top of its `ensure` stack.
type Locator = unsafe extern "C" fn() -> *mut *mut Hook;

static LOCATOR: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// Lets a host save each lock operation two calls. Without it, the stack is taken and set again.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_locate_ensure_stack(locator: Locator) {
    LOCATOR.store(locator as *mut (), Relaxed);
}

struct State {
    /// From the [`Locator`], or null.
    top: *mut *mut Hook,
    unused: *mut Hook,
    time_in_vain: Duration,
}

/// The calling thread. It must not be kept across a call into Rask code, which may move the task.
#[derive(Clone, Copy, PartialEq)]
pub struct Thread(*mut State);

impl Thread {
    #[inline(always)]
    pub fn current() -> Self {
        let state: *mut State = local::get(Local::Locks).cast();
        if state.is_null() {
            start()
        } else {
            Self(state)
        }
    }

    /// The thread and the top of its task's `ensure` stack, if they can be had without a call.
    #[inline(always)]
    pub fn at_hand() -> Option<(Self, *mut *mut Hook)> {
        let state: *mut State = local::get(Local::Locks).cast();
        // SAFETY: only this thread uses its state.
        let top: *mut *mut Hook = unsafe { state.as_ref() }?.top;
        (!top.is_null()).then_some((Self(state), top))
    }

    /// Runs `change` on the top of the running task's `ensure` stack.
    ///
    /// # Safety
    ///
    /// `change` does not call Rask, and leaves a list of live hooks.
    #[inline(always)]
    pub unsafe fn with_stack<R>(self, change: impl FnOnce(&mut *mut Hook) -> R) -> R {
        // SAFETY: the state and Rask's variable are this thread's alone, and outlive the call.
        unsafe {
            match (*self.0).top.as_mut() {
                Some(top) => change(top),
                None => with_taken_stack(change),
            }
        }
    }

    pub fn replace_time_in_vain(self, time: Duration) -> Duration {
        // SAFETY: only this thread uses its state.
        mem::replace(unsafe { &mut (*self.0).time_in_vain }, time)
    }

    /// A hook that was given back, if there is one.
    #[inline(always)]
    pub fn take_hook(self) -> Option<*mut Hook> {
        // SAFETY: only this thread uses its state, and its unused hooks are live.
        unsafe {
            let state: &mut State = &mut *self.0;
            let hook: *mut Hook = state.unused;
            if hook.is_null() {
                return None;
            }
            state.unused = (*hook).next;
            Some(hook)
        }
    }

    /// # Safety
    ///
    /// `hook` is on no stack and is not used again. Its context came from [`allocate`].
    #[inline(always)]
    pub unsafe fn give_back(self, hook: *mut Hook) {
        // SAFETY: only this thread uses its state, and the caller gives up the hook.
        unsafe {
            let state: &mut State = &mut *self.0;
            (*hook).next = state.unused;
            state.unused = hook;
        }
    }
}

/// [`Thread::with_stack`] through Rask's own functions, which works on any thread at any time.
///
/// # Safety
///
/// As there.
#[inline(never)]
pub unsafe fn with_taken_stack<R>(change: impl FnOnce(&mut *mut Hook) -> R) -> R {
    // SAFETY: the caller leaves a valid stack to put back.
    unsafe {
        let mut top: *mut Hook = rask_ensure_stack_take();
        let result: R = change(&mut top);
        rask_ensure_stack_set(top);
        result
    }
}

/// # Safety
///
/// As for [`Thread::give_back`].
#[cold]
pub unsafe fn free_hook(hook: *mut Hook) {
    // SAFETY: the caller gives up the hook.
    unsafe {
        libc::free((*hook).context);
        Hook::free(hook);
    }
}

#[cold]
fn start() -> Thread {
    let state: *mut State = allocate();
    // SAFETY: the block is new, and `LOCATOR` is null or a `Locator`.
    unsafe {
        let locator = mem::transmute::<*mut (), Option<Locator>>(LOCATOR.load(Relaxed));
        state.write(State {
            top: locator.map_or(ptr::null_mut(), |locate| locate()),
            unused: ptr::null_mut(),
            time_in_vain: Duration::ZERO,
        });
    }
    local::set(Local::Locks, state.cast(), end);
    Thread(state)
}

/// # Safety
///
/// `state` is what the calling thread gave to [`local::set`], and is not used again.
unsafe extern "C" fn end(state: *mut c_void) {
    // SAFETY: the caller's promise. Freeing a hook does not use the state.
    unsafe {
        let mut hook: *mut Hook = (*state.cast::<State>()).unused;
        while !hook.is_null() {
            let next: *mut Hook = (*hook).next;
            free_hook(hook);
            hook = next;
        }
        libc::free(state);
    }
    local::forget(Local::Locks);
}

/// Room for a `T`, from `malloc`.
pub fn allocate<T>() -> *mut T {
    // SAFETY: `malloc` takes any size.
    let block: *mut c_void = unsafe { libc::malloc(size_of::<T>()) };
    assert!(!block.is_null(), "out of memory for a thread's locks");
    block.cast()
}
