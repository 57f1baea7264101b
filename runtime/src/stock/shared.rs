//! Rask's `Shared`.

use core::ffi::{CStr, c_void};
use core::ptr;

use rask_atomics::{AtomicI64, Relaxed};
use rask_std_sync::raw::{RawShared, ReadTicket};

use super::closure::{self, AccessFn};
use super::held::{self, Held};
use super::host::{self, pointer, word};
use super::protected::{Lock, Protected};
use super::turns::{Turn, Turns};

struct SharedLock {
    raw: RawShared,
    turns: Turns,
}

type Shared = Protected<SharedLock>;

impl Lock for SharedLock {
    const UNLOCKED: Self = Self {
        raw: RawShared::new(),
        turns: Turns::new(),
    };
    const NULL_HANDLE: &CStr = c"Shared handle is null";
    const NULL_DATA: &CStr = c"Shared initial data is null";
    const SIZE_NOT_POSITIVE: &CStr = c"Shared data size must be positive";
    const SIZE_TOO_LARGE: &CStr = c"Shared data size is too large";

    fn retire(&self) -> bool {
        self.raw.try_write()
    }
}

impl SharedLock {
    fn read_in_turn(&self) -> ReadTicket {
        loop {
            let Turn { readers_pass, left } = self.turns.current();
            let passed = readers_pass.then(|| self.raw.try_read_recursive());
            if let Some(ticket) = passed.flatten().or_else(|| self.raw.try_read_for(left)) {
                return ticket;
            }
        }
    }

    fn write_in_turn(&self) {
        self.turns.restart();
        self.raw.write();
        self.turns.restart();
    }
}

fn is_held(shared: *mut Shared) -> bool {
    held::find(shared.cast()).is_some()
}

// Each unsafe function below needs a handle that is null or live, and may start a Rask panic.

#[inline(always)]
unsafe fn read(shared: *mut Shared) -> *mut c_void {
    // SAFETY: the handle is live once checked, and the ticket is its lock's.
    unsafe {
        let ticket: Option<ReadTicket> = (*Shared::checked(shared)).lock.raw.try_read();
        reading(shared, ticket.unwrap_or_else(|| read_contended(shared)))
    }
}

/// The handle must not be null.
#[cold]
unsafe fn read_contended(shared: *mut Shared) -> ReadTicket {
    // SAFETY: the handle is live.
    let lock: &SharedLock = unsafe { &(*shared).lock };
    if !is_held(shared) {
        return lock.read_in_turn();
    }
    // Only a writer inside stops this, and none can be unless it is this task.
    let nested: Option<ReadTicket> = lock.raw.try_read_recursive();
    // SAFETY: the caller allows a panic.
    nested.unwrap_or_else(|| unsafe {
        host::panic(c"deadlock: a task read a Shared that it is writing")
    })
}

unsafe fn try_read(shared: *mut Shared) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and the ticket is its lock's.
    unsafe {
        let lock: &SharedLock = &(*Shared::checked(shared)).lock;
        let past_writer = || {
            let may_pass: bool = is_held(shared) || lock.turns.current().readers_pass;
            may_pass.then(|| lock.raw.try_read_recursive())?
        };
        Some(reading(shared, lock.raw.try_read().or_else(past_writer)?))
    }
}

#[inline]
unsafe fn write(shared: *mut Shared) -> *mut c_void {
    // SAFETY: the handle is live once checked, and the lock is ours by the end.
    unsafe {
        let lock: &SharedLock = &(*Shared::checked(shared)).lock;
        if !lock.raw.try_write() {
            if is_held(shared) {
                host::panic(c"deadlock: a task wrote a Shared that it already holds");
            }
            lock.write_in_turn();
        }
        writing(shared)
    }
}

unsafe fn try_write(shared: *mut Shared) -> Option<*mut c_void> {
    // SAFETY: the handle is live once checked, and `writing` runs only if the lock is ours.
    unsafe {
        let locked: bool = (*Shared::checked(shared)).lock.raw.try_write();
        locked.then(|| writing(shared))
    }
}

/// The task must have just got `ticket` from this lock.
#[inline(always)]
unsafe fn reading(shared: *mut Shared, ticket: ReadTicket) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { held::add(Held::new(shared.cast(), ticket.into_raw(), unlock_read)) };
    Shared::data(shared)
}

/// The task must have just taken this lock for writing.
#[inline(always)]
unsafe fn writing(shared: *mut Shared) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { held::add(Held::new(shared.cast(), ptr::null(), unlock_write)) };
    Shared::data(shared)
}

