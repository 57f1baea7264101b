//! A lock whose readers never write.

use core::fmt;

use bytemuck::NoUninit;

use crate::optimistic::version::{Claim, Version};
use crate::optimistic::words::Words;

/// A plain value that is read far more often than it is written.
///
/// A reader copies the value and retries if a write overlapped the copy. It writes nothing, so
/// readers slow neither each other nor a writer, but ceaseless writes can starve them. Writers take
/// turns, in no particular order. Whoever must wait spins, then takes short sleeps if there is a scheduler.
///
/// `T` is a `Copy` type of any size with no padding: an integer, an array, or a struct that derives
/// [`bytemuck::NoUninit`].
///
/// ```
/// use rask_std_sync::SeqLock;
///
/// static POSITION: SeqLock<[f64; 3]> = SeqLock::new([0.0; 3]);
///
/// POSITION.write([1.0, 2.0, 3.0]);
/// POSITION.update(|position| position[2] += 0.5);
/// assert_eq!(POSITION.read(), [1.0, 2.0, 3.5]);
/// ```
///
/// Padding is uninitialised, and so cannot be copied as atomic words:
///
/// ```compile_fail,E0277
/// rask_std_sync::SeqLock::new((1u8, 2u64));
/// ```
#[repr(C)]
pub struct SeqLock<T> {
    version: Version,
    value: Words<T>,
}

impl<T: NoUninit> SeqLock<T> {
    const_unless_loom! {
        /// Creates a lock that holds `value`.
        pub fn new(value: T) -> Self {
            Self {
                version: Version::new(),
                value: Words::new(value),
            }
        }
    }

    /// Returns a copy of the value. What its writer did before writing it is visible afterwards.
    #[inline]
    pub fn read(&self) -> T {
        let (copy, _) = self.version.read(|| self.value.load());
        // SAFETY: validated, so these are the bytes of one stored `T`.
        unsafe { copy.assume_init() }
    }

    /// Returns a copy of the value, or `None` if a write overlapped the attempt. It never waits for
    /// a writer.
    #[inline]
    pub fn try_read(&self) -> Option<T> {
        let (copy, _) = self.version.try_read(|| self.value.load())?;
        // SAFETY: validated, so these are the bytes of one stored `T`.
        Some(unsafe { copy.assume_init() })
    }

    /// Replaces the value.
    #[inline]
    pub fn write(&self, value: T) {
        self.prefetch();
        self.commit(self.version.claim(), &value);
    }

    /// Lets `change` edit a copy of the value, then stores the copy, with no other write in between.
    ///
    /// `change` runs once. Meanwhile readers get the old value and writers wait, so `change` must
    /// not write to this lock. If it panics, the value stays as it was and the lock stays usable.
    #[inline]
    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let claim: Claim<'_> = self.version.claim();
        // SAFETY: the claim keeps every store away from this load.
        let mut value: T = unsafe { self.value.load().assume_init() };
        let result: R = change(&mut value);
        self.commit(claim, &value);
        result
    }

    /// Asks for the first cache lines all at once. Missing them one by one, a write keeps readers
    /// out for longer.
    #[inline]
    fn prefetch(&self) {
        #[cfg(all(target_arch = "x86_64", not(any(loom, miri))))]
        for offset in (0..size_of::<Self>().min(256)).step_by(64) {
            // SAFETY: a prefetch is only a hint, on every x86-64 processor and for any address.
            unsafe {
                core::arch::asm!(
                    "prefetchw [{}]",
                    in(reg) core::ptr::from_ref(self).addr() as u64 + offset as u64,
                    options(nostack, preserves_flags, readonly),
                );
            }
        }
    }

    #[inline]
    fn commit(&self, claim: Claim<'_>, value: &T) {
        let _open = claim.open();
        // SAFETY: the claim orders this store with every other.
        unsafe { self.value.store(value) };
    }

    /// Borrows the value, which `&mut self` shows that nobody else can reach.
    #[cfg(not(loom))]
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: the words always hold a whole `T` between writes.
        unsafe { self.value.get_mut().assume_init_mut() }
    }

    /// Returns the value.
    pub fn into_inner(self) -> T {
        self.read()
    }
}

impl<T: NoUninit + Default> Default for SeqLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: NoUninit> From<T> for SeqLock<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: NoUninit + fmt::Debug> fmt::Debug for SeqLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lock = f.debug_tuple("SeqLock");
        match self.try_read() {
            Some(value) => lock.field(&value),
            None => lock.field(&format_args!("<being written>")),
        };
        lock.finish()
    }
}
