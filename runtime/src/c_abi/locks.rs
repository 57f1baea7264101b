//! The conversions that the locks need at the C boundary.

use rask_std_sync::raw::ReadTicket;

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

/// `data`, once it is known to be aligned as a seqlock needs. C's `void *` says nothing of that.
#[inline]
pub fn aligned(data: *const u8) -> *const u8 {
    assert!(
        data.addr().is_multiple_of(size_of::<usize>()),
        "a seqlock's data must be aligned like a pointer: declare it with alignas(void *)"
    );
    data
}
