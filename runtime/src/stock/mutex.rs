//! Rask's `Mutex`.

use core::ffi::{CStr, c_void};

use rask_std_sync::raw::RawMutex;

use super::closure::{self, AccessFn};
use super::held::{self, Held};
use super::host::{pointer, word};
use super::protected::{Lock, Protected};
use super::site::with_site;
use super::task::RaskTask;
use crate::waits::{self, Access, Mode, Site};

pub type Mutex = Protected<RawMutex>;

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
unsafe fn acquire(mutex: *mut Mutex, site: Site) -> *mut c_void {
    // SAFETY: the same contract.
    unsafe { try_acquire(mutex, site).unwrap_or_else(|| wait(mutex, site)) }
}

/// The handle must not be null.
#[cold]
#[inline(never)]
unsafe fn wait(mutex: *mut Mutex, site: Site) -> *mut c_void {
    let wants: Access = Mutex::access(mutex, Mode::Lock, site);
    // SAFETY: the handle is live, the caller allows a panic, and the lock is ours by the end.
    unsafe {
        if let Some(record) = held::find(wants.lock) {
            waits::relocked::<RaskTask>((*record).held.access, wants);
        }
        waits::for_lock::<RaskTask, ()>(wants, &(*mutex).history, |first, on_wait| {
            (*mutex).lock.lock_watched(first, on_wait).then_some(())
        });
        acquired(mutex, site)
    }
}

#[inline(always)]
unsafe fn try_acquire(mutex: *mut Mutex, site: Site) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and `acquired` runs only if the lock is ours.
    unsafe {
        let locked: bool = (*Mutex::checked(mutex)).lock.try_lock();
        locked.then(|| acquired(mutex, site))
    }
}

/// The task must have just taken the lock.
#[inline(always)]
unsafe fn acquired(mutex: *mut Mutex, site: Site) -> *mut c_void {
    let held = Held::alone(Mutex::access(mutex, Mode::Lock, site));
    // SAFETY: the caller's promise.
    unsafe { held::add(held, Mutex::data(mutex)) }
}

#[inline(always)]
unsafe fn release(mutex: *mut Mutex) {
    // SAFETY: the caller allows a panic.
    unsafe { held::release(Mutex::lock(Mutex::checked(mutex)), true) }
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
unsafe extern "C" fn rask_mutex_release(mutex: i64) {
    // SAFETY: the program passes a live handle.
    unsafe { release(pointer(mutex)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_mutex_data(mutex: i64) -> i64 {
    // SAFETY: this frame has no destructor.
    word(Mutex::data(unsafe { Mutex::checked(pointer(mutex)) }))
}

with_site! {
    unsafe fn rask_mutex_new(initial: *const c_void, size: i64; site) -> *mut Mutex {
        // SAFETY: the program passes `size` bytes.
        unsafe { Mutex::new(initial, size, site) }
    }

    unsafe fn rask_mutex_new_ptr(initial: i64, size: i64; site) -> i64 {
        // SAFETY: the program passes `size` bytes.
        word(unsafe { Mutex::new(pointer(initial), size, site) })
    }

    unsafe fn rask_mutex_acquire(mutex: i64; site) -> i64 {
        // SAFETY: the program passes a live handle.
        word(unsafe { acquire(pointer(mutex), site) })
    }

    unsafe fn rask_mutex_lock(mutex: *mut Mutex, f: Option<AccessFn>, context: *mut c_void; site) {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe {
            closure::access(f, acquire(mutex, site), context);
            release(mutex);
        }
    }

    unsafe fn rask_mutex_try_lock(
        mutex: *mut Mutex, f: Option<AccessFn>, context: *mut c_void; site
    ) -> i64 {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe {
            let Some(data) = try_acquire(mutex, site) else {
                return 0;
            };
            closure::access(f, data, context);
            release(mutex);
        }
        1
    }

    unsafe fn rask_mutex_lock_ptr(mutex: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe {
            let result: i64 = closure::call(closure, word(acquire(pointer(mutex), site)));
            release(pointer(mutex));
            result
        }
    }

    /// Returns the closure's result, or 0 if the lock is held.
    unsafe fn rask_mutex_try_lock_ptr(mutex: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe {
            let Some(data) = try_acquire(pointer(mutex), site) else {
                return 0;
            };
            let result: i64 = closure::call(closure, word(data));
            release(pointer(mutex));
            result
        }
    }
}
