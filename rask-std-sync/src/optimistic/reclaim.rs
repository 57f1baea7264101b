//! Dropping what readers may still see, once none can: epochs, from crossbeam-epoch.

use crate::Arc;

cfg_if::cfg_if! {
    if #[cfg(any(not(loom), crossbeam_loom))] {
        use alloc::boxed::Box;
        use alloc::vec::Vec;
        use core::cell::{Cell, OnceCell, RefCell};
        use core::iter;
        use core::mem::ManuallyDrop;

        use crossbeam_epoch::{Guard, LocalHandle};
        #[cfg(loom)]
        use loom::thread_local;
        #[cfg(not(loom))]
        use std::thread_local;

        /// Retirements between a thread's collections. The collector's own pace follows outermost
        /// pins, and would fall behind a thread that retires many times under one.
        const COLLECT_EVERY: u32 = if cfg!(loom) { 1 } else { 32 };

        /// Keeps alive whatever is retired from now on, until it is dropped.
        pub(crate) struct Pin {
            _guard: Guard,
        }

        /// A handle keeps the epoch of its first pin until its last has gone. With one handle, a
        /// thread that takes each snapshot before it drops the last would hold back all garbage for
        /// ever. So it has two, and while both are pinned adds to the newer, until the older is free.
        struct Handles {
            first: LocalHandle,
            second: OnceCell<LocalHandle>,
            second_is_newer: Cell<bool>,
        }

        thread_local! {
            static HANDLES: Handles = Handles {
                first: register(),
                second: OnceCell::new(),
                second_is_newer: Cell::new(false),
            };
        }

        fn register() -> LocalHandle {
            crossbeam_epoch::default_collector().register()
        }

        impl Handles {
            #[inline]
            fn pin(&self) -> Guard {
                if self.first.is_pinned() {
                    return self.pin_again();
                }
                self.second_is_newer.set(false);
                self.first.pin()
            }

            #[cold]
            fn pin_again(&self) -> Guard {
                let second: &LocalHandle = self.second.get_or_init(register);
                if !second.is_pinned() {
                    self.second_is_newer.set(true);
                }
                if self.second_is_newer.get() { second } else { &self.first }.pin()
            }
        }

        #[inline]
        pub(crate) fn pin() -> Pin {
            // The handles are gone once the thread has begun to end.
            Pin { _guard: HANDLES.try_with(Handles::pin).unwrap_or_else(|_| crossbeam_epoch::pin()) }
        }

        /// Drops `garbage`, on some thread, after every [`Pin`] that exists now.
        pub(crate) fn retire(garbage: impl Send + 'static) {
            std::thread_local!(static RETIRED: Cell<u32> = const { Cell::new(0) });
            // Pinning may run any crate's deferred code. Should that panic, the garbage must leak
            // and not drop, because readers may still see it.
            let garbage = ManuallyDrop::new(garbage);
            let guard: Guard = crossbeam_epoch::pin();
            guard.defer(move || drop_in_turn(ManuallyDrop::into_inner(garbage)));
            #[cfg_attr(loom, expect(clippy::modulo_one, reason = "a model collects every time"))]
            RETIRED.set((RETIRED.get() + 1) % COLLECT_EVERY);
            if RETIRED.get() == 0 {
                guard.flush();
            }
        }

        /// Drops expired garbage: now, or else after the garbage that this thread is dropping. A
        /// destructor that pins can start a collection, and a backlog would overflow the stack.
        fn drop_in_turn(garbage: impl Send + 'static) {
            type Line = RefCell<Option<Vec<Box<dyn Send>>>>;
            // `Some` during a turn. With no destructor, so that it outlasts the thread's handles.
            thread_local!(static LINE: ManuallyDrop<Line> = ManuallyDrop::new(Line::default()));

            struct Turn<'a>(&'a Line);
            impl Drop for Turn<'_> {
                fn drop(&mut self) {
                    drop(self.0.take());
                }
            }

            // If the thread-local is out of reach after all, the closure drops the garbage.
            let _ = LINE.try_with(|line| {
                if let Some(waiting) = line.borrow_mut().as_mut() {
                    return waiting.push(Box::new(garbage));
                }
                line.replace(Some(Vec::new()));
                let _turn = Turn(line);
                drop(garbage);
                iter::from_fn(|| line.borrow_mut().as_mut()?.pop()).for_each(drop);
            });
        }

        /// Hands over this thread's garbage, and drops some of what no pin holds back.
        pub(crate) fn collect() {
            // Garbage expires two epochs after it is handed over, and a flush advances by one.
            for _ in 0..2 {
                crossbeam_epoch::pin().flush();
            }
        }
    } else {
        // loom sees crossbeam's orderings only under `--cfg crossbeam_loom`. Without that, a model
        // runs as if some reader stayed pinned, and the collector's fences hide no fault of ours.
        pub(crate) struct Pin(core::marker::PhantomData<*const ()>);

        pub(crate) fn pin() -> Pin {
            Pin(core::marker::PhantomData)
        }

        pub(crate) fn retire(garbage: impl Send + 'static) {
            core::mem::forget(garbage);
        }

        pub(crate) fn collect() {}
    }
}

/// The time until every [`Pin`] that existed at its start has gone, for an owner that keeps its
/// garbage and drops it itself.
pub(crate) struct Grace(Arc<()>);

impl Grace {
    pub(crate) fn start() -> Self {
        let token: Arc<()> = Arc::new(());
        retire(Arc::clone(&token));
        Self(token)
    }

    /// If so, whatever was done under those pins happened before.
    pub(crate) fn is_over(&mut self) -> bool {
        Arc::get_mut(&mut self.0).is_some()
    }
}
