//! The interface that every lock under test has, and the locks of other Rust crates.

/// A lock around one word.
pub trait Lock: Default + Sync + 'static {
    const NAME: &'static str;

    fn write(&self, f: impl FnOnce(&mut u64));

    #[inline]
    fn read(&self, f: impl FnOnce(&u64)) {
        self.write(|word| f(word));
    }
}

/// Wraps each Rust lock in a type that is a [`Lock`].
#[macro_export]
macro_rules! rust_locks {
    ($($alias:ident = $lock:ty, $name:literal, |$it:ident| $write:expr $(, $read:expr)?;)*) => {$(
        #[derive(Default)]
        pub struct $alias($lock);

        impl $crate::peers::Lock for $alias {
            const NAME: &'static str = $name;

            #[inline]
            fn write(&self, f: impl FnOnce(&mut u64)) {
                let $it: &$lock = &self.0;
                f(&mut $write);
            }

            $(#[inline]
            fn read(&self, f: impl FnOnce(&u64)) {
                let $it: &$lock = &self.0;
                f(&$read);
            })?
        }
    )*};
}

rust_locks! {
    StdMutex = std::sync::Mutex<u64>, "std", |it| it.lock().unwrap();
    StdShared = std::sync::RwLock<u64>, "std", |it| it.write().unwrap(), it.read().unwrap();
    ParkingMutex = parking_lot::Mutex<u64>, "parking_lot", |it| it.lock();
    ParkingShared = parking_lot::RwLock<u64>, "parking_lot", |it| it.write(), it.read();
    SpinMutex = spin::Mutex<u64>, "spin", |it| it.lock();
    SpinShared = spin::RwLock<u64>, "spin", |it| it.write(), it.read();
    Sharded = crossbeam_utils::sync::ShardedLock<u64>, "ShardedLock",
        |it| it.write().unwrap(), it.read().unwrap();
}

/// A mutex with two condition variables.
pub trait Monitor: Sync + 'static {
    const NAME: &'static str;
    type Guard<'a>;

    fn new() -> Self;
    fn lock(&self) -> Self::Guard<'_>;
    fn unlock(&self, guard: Self::Guard<'_>);
    fn wait(&self, condvar: usize, guard: &mut Self::Guard<'_>);
    fn notify_one(&self, condvar: usize);
    fn notify_all(&self, condvar: usize);
}

#[derive(Default)]
pub struct ParkingMonitor(parking_lot::Mutex<()>, [parking_lot::Condvar; 2]);

impl Monitor for ParkingMonitor {
    const NAME: &'static str = "parking_lot";
    type Guard<'a> = parking_lot::MutexGuard<'a, ()>;

    fn new() -> Self {
        Self::default()
    }

    fn lock(&self) -> Self::Guard<'_> {
        self.0.lock()
    }

    fn unlock(&self, _: Self::Guard<'_>) {}

    fn wait(&self, condvar: usize, guard: &mut Self::Guard<'_>) {
        self.1[condvar].wait(guard);
    }

    fn notify_one(&self, condvar: usize) {
        self.1[condvar].notify_one();
    }

    fn notify_all(&self, condvar: usize) {
        self.1[condvar].notify_all();
    }
}
