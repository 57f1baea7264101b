//! Rask's `Shared`.

use core::ffi::{CStr, c_void};

use rask_atomics::{AtomicI64, Relaxed};
use rask_std_sync::raw::{RawTurnLock, ReadTicket};

use super::closure::{self, AccessFn};
use super::held::{self, Held, Record};
use super::host::{pointer, word};
use super::protected::{Lock, Protected};
use super::site::with_site;
use super::task::RaskTask;
use crate::waits::{self, Access, Mode, Site};

pub type Shared = Protected<RawTurnLock>;

// A task's records take the lock's address for that of its `RawShared`.
const _: () = assert!(core::mem::offset_of!(RawTurnLock, raw) == 0);

impl Lock for RawTurnLock {
    const UNLOCKED: Self = Self::new();
    const NULL_HANDLE: &CStr = c"Shared handle is null";
    const NULL_DATA: &CStr = c"Shared initial data is null";
    const SIZE_NOT_POSITIVE: &CStr = c"Shared data size must be positive";
    const SIZE_TOO_LARGE: &CStr = c"Shared data size is too large";

    fn retire(&self) -> bool {
        self.raw.try_write()
    }
}

// Each unsafe function below needs a handle that is null or live, and may start a Rask panic.

#[inline(always)]
unsafe fn read(shared: *mut Shared, site: Site) -> *mut c_void {
    // SAFETY: the handle is live once checked, and the ticket is its lock's.
    unsafe {
        match (*Shared::checked(shared)).lock.raw.try_read() {
            Some(ticket) => reading(shared, ticket, site),
            None => wait_to_read(shared, site),
        }
    }
}

/// The handle must not be null.
#[cold]
#[inline(never)]
unsafe fn wait_to_read(shared: *mut Shared, site: Site) -> *mut c_void {
    let wants: Access = Shared::access(shared, Mode::Read, site);
    // SAFETY: the handle is live, the caller allows a panic, and the lock is ours by the end.
    unsafe {
        let lock: &RawTurnLock = &(*shared).lock;
        let ticket: ReadTicket = match held::find(wants.lock) {
            // A writer may be in for a moment, until it finds this task's read and steps back.
            Some(record) if (*record).held.access.mode == Mode::Read => lock.raw.read_recursive(),
            Some(record) => waits::relocked::<RaskTask>((*record).held.access, wants),
            None => waits::for_lock::<RaskTask, _>(wants, &(*shared).history, |first, on_wait| {
                lock.lock_read_watched(first, on_wait)
            }),
        };
        reading(shared, ticket, site)
    }
}

unsafe fn try_read(shared: *mut Shared, site: Site) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and the ticket is its lock's.
    unsafe {
        let lock: &RawTurnLock = &(*Shared::checked(shared)).lock;
        let past_writer = || match held::find(Shared::lock(shared)) {
            Some(_) => lock.raw.try_read_recursive(),
            None => lock.try_read_in_turn(),
        };
        Some(reading(
            shared,
            lock.raw.try_read().or_else(past_writer)?,
            site,
        ))
    }
}

#[inline(always)]
unsafe fn write(shared: *mut Shared, site: Site) -> *mut c_void {
    // SAFETY: the same contract.
    unsafe { try_write(shared, site).unwrap_or_else(|| wait_to_write(shared, site)) }
}

/// The handle must not be null.
#[cold]
#[inline(never)]
unsafe fn wait_to_write(shared: *mut Shared, site: Site) -> *mut c_void {
    let wants: Access = Shared::access(shared, Mode::Write, site);
    // SAFETY: the handle is live, the caller allows a panic, and the lock is ours by the end.
    unsafe {
        if let Some(record) = held::find(wants.lock) {
            waits::relocked::<RaskTask>((*record).held.access, wants);
        }
        waits::for_lock::<RaskTask, ()>(wants, &(*shared).history, |first, on_wait| {
            (*shared)
                .lock
                .lock_write_watched(first, on_wait)
                .then_some(())
        });
        writing(shared, site)
    }
}

