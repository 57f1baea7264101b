//! Windows's `WaitOnAddress`, which Windows 8 and later have.

use core::time::Duration;

use crate::AtomicU32;

const INFINITE: u32 = u32::MAX;

#[link(name = "synchronization")]
unsafe extern "system" {
    fn WaitOnAddress(at: *const u32, expected: *const u32, size: usize, millis: u32) -> i32;
    // The address is only a key.
    safe fn WakeByAddressSingle(at: *const u32);
}

/// Sleeps unless `word` differs from `expected`.
pub fn wait(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    // Rounded up, or the last part of a timeout would be spent spinning.
    let millis: u32 = timeout.map_or(INFINITE, |timeout| {
        let millis: u128 = timeout.as_nanos().div_ceil(1_000_000);
        millis.min(u128::from(INFINITE - 1)) as u32
    });
    // SAFETY: both addresses are valid for that size, and the call writes to neither.
    unsafe { WaitOnAddress(word.as_ptr(), &expected, size_of::<u32>(), millis) };
}

/// Wakes one sleeper.
pub fn wake(word: *const AtomicU32) {
    WakeByAddressSingle(word.cast());
}
