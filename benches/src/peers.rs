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
