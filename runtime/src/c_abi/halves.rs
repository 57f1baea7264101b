//! 128-bit values as two words, the low one first, for callers that can't pass them whole.

#[inline]
pub fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[inline]
pub fn split(value: u128) -> [u64; 2] {
    [value as u64, (value >> 64) as u64]
}

/// Runs `exchange` on an aligned copy of `*expected`, and copies that back if it fails.
///
/// # Safety
///
/// `expected` points to two words that no other thread uses until the exchange succeeds.
#[inline]
pub unsafe fn compare_exchange(
    expected: *mut [u64; 2],
    exchange: impl FnOnce(*mut u128) -> bool,
) -> bool {
    // SAFETY: the exchange has not happened yet.
    let [low, high]: [u64; 2] = unsafe { expected.read() };
    let mut seen: u128 = join(low, high);
    let stored: bool = exchange(&raw mut seen);
    if !stored {
        // SAFETY: the exchange did not succeed.
        unsafe { expected.write(split(seen)) };
    }
    stored
}
