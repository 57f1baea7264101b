//! Bytes that are read while they are written.
//!
//! Every access is a relaxed atomic one, so a torn copy is a wrong value and not a data race.
//! Whether a copy is torn is for [`Version`](crate::optimistic::version::Version) to say.

use core::mem::MaybeUninit;

use bytemuck::NoUninit;
use rask_atomics::{AtomicUsize, Relaxed};

const WORD: usize = size_of::<usize>();

/// A `T` that is loaded and stored a word at a time.
#[cfg(not(loom))]
#[repr(C)]
pub(crate) struct Words<T> {
    align: [AtomicUsize; 0],
    value: core::cell::UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: shared access is atomic, and only moves copies of `T` between threads.
#[cfg(not(loom))]
unsafe impl<T: Send> Sync for Words<T> {}

// No operation can panic halfway.
#[cfg(not(loom))]
impl<T> core::panic::RefUnwindSafe for Words<T> {}

#[cfg(not(loom))]
impl<T: NoUninit> Words<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self {
            align: [],
            value: core::cell::UnsafeCell::new(MaybeUninit::new(value)),
        }
    }

    /// Words that hold no `T` until one is stored.
    #[cfg(feature = "alloc")]
    pub(crate) const fn zeroed() -> Self {
        Self {
            align: [],
            value: core::cell::UnsafeCell::new(MaybeUninit::zeroed()),
        }
    }

    /// A copy, which is a valid `T` if there was one and no store overlapped the call.
    #[inline]
    pub(crate) fn load(&self) -> MaybeUninit<T> {
        let mut copy = MaybeUninit::<T>::uninit();
        let shared: *const u8 = self.value.get().cast();
        // SAFETY: `value` is word-aligned, has no uninitialised byte, and is only shared through
        // these two functions, with this length.
        unsafe { load_bytes(shared, copy.as_mut_ptr().cast(), size_of::<T>()) };
        copy
    }

    /// # Safety
    ///
    /// Every other store happens before or after this one, or the words could end up mixed.
    #[inline]
    pub(crate) unsafe fn store(&self, value: &T) {
        let bytes: &[u8] = bytemuck::bytes_of(value);
        // SAFETY: as in `load`.
        unsafe { store_bytes(self.value.get().cast(), bytes.as_ptr(), bytes.len()) };
    }

    pub(crate) fn get_mut(&mut self) -> &mut MaybeUninit<T> {
        self.value.get_mut()
    }
}

/// Runs `$copy` on each piece of `$len` word-aligned bytes: whole words, then at most one piece of
/// each smaller size. No byte past the end is touched, and both directions cut in the same places.
#[cfg(not(loom))]
macro_rules! for_each_piece {
    ($len:expr, $copy:ident($shared:expr, $private:expr)) => {{
        let len: usize = $len;
        for word in 0..len / WORD {
            $copy::<usize>($shared.add(word * WORD), $private.add(word * WORD));
        }
        if WORD > 4 && len & 4 != 0 {
            $copy::<u32>($shared.add(len & !7), $private.add(len & !7));
        }
        if WORD > 2 && len & 2 != 0 {
            $copy::<u16>($shared.add(len & !3), $private.add(len & !3));
        }
        if len & 1 != 0 {
            $copy::<u8>($shared.add(len - 1), $private.add(len - 1));
        }
    }};
}

/// Copies `len` contested bytes out.
///
/// # Safety
///
/// `shared` is word-aligned and points to `len` initialised, writable bytes, which concurrent code
/// writes only through [`store_bytes`] with the same address and length. `out` is valid for `len`
/// bytes of writes and does not overlap them.
#[cfg(not(loom))]
#[inline]
pub(crate) unsafe fn load_bytes(shared: *const u8, out: *mut u8, len: usize) {
    #[inline(always)]
    unsafe fn load<P: rask_atomics::Payload>(shared: *const u8, out: *mut u8) {
        // SAFETY: each piece is in bounds and aligned to its size, and racing accesses match it.
        unsafe {
            let piece = rask_atomics::Atomic::<P>::from_ptr(shared.cast_mut().cast());
            out.cast::<P>().write_unaligned(piece.load(Relaxed));
        }
    }
    // SAFETY: the caller's promise covers every piece.
    unsafe { for_each_piece!(len, load(shared, out)) }
}

/// Copies `len` contested bytes in.
///
/// # Safety
///
/// As for [`load_bytes`], with `value` pointing to `len` initialised bytes.
#[cfg(not(loom))]
#[inline]
pub(crate) unsafe fn store_bytes(shared: *mut u8, value: *const u8, len: usize) {
    #[inline(always)]
    unsafe fn store<P: rask_atomics::Payload>(shared: *mut u8, value: *const u8) {
        // SAFETY: each piece is in bounds and aligned to its size, and racing accesses match it.
        unsafe {
            let piece = rask_atomics::Atomic::<P>::from_ptr(shared.cast());
            piece.store(value.cast::<P>().read_unaligned(), Relaxed);
        }
    }
    // SAFETY: the caller's promise covers every piece.
    unsafe { for_each_piece!(len, store(shared, value)) }
}

/// loom's atomics are objects and cannot be laid over memory, so there the words are kept apart.
#[cfg(loom)]
pub(crate) struct Words<T> {
    words: std::vec::Vec<AtomicUsize>,
    value: core::marker::PhantomData<std::sync::Mutex<T>>,
}

#[cfg(loom)]
impl<T: NoUninit> Words<T> {
    fn split(value: &T) -> impl Iterator<Item = usize> {
        bytemuck::bytes_of(value).chunks(WORD).map(|chunk| {
            let mut word: [u8; WORD] = [0; WORD];
            word[..chunk.len()].copy_from_slice(chunk);
            usize::from_ne_bytes(word)
        })
    }

    pub(crate) fn new(value: T) -> Self {
        Self {
            words: Self::split(&value).map(AtomicUsize::new).collect(),
            value: core::marker::PhantomData,
        }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn zeroed() -> Self {
        let count: usize = size_of::<T>().div_ceil(WORD);
        Self {
            words: (0..count).map(|_| AtomicUsize::new(0)).collect(),
            value: core::marker::PhantomData,
        }
    }

    pub(crate) fn load(&self) -> MaybeUninit<T> {
        let words: std::vec::Vec<usize> = self.words.iter().map(|w| w.load(Relaxed)).collect();
        // SAFETY: the words span a `T`, and any bytes are a `MaybeUninit`.
        unsafe { words.as_ptr().cast::<MaybeUninit<T>>().read_unaligned() }
    }

    pub(crate) unsafe fn store(&self, value: &T) {
        for (word, bits) in self.words.iter().zip(Self::split(value)) {
            word.store(bits, Relaxed);
        }
    }
}
