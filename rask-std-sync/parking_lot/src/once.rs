//! Running something once.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::mutex::Mutex;

/// How far a [`Once`] has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnceState {
    /// No closure has been run.
    New,
    /// The last closure panicked.
    Poisoned,
    /// A closure is running.
    InProgress,
    /// A closure has returned.
    Done,
}

impl OnceState {
    /// Whether it is [`Poisoned`](Self::Poisoned).
    #[inline]
    pub fn poisoned(self) -> bool {
        self == Self::Poisoned
    }

    /// Whether it is [`Done`](Self::Done).
    #[inline]
    pub fn done(self) -> bool {
        self == Self::Done
    }
}

/// Runs closures one at a time, until one has returned.
#[derive(Default)]
pub struct Once {
    /// A [`OnceState`], which changes only under the lock.
    state: AtomicU8,
    running: Mutex<()>,
}

// A panic is recorded as poison.
impl UnwindSafe for Once {}
impl RefUnwindSafe for Once {}

/// Stores its state when it is dropped, also by a panic.
struct Outcome<'a>(&'a AtomicU8, OnceState);

impl Drop for Outcome<'_> {
    fn drop(&mut self) {
        // Release: pairs with the Acquire in `state`, so what the closure wrote is visible.
        self.0.store(self.1 as u8, Release);
    }
}

impl Once {
    /// One that has run nothing.
    #[inline]
    pub const fn new() -> Self {
        Self {
            state: AtomicU8::new(OnceState::New as u8),
            running: Mutex::new(()),
        }
    }

    /// How far it has got.
    #[inline]
    pub fn state(&self) -> OnceState {
        // Acquire: pairs with the Release in `Outcome`.
        match self.state.load(Acquire) {
            0 => OnceState::New,
            1 => OnceState::Poisoned,
            2 => OnceState::InProgress,
            _ => OnceState::Done,
        }
    }

    /// Runs `f` unless a closure has returned, and waits for one that is running.
    ///
    /// # Panics
    ///
    /// If the last closure panicked.
    #[inline]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        self.call_once_force(|before| {
            assert!(
                !before.poisoned(),
                "a Once was poisoned by an earlier panic"
            );
            f();
        });
    }

    /// Like [`call_once`](Self::call_once), but also runs `f` after a panic, and tells it of that.
    #[inline]
    pub fn call_once_force<F: FnOnce(OnceState)>(&self, f: F) {
        if !self.state().done() {
            self.run(f);
        }
    }

    #[cold]
    fn run(&self, f: impl FnOnce(OnceState)) {
        let _alone = self.running.lock();
        let before: OnceState = self.state();
        if !before.done() {
            self.state.store(OnceState::InProgress as u8, Relaxed);
            let mut outcome = Outcome(&self.state, OnceState::Poisoned);
            f(before);
            outcome.1 = OnceState::Done;
        }
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once")
            .field("state", &self.state())
            .finish()
    }
}
