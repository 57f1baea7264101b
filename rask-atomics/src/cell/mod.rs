//! The machine's atomic objects, behind one interface. Each payload type names the one it uses.

mod word;

use core::sync::atomic::Ordering;

use crate::backoff::Backoff;

pub use word::*;

/// An atomic object whose size and alignment are both the size of its `Bits`.
pub trait Cell: Sync + Sized {
    /// The contents. Equality on them is bitwise.
    type Bits: Copy + Eq;

    /// False if operations may take a lock.
    const LOCK_FREE: bool = true;

    #[cfg(loom)]
    fn new(bits: Self::Bits) -> Self;

    fn load(&self, order: Ordering) -> Self::Bits;

    fn store(&self, bits: Self::Bits, order: Ordering);

    fn compare_exchange(
        &self,
        current: Self::Bits,
        new: Self::Bits,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Self::Bits, Self::Bits>;

    #[inline]
    fn compare_exchange_weak(
        &self,
        current: Self::Bits,
        new: Self::Bits,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Self::Bits, Self::Bits> {
        self.compare_exchange(current, new, success, failure)
    }

    #[inline]
    fn swap(&self, bits: Self::Bits, order: Ordering) -> Self::Bits {
        self.update(order, |_| bits)
    }

    /// A cheap guess at the contents, for a compare-exchange to check. A 16-byte guess may be torn.
    #[inline]
    fn guess(&self) -> Self::Bits {
        self.load(Ordering::Relaxed)
    }

    /// Replaces the contents with `f` of them and returns the old ones. `f` also sees guesses.
    ///
    /// It writes even when `f` changes nothing, so that `order` always takes effect.
    #[inline]
    fn update(&self, order: Ordering, f: impl Fn(Self::Bits) -> Self::Bits) -> Self::Bits {
        let mut backoff = Backoff::new();
        loop {
            let old: Self::Bits = self.guess();
            // The strong form fails only under contention, so a lone thread never pauses.
            match self.compare_exchange(old, f(old), order, Ordering::Relaxed) {
                Ok(_) => return old,
                Err(_) => backoff.pause(),
            }
        }
    }
}

/// Implements [`Cell`] for a type that has the methods of `core`'s atomics.
macro_rules! forward_cell {
    ($cell:ty, $bits:ty, lock_free: $lock_free:expr $(, $more:item)*) => {
        impl $crate::cell::Cell for $cell {
            type Bits = $bits;

            const LOCK_FREE: bool = $lock_free;

            $($more)*

            #[cfg(loom)]
            fn new(bits: $bits) -> Self {
                <$cell>::new(bits)
            }

            #[inline]
            fn load(&self, order: Ordering) -> $bits {
                <$cell>::load(self, order)
            }

            #[inline]
            fn store(&self, bits: $bits, order: Ordering) {
                <$cell>::store(self, bits, order)
            }

            #[inline]
            fn swap(&self, bits: $bits, order: Ordering) -> $bits {
                <$cell>::swap(self, bits, order)
            }

            #[inline]
            fn compare_exchange(
                &self,
                current: $bits,
                new: $bits,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$bits, $bits> {
                <$cell>::compare_exchange(self, current, new, success, failure)
            }

            #[inline]
            fn compare_exchange_weak(
                &self,
                current: $bits,
                new: $bits,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$bits, $bits> {
                <$cell>::compare_exchange_weak(self, current, new, success, failure)
            }
        }
    };
}
pub(crate) use forward_cell;
