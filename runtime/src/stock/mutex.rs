//! Rask's `Mutex`.

use core::ffi::{CStr, c_void};
use core::ptr;

use rask_std_sync::raw::RawMutex;

use super::closure::{self, AccessFn};
use super::held::{self, Held};
use super::host::{self, pointer, word};
use super::protected::{Lock, Protected};

type Mutex = Protected<RawMutex>;

impl Lock for RawMutex {
    const UNLOCKED: Self = Self::new();
    const NULL_HANDLE: &CStr = c"Mutex handle is null";
    const NULL_DATA: &CStr = c"Mutex initial data is null";
    const SIZE_NOT_POSITIVE: &CStr = c"Mutex data size must be positive";
    const SIZE_TOO_LARGE: &CStr = c"Mutex data size is too large";

    fn retire(&self) -> bool {
        self.try_lock()
    }
}

// Each unsafe function below needs a handle that is null or live, and may start a Rask panic.

#[inline(always)]
unsafe fn acquire(mutex: *mut Mutex) -> *mut c_void {
    // SAFETY: the handle is live once checked, and the lock is then ours.
    unsafe {
        (*Mutex::checked(mutex)).lock.lock();
        acquired(mutex)
    }
}

#[inline]
unsafe fn try_acquire(mutex: *mut Mutex) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and `acquired` runs only if the lock is ours.
    unsafe {
        let locked: bool = (*Mutex::checked(mutex)).lock.try_lock();
        locked.then(|| acquired(mutex))
    }
}

/// The task must have just taken the lock.
#[inline]
unsafe fn acquired(mutex: *mut Mutex) -> *mut c_void {
    let held = Held::new(mutex.cast(), ptr::null(), unlock);
    // SAFETY: the caller's promise.
    unsafe { held::add(held) };
    Mutex::data(mutex)
}

/// The task must hold the lock.
#[inline]
unsafe fn unlock(mutex: *mut (), _: *const ()) {
    // SAFETY: the caller's promise; a block is not freed while its lock is held.
    unsafe { RawMutex::unlock(&raw const (*mutex.cast::<Mutex>()).lock) }
}

#[inline(always)]
unsafe fn release(mutex: *mut Mutex) {
    // SAFETY: the lock is released only if the task holds it.
    unsafe {
        match held::remove(Mutex::checked(mutex).cast()) {
            Some(held) => unlock(held.lock, held.ticket),
            None => host::panic(c"Mutex released by a task that does not hold it"),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_new(initial: *const c_void, size: i64) -> *mut Mutex {
    // SAFETY: the program passes `size` bytes.
    unsafe { Mutex::new(initial, size) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_new_ptr(initial: i64, size: i64) -> i64 {
    // SAFETY: the program passes `size` bytes.
    word(unsafe { Mutex::new(pointer(initial), size) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_clone(mutex: i64) -> i64 {
    // SAFETY: the program passes a live handle.
    unsafe { Mutex::add_handle(pointer(mutex)) };
    mutex
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_free(mutex: *mut Mutex) {
    // SAFETY: the program gives up a live handle.
    unsafe { Mutex::drop_handle(mutex) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_drop(mutex: i64) {
    // SAFETY: the program gives up a live handle.
    unsafe { Mutex::drop_handle(pointer(mutex)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_acquire(mutex: i64) -> i64 {
    // SAFETY: the program passes a live handle.
    word(unsafe { acquire(pointer(mutex)) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_release(mutex: i64) {
    // SAFETY: the program passes a live handle.
    unsafe { release(pointer(mutex)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_data(mutex: i64) -> i64 {
    // SAFETY: this frame has no destructor.
    word(Mutex::data(unsafe { Mutex::checked(pointer(mutex)) }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_lock(mutex: *mut Mutex, f: Option<AccessFn>, context: *mut c_void) {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe {
        closure::access(f, acquire(mutex), context);
        release(mutex);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_try_lock(
    mutex: *mut Mutex,
    f: Option<AccessFn>,
    context: *mut c_void,
) -> i64 {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe {
        let Some(data) = try_acquire(mutex) else {
            return 0;
        };
        closure::access(f, data, context);
        release(mutex);
    }
    1
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_lock_ptr(mutex: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe {
        let result: i64 = closure::call(closure, word(acquire(pointer(mutex))));
        release(pointer(mutex));
        result
    }
}

/// Returns the closure's result, or 0 if the lock is held.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_try_lock_ptr(mutex: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe {
        let Some(data) = try_acquire(pointer(mutex)) else {
            return 0;
        };
        let result: i64 = closure::call(closure, word(data));
        release(pointer(mutex));
        result
    }
}