#[inline(always)]
unsafe fn try_write(shared: *mut Shared, site: Site) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and `writing` runs only if the lock is ours.
    unsafe {
        let locked: bool = (*Shared::checked(shared)).lock.raw.try_write();
        locked.then(|| writing(shared, site))
    }
}

/// The task must have just got `ticket` from this lock.
#[inline(always)]
unsafe fn reading(shared: *mut Shared, ticket: ReadTicket, site: Site) -> *mut c_void {
    let held = Held::read(Shared::access(shared, Mode::Read, site), ticket);
    // SAFETY: the caller's promise.
    unsafe { held::add(held, Shared::data(shared)) }
}

/// The task must have just taken this lock for writing.
#[inline(always)]
unsafe fn writing(shared: *mut Shared, site: Site) -> *mut c_void {
    let held = Held::alone(Shared::access(shared, Mode::Write, site));
    // SAFETY: the caller's promise.
    unsafe { held::add(held, Shared::data(shared)) }
}

#[inline(always)]
unsafe fn release(shared: *mut Shared) {
    // SAFETY: the caller allows a panic.
    unsafe { held::release(Shared::lock(Shared::checked(shared)), false) }
}

/// Where the task that has `record` is to write the lock's one word back.
#[inline(always)]
unsafe fn word_for(shared: *mut Shared, record: *mut Record) -> *mut c_void {
    let data: *mut c_void = Shared::data(shared);
    // SAFETY: the data is an aligned word, which is loaded atomically because another reader may be
    // writing the same value back. Only this task uses the record, which for a read has a ticket.
    unsafe {
        let Held { access, ticket } = (*record).held;
        // A reader that is counted in the lock has a null ticket.
        if access.mode != Mode::Read || ticket.assume_init().is_null() {
            return data;
        }
        let value: i64 = AtomicI64::from_ptr(data.cast()).load(Relaxed);
        (*record).scratch.write(value);
        (&raw mut (*record).scratch).cast()
    }
}

/// The handle must not be null.
#[cold]
#[inline(never)]
unsafe fn search_for_word(shared: *mut Shared) -> *mut c_void {
    let record: Option<*mut Record> = held::find(Shared::lock(shared));
    // SAFETY: the record is this task's, of this lock.
    record.map_or(Shared::data(shared), |record| unsafe {
        word_for(shared, record)
    })
}

/// Runs a C callback on `data` and releases the lock. Returns whether the lock had been taken.
unsafe fn access(
    shared: *mut Shared,
    data: Option<*mut c_void>,
    f: Option<AccessFn>,
    context: *mut c_void,
) -> i64 {
    let Some(data) = data else { return 0 };
    // SAFETY: the task holds the lock, and the callback is for its data.
    unsafe {
        closure::access(f, data, context);
        release(shared);
    }
    1
}

/// Runs a Rask closure, stores its result in `keep` if given, and releases the lock.
#[inline]
unsafe fn call(shared: i64, closure: i64, argument: i64, keep: Option<*mut c_void>) -> i64 {
    // SAFETY: the task holds the lock, for writing if `keep` is given. Its data is at least a word.
    unsafe {
        let result: i64 = closure::call(closure, argument);
        if let Some(data) = keep {
            data.cast::<i64>().write(result);
        }
        release(pointer(shared));
        result
    }
}

