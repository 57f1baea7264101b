//! One slot: a word for its user, the header, and then any more that the user needs.

use core::ptr::NonNull;

use rask_atomics::{AcqRel, AtomicU64, Relaxed};

use super::chunks;

/// Where the bytes after the header start.
pub const REST: usize = 16;

/// The start of a slot. Slots are never unmapped, so any copy of this stays valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot(NonNull<u8>);

/// A header's bits.
///
/// | Bits | Live | Free |
/// |---|---|---|
/// | 0 | Zero | Zero |
/// | 1 to 31 | The generation, which is odd | The generation, which is even |
/// | 32 to 63 | The *datum*: an `Arc`'s count, or an atomic's own number | The number of the next free slot |
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header(pub u64);

impl Header {
    const STEP: u32 = 2;

    /// That of a free slot with one generation left.
    pub const BEFORE_LAST: Self = Self(0_u32.wrapping_sub(2 * Self::STEP) as u64);

    #[inline]
    pub fn new(stamp: u32, datum: u32) -> Self {
        Self(u64::from(datum) << 32 | u64::from(stamp))
    }

    /// The low half.
    #[inline]
    pub fn stamp(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub fn datum(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub fn is_live(self) -> bool {
        self.stamp() & Self::STEP != 0
    }

    /// The next generation: live if this one is free, and free if it is live.
    #[inline]
    pub fn next(self, datum: u32) -> Self {
        Self::new(self.stamp().wrapping_add(Self::STEP), datum)
    }
}

impl Slot {
    /// # Safety
    ///
    /// `start` is in a chunk, and aligned to a unit.
    #[inline]
    pub unsafe fn at(start: NonNull<u8>) -> Self {
        Self(start)
    }

    /// Nothing for 0, or for a number that is in no chunk.
    #[inline]
    pub fn numbered(number: u32) -> Option<Self> {
        chunks::address(number).map(Self)
    }

    #[inline]
    pub fn number(self) -> u32 {
        chunks::number(self.start())
    }

    #[inline]
    pub fn start(self) -> *mut u8 {
        self.0.as_ptr()
    }

    #[inline]
    pub fn word(self) -> &'static AtomicU64 {
        // SAFETY: it is the aligned second half of a unit in a chunk, which is never unmapped.
        unsafe { self.0.add(8).cast().as_ref() }
    }

    #[inline]
    pub fn header(self) -> Header {
        Header(self.word().load(Relaxed))
    }

    /// For the one thread that has a free slot.
    #[inline]
    pub fn set_header(self, header: Header) {
        self.word().store(header.0, Relaxed);
    }

    /// Ends the life that `live` is the header of. Of threads that race to, one gets true.
    #[inline]
    pub fn retire(self, live: Header) -> bool {
        let free: u64 = live.next(0).0;
        // AcqRel: pairs with the Release of each owner that left an `Arc` before, and with the fence in
        // `blocks::address`, so no copy that passes that check was made after this.
        let swapped = self.word().compare_exchange(live.0, free, AcqRel, Relaxed);
        swapped.is_ok()
    }
}
