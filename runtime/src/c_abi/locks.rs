//! The conversions that the locks need at the C boundary.

use rask_std_sync::raw::{RawShared, ReadTicket};

/// A [`ReadTicket`] as C holds it.
pub type Ticket = *const ();

/// Writes the ticket to `out` if there is one, and returns whether there is.
///
/// # Safety
///
/// `out` is valid for a write.
#[inline]
pub unsafe fn hand_over(ticket: Option<ReadTicket>, out: *mut Ticket) -> bool {
    let Some(ticket) = ticket else { return false };
    // SAFETY: the caller vouches for `out`.
    unsafe { out.write(ticket.into_raw()) };
    true
}

/// `lock`, once it is known that ending a write will not erase its readers. That mistake is easy to
/// make in C, where pthread has one unlock for both.
#[inline]
pub fn written(lock: &RawShared) -> &RawShared {
    assert!(
        lock.is_write_locked() || !lock.is_locked(),
        "unlock_write or downgrade of a lock that is held for reading: use unlock_read"
    );
    lock
}

/// `data`, once it is known to be aligned as a seqlock needs. C's `void *` says nothing of that.
#[inline]
pub fn aligned(data: *const u8) -> *const u8 {
    assert!(
        data.addr().is_multiple_of(size_of::<usize>()),
        "a seqlock's data must be aligned like a pointer: declare it with alignas(void *)"
    );
    data
}