/// How compiled code wants a try's result, where 0 stands for none.
fn some(result: i64) -> i64 {
    (result << 1) | 1
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_clone_i64(shared: i64) -> i64 {
    // SAFETY: the program passes a live handle.
    unsafe { Shared::add_handle(pointer(shared)) };
    shared
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_free(shared: *mut Shared) {
    // SAFETY: the program gives up a live handle.
    unsafe { Shared::drop_handle(shared) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_drop_i64(shared: i64) {
    // SAFETY: the program gives up a live handle.
    unsafe { Shared::drop_handle(pointer(shared)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_release(shared: i64) {
    // SAFETY: the program passes a live handle.
    unsafe { release(pointer(shared)) }
}

/// Compiled code calls this to write a one-word value back at the end of a `with`, even after a
/// read. Readers that otherwise write no common cache line each get a copy to write to.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_data(shared: i64) -> i64 {
    // SAFETY: the program passes a live handle, and the record is this task's, of this lock.
    word(unsafe {
        let shared: *mut Shared = Shared::checked(pointer(shared));
        if (*shared).words != 1 {
            Shared::data(shared)
        } else if let Some(record) = held::find_at_hand(Shared::lock(shared)) {
            word_for(shared, record)
        } else {
            search_for_word(shared)
        }
    })
}

with_site! {
    unsafe fn rask_shared_new(initial: *const c_void, size: i64; site) -> *mut Shared {
        // SAFETY: the program passes `size` bytes.
        unsafe { Shared::new(initial, size, site) }
    }

    unsafe fn rask_shared_new_ptr(initial: i64, size: i64; site) -> i64 {
        // SAFETY: the program passes `size` bytes.
        word(unsafe { Shared::new(pointer(initial), size, site) })
    }

    unsafe fn rask_shared_new_i64(value: i64; site) -> i64 {
        // SAFETY: the value has 8 bytes.
        word(unsafe { Shared::new((&raw const value).cast(), 8, site) })
    }

    unsafe fn rask_shared_read_acquire(shared: i64; site) -> i64 {
        // SAFETY: the program passes a live handle.
        word(unsafe { read(pointer(shared), site) })
    }

    unsafe fn rask_shared_write_acquire(shared: i64; site) -> i64 {
        // SAFETY: the program passes a live handle.
        word(unsafe { write(pointer(shared), site) })
    }

    unsafe fn rask_shared_read(
        shared: *mut Shared, f: Option<AccessFn>, context: *mut c_void; site
    ) {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe { access(shared, Some(read(shared, site)), f, context) };
    }

    unsafe fn rask_shared_write(
        shared: *mut Shared, f: Option<AccessFn>, context: *mut c_void; site
    ) {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe { access(shared, Some(write(shared, site)), f, context) };
    }

    unsafe fn rask_shared_try_read(
        shared: *mut Shared, f: Option<AccessFn>, context: *mut c_void; site
    ) -> i64 {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe { access(shared, try_read(shared, site), f, context) }
    }

    unsafe fn rask_shared_try_write(
        shared: *mut Shared, f: Option<AccessFn>, context: *mut c_void; site
    ) -> i64 {
        // SAFETY: the program passes a live handle, and a callback for its data.
        unsafe { access(shared, try_write(shared, site), f, context) }
    }

    unsafe fn rask_shared_read_i64(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for the word in it.
        unsafe {
            let data: *mut c_void = read(pointer(shared), site);
            call(shared, closure, data.cast::<i64>().read(), None)
        }
    }

    unsafe fn rask_shared_write_i64(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for the word in it.
        unsafe {
            let data: *mut c_void = write(pointer(shared), site);
            call(shared, closure, data.cast::<i64>().read(), Some(data))
        }
    }

    unsafe fn rask_shared_read_ptr(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe { call(shared, closure, word(read(pointer(shared), site)), None) }
    }

    unsafe fn rask_shared_write_ptr(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe { call(shared, closure, word(write(pointer(shared), site)), None) }
    }

    unsafe fn rask_shared_try_read_ptr(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe {
            let data: Option<*mut c_void> = try_read(pointer(shared), site);
            data.map_or(0, |data| some(call(shared, closure, word(data), None)))
        }
    }

    /// Unlike `rask_shared_write_ptr`, this stores the closure's result, as the stock function does.
    unsafe fn rask_shared_try_write_ptr(shared: i64, closure: i64; site) -> i64 {
        // SAFETY: the program passes a live handle, and a closure for its data.
        unsafe {
            let data: Option<*mut c_void> = try_write(pointer(shared), site);
            data.map_or(0, |data| {
                some(call(shared, closure, word(data), Some(data)))
            })
        }
    }
}