/// The task must hold this read.
unsafe fn unlock_read(shared: *mut (), ticket: *const ()) {
    // SAFETY: the ticket is this lock's; a block is not freed while its lock is held.
    unsafe {
        let lock: *const RawShared = &raw const (*shared.cast::<Shared>()).lock.raw;
        RawShared::unlock_read(lock, ReadTicket::from_raw(ticket));
    }
}

/// The task must be the writer.
unsafe fn unlock_write(shared: *mut (), _: *const ()) {
    // SAFETY: the caller's promise; a block is not freed while its lock is held.
    unsafe { RawShared::unlock_write(&raw const (*shared.cast::<Shared>()).lock.raw) }
}

#[inline(always)]
unsafe fn release(shared: *mut Shared) {
    // SAFETY: the lock is released only if the task holds it.
    unsafe {
        match held::remove(Shared::checked(shared).cast()) {
            Some(held) => held.release(),
            None => host::panic(c"Shared released by a task that does not hold it"),
        }
    }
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
unsafe extern "C" fn rask_shared_new(initial: *const c_void, size: i64) -> *mut Shared {
    // SAFETY: the program passes `size` bytes.
    unsafe { Shared::new(initial, size) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_new_ptr(initial: i64, size: i64) -> i64 {
    // SAFETY: the program passes `size` bytes.
    word(unsafe { Shared::new(pointer(initial), size) })
}

#[unsafe(no_mangle)]
extern "C" fn rask_shared_new_i64(value: i64) -> i64 {
    // SAFETY: the value has 8 bytes.
    word(unsafe { Shared::new((&raw const value).cast(), 8) })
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
unsafe extern "C" fn rask_shared_read_acquire(shared: i64) -> i64 {
    // SAFETY: the program passes a live handle.
    word(unsafe { read(pointer(shared)) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_write_acquire(shared: i64) -> i64 {
    // SAFETY: the program passes a live handle.
    word(unsafe { write(pointer(shared)) })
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
    // SAFETY: the program passes a live handle. Its data is an aligned word, which is loaded
    // atomically because another reader may be writing the same value back. Only this task uses
    // the record of its own acquisition.
    unsafe {
        let shared: *mut Shared = Shared::checked(pointer(shared));
        let data: *mut c_void = Shared::data(shared);
        if (*shared).is_one_word
            && let Some(held) = held::find(shared.cast())
            // Writers, and readers that are counted in the lock, have a null ticket.
            && !(*held).ticket.is_null()
        {
            (*held)
                .scratch
                .write(AtomicI64::from_ptr(data.cast()).load(Relaxed));
            return word(&raw mut (*held).scratch);
        }
        word(data)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_read(
    shared: *mut Shared,
    f: Option<AccessFn>,
    context: *mut c_void,
) {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe { access(shared, Some(read(shared)), f, context) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_write(
    shared: *mut Shared,
    f: Option<AccessFn>,
    context: *mut c_void,
) {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe { access(shared, Some(write(shared)), f, context) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_try_read(
    shared: *mut Shared,
    f: Option<AccessFn>,
    context: *mut c_void,
) -> i64 {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe { access(shared, try_read(shared), f, context) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_try_write(
    shared: *mut Shared,
    f: Option<AccessFn>,
    context: *mut c_void,
) -> i64 {
    // SAFETY: the program passes a live handle, and a callback for its data.
    unsafe { access(shared, try_write(shared), f, context) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_read_i64(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for the word in it.
    unsafe {
        let data: *mut c_void = read(pointer(shared));
        call(shared, closure, data.cast::<i64>().read(), None)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_write_i64(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for the word in it.
    unsafe {
        let data: *mut c_void = write(pointer(shared));
        call(shared, closure, data.cast::<i64>().read(), Some(data))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_read_ptr(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe { call(shared, closure, word(read(pointer(shared))), None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_write_ptr(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe { call(shared, closure, word(write(pointer(shared))), None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_try_read_ptr(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe {
        try_read(pointer(shared)).map_or(0, |data| some(call(shared, closure, word(data), None)))
    }
}

/// Unlike `rask_shared_write_ptr`, this stores the closure's result, as the stock function does.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_shared_try_write_ptr(shared: i64, closure: i64) -> i64 {
    // SAFETY: the program passes a live handle, and a closure for its data.
    unsafe {
        let data: Option<*mut c_void> = try_write(pointer(shared));
        data.map_or(0, |data| {
            some(call(shared, closure, word(data), Some(data)))
        })
    }
}
