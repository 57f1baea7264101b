//! Drop counting, threads with a deadline, and checks on auto traits.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::thread;

pub const THREAD_COUNTS: [usize; 3] = [2, 8, 64];

/// `full`, or a fifth of it under an emulator.
pub fn scaled<N: From<u8> + std::ops::Div<Output = N>>(full: N) -> N {
    let emulated = std::env::var_os("RASK_ATOMICS_RUNNER").is_some();
    full / N::from(if emulated { 5 } else { 1 })
}

/// Runs `work(0)` to `work(count - 1)`, each on its own thread, starting together.
pub fn on_threads(count: usize, work: impl Fn(usize) + Sync) {
    let start = Barrier::new(count);
    thread::scope(|scope| {
        for index in 0..count {
            let (start, work) = (&start, &work);
            scope.spawn(move || {
                start.wait();
                work(index);
            });
        }
    });
}

/// Panics without printing.
pub fn fail() -> ! {
    panic::resume_unwind(Box::new("on purpose"))
}

pub fn panics<R>(work: impl FnOnce() -> R) -> bool {
    panic::catch_unwind(AssertUnwindSafe(work)).is_err()
}

/// Counts the live values that it has made.
#[derive(Clone, Debug, Default)]
pub struct Census(Arc<AtomicIsize>);

impl Census {
    pub fn make(&self, number: u64) -> Counted {
        self.0.fetch_add(1, Relaxed);
        Counted {
            number: Box::new(number),
            check: !number,
            dropped: AtomicBool::new(false),
            census: self.clone(),
        }
    }

    pub fn live(&self) -> isize {
        self.0.load(Relaxed)
    }
}

/// A value that owns memory and notices being torn, used after its drop, or dropped twice.
#[derive(Debug)]
pub struct Counted {
    number: Box<u64>,
    check: u64,
    dropped: AtomicBool,
    census: Census,
}

impl Counted {
    /// A value with this number panics when it is cloned.
    pub const UNCLONABLE: u64 = u64::MAX;
    /// A value with this number panics when it is dropped.
    pub const UNDROPPABLE: u64 = u64::MAX - 1;

    pub fn number(&self) -> u64 {
        assert!(!self.dropped.load(Relaxed), "used after its drop");
        assert_eq!(*self.number, !self.check, "torn");
        *self.number
    }
}

impl Clone for Counted {
    fn clone(&self) -> Self {
        match self.number() {
            Self::UNCLONABLE => fail(),
            number => self.census.make(number),
        }
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        assert!(!self.dropped.swap(true, Relaxed), "dropped twice");
        self.census.0.fetch_sub(1, Relaxed);
        if *self.number == Self::UNDROPPABLE {
            fail();
        }
    }
}

/// Whether a type has a trait: an inherent constant wins over a trait's, but only where it applies.
macro_rules! implements {
    ($type:ty: $trait:path) => {{
        #[allow(dead_code)]
        trait Otherwise {
            const ANSWER: bool = false;
        }
        struct Probe<T: ?Sized>(std::marker::PhantomData<T>);
        impl<T: ?Sized> Otherwise for Probe<T> {}
        #[allow(dead_code)]
        impl<T: ?Sized + $trait> Probe<T> {
            const ANSWER: bool = true;
        }
        std::hint::black_box(<Probe<$type>>::ANSWER)
    }};
}
pub(crate) use implements;

/// A seeded stream of numbers.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }
}

/// Tries until `done`, for what other tests' readers can hold up. Call it under a deadline.
#[cfg(feature = "epoch")]
pub fn eventually(mut done: impl FnMut() -> bool) {
    while !done() {
        thread::sleep(std::time::Duration::from_millis(1));
    }
}
