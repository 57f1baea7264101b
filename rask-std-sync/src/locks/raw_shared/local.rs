//! One word for each thread, 0 at first. `set` may do nothing, and `get` then stays 0.

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", loom))] {
        use core::cell::Cell;

        #[cfg(loom)]
        loom::thread_local!(static WORD: Cell<usize> = Cell::new(0));
        #[cfg(not(loom))]
        std::thread_local!(static WORD: Cell<usize> = const { Cell::new(0) });

        #[inline]
        pub(super) fn get() -> usize {
            WORD.try_with(Cell::get).unwrap_or(0)
        }

        pub(super) fn set(word: usize) {
            let _ = WORD.try_with(|cell| cell.set(word));
        }
    } else {
        // Stable Rust has no thread-local storage without std, so this asks the C library.

        use libc::pthread_key_t;
        use rask_atomics::{Acquire, Atomic, Relaxed, Release};

        const NO_KEY: pthread_key_t = pthread_key_t::MAX;
        static KEY: Atomic<pthread_key_t> = Atomic::new(NO_KEY);

        #[inline]
        fn key() -> Option<pthread_key_t> {
            // Acquire: pairs with the compare-exchange in `set`, so the key is seen as created.
            Some(KEY.load(Acquire)).filter(|&key| key != NO_KEY)
        }

        #[inline]
        pub(super) fn get() -> usize {
            // SAFETY: the key was created, and is never deleted.
            key().map_or(0, |key| unsafe { libc::pthread_getspecific(key) }.addr())
        }

        pub(super) fn set(word: usize) {
            let mut fresh: pthread_key_t = NO_KEY;
            // SAFETY: a key is used only once created, and deleted only if it was never shared.
            unsafe {
                // Release: pairs with the Acquire in `key`.
                if key().is_none()
                    && libc::pthread_key_create(&mut fresh, None) == 0
                    && KEY.compare_exchange(NO_KEY, fresh, Release, Relaxed).is_err()
                {
                    libc::pthread_key_delete(fresh);
                }
                if let Some(key) = key() {
                    libc::pthread_setspecific(key, core::ptr::without_provenance(word));
                }
            }
        }
    }
}
