//! Windows's `WaitOnAddress`, which Windows 8 and later have.

use core::ffi::c_void;
use core::time::Duration;

use crate::{Atomic, Payload};

const INFINITE: u32 = u32::MAX;
/// The most bytes that one wait compares.
pub(crate) const WIDEST: usize = 8;

#[link(name = "synchronization")]
unsafe extern "system" {
    fn WaitOnAddress(at: *const c_void, expected: *const c_void, size: usize, millis: u32) -> i32;
    // The address is only a key.
    safe fn WakeByAddressSingle(at: *const c_void);
    safe fn WakeByAddressAll(at: *const c_void);
}

/// Sleeps unless the first [`WIDEST`] bytes of `atomic` differ from those of `expected`.
pub(crate) fn wait<T: Payload>(atomic: &Atomic<T>, expected: &[u8], timeout: Option<Duration>) {
    let size: usize = size_of::<T>().min(WIDEST);
    let expected: *const c_void = expected[..size].as_ptr().cast();
    // Rounded up, or the last part of a timeout would be spent spinning.
    let millis: u32 = timeout.map_or(INFINITE, |timeout| {
        let millis: u128 = timeout.as_nanos().div_ceil(1_000_000);
        millis.min(u128::from(INFINITE - 1)) as u32
    });
    // SAFETY: both addresses are valid for `size` bytes, and the call writes to neither.
    unsafe { WaitOnAddress(atomic.as_ptr().cast(), expected, size, millis) };
}

/// Wakes one sleeper if `count` is 1, and otherwise all.
pub(crate) fn wake(address: *const (), count: i32) {
    if count == 1 {
        WakeByAddressSingle(address.cast());
    } else {
        WakeByAddressAll(address.cast());
    }
}
