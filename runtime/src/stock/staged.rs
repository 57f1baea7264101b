//! `with lock.staged()`, which the front end writes as an ordinary `with` between these two calls.
//!
//! The body works on the lock's own data, and a panic puts a copy back before it unlocks. No other
//! task can tell that from working on the copy. This way round, what is left over at the end is
//! something that the program has never seen, so its collections can be freed.

use super::backup::Backup;
use super::held::{self, Record};
use super::mutex::Mutex;
use super::shared::Shared;
use crate::waits::{Access, Mode};

/// Copies the data of the task's newest lock, and returns the copy, which has at least `room` bytes.
///
/// # Safety
///
/// The task has just taken that lock, and calls [`rask_atomics_unstage`] before it unlocks.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_stage(room: usize) -> *mut u8 {
    let record: *mut Record = held::newest().expect("`staged` holds a lock");
    // SAFETY: the record stays in place, and the data is the task's, until the lock is released.
    unsafe {
        let Access { lock, mode, .. } = (*record).held.access;
        let (data, size): (*mut u8, usize) = match mode {
            Mode::Lock => Mutex::bytes_behind(lock),
            _ => Shared::bytes_behind(lock),
        };
        Backup::make(&raw mut (*record).backup, data, size, room)
    }
}

/// # Safety
///
/// `copy` came from [`rask_atomics_stage`], whose lock is still held. It is not used again.
#[unsafe(no_mangle)]
unsafe extern "C" fn rask_atomics_unstage(copy: *mut u8) {
    // SAFETY: the caller's promise.
    unsafe { Backup::discard(copy) }
}
