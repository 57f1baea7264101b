//! The waits that a Rask task may make. Rask's scheduler has to know when one lasts, so a Rask
//! program names a function that they run through. Nothing here needs that to exist.

use core::ffi::c_void;
use core::time::Duration;
use core::{mem, ptr};

use rask_atomics::{AtomicPtr, Relaxed};
use rask_std_sync::raw::{RawSeqLock, RawSpinLock, spin_for};

/// As a time limit in nanoseconds, none.
pub const FOR_EVER: u64 = u64::MAX;

type Attempt = unsafe extern "C" fn(context: *mut c_void, nanoseconds: u64) -> bool;

/// Calls `attempt` until it succeeds or its limits add up to `nanoseconds`, and returns which.
type Waiter = unsafe extern "C" fn(nanoseconds: u64, Attempt, context: *mut c_void) -> bool;

static WAITER: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// Called before `main`, if at all.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atom_module_wait_through(waiter: Waiter) {
    WAITER.store(waiter as *mut (), Relaxed);
}

/// Waits through `attempt`, which takes a time limit and returns whether it succeeded.
#[inline(never)]
pub fn wait(nanoseconds: u64, mut attempt: &dyn Fn(u64) -> bool) -> bool {
    unsafe extern "C" fn call(context: *mut c_void, nanoseconds: u64) -> bool {
        // SAFETY: the context is the argument of `wait`, which has not returned.
        unsafe { (*context.cast::<&dyn Fn(u64) -> bool>())(nanoseconds) }
    }
    // SAFETY: `WAITER` is null or a `Waiter`, which passes the context to `call`.
    unsafe {
        match mem::transmute::<*mut (), Option<Waiter>>(WAITER.load(Relaxed)) {
            Some(waiter) => waiter(nanoseconds, call, (&raw mut attempt).cast()),
            None => attempt(nanoseconds),
        }
    }
}

/// Gets a spinning lock that `try_once` has just failed to get.
#[cold]
fn spin(try_once: &dyn Fn() -> bool, until_done: &dyn Fn()) {
    wait(FOR_EVER, &|nanoseconds| match nanoseconds {
        FOR_EVER => {
            until_done();
            true
        }
        _ => spin_for(Duration::from_nanos(nanoseconds), try_once),
    });
}

#[inline]
pub fn spin_lock(lock: &RawSpinLock) {
    if !lock.try_lock() {
        spin(&|| !lock.is_locked() && lock.try_lock(), &|| lock.lock());
    }
}

#[inline]
pub fn seqlock_lock(lock: &RawSeqLock) {
    if !lock.try_write_lock() {
        spin(&|| lock.try_write_lock(), &|| lock.write_lock());
    }
}

/// # Safety
///
/// As for [`RawSeqLock::read_bytes`].
#[inline]
pub unsafe fn seqlock_read(lock: &RawSeqLock, data: *const u8, out: *mut u8, size: usize) {
    // SAFETY: the same contract.
    while !unsafe { lock.try_read_bytes(data, out, size) } {
        let no_writer = || lock.try_read_begin().is_some();
        if !no_writer() {
            spin(&no_writer, &|| _ = lock.read_begin());
        }
    }
}

/// # Safety
///
/// As for [`RawSeqLock::write_bytes`].
#[inline]
pub unsafe fn seqlock_write(lock: &RawSeqLock, data: *mut u8, value: *const u8, size: usize) {
    seqlock_lock(lock);
    // SAFETY: the same contract, and the write has just begun.
    unsafe {
        RawSeqLock::store_bytes(data, value, size);
        RawSeqLock::write_unlock(lock);
    }
}
