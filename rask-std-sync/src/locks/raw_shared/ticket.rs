//! [`ReadTicket`].

use core::{fmt, ptr};

use super::slots::Slot;

/// The proof of one read hold, to be given back to [`unlock_read`](crate::raw::RawShared::unlock_read).
#[must_use = "the lock stays read until the ticket is given back"]
pub struct ReadTicket(pub(super) Option<&'static Slot>);

impl ReadTicket {
    pub(super) const COUNTED: Self = Self(None);

    /// The ticket as one pointer, which may be null.
    #[inline]
    pub fn into_raw(self) -> *const () {
        self.0.map_or(ptr::null(), ptr::from_ref).cast()
    }

    /// The reverse of [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    ///
    /// `raw` came from `into_raw`.
    #[inline]
    pub unsafe fn from_raw(raw: *const ()) -> Self {
        // SAFETY: it is null, or points into a table of slots, which is never freed.
        Self(unsafe { raw.cast::<Slot>().as_ref() })
    }

    /// Leaves it to this thread, which took the read, to end it with `unlock_read_unticketed`.
    #[doc(hidden)]
    #[inline]
    pub fn discard(self) {
        self.0.inspect(|slot| slot.own());
    }
}

impl fmt::Debug for ReadTicket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadTicket").finish_non_exhaustive()
    }
}
