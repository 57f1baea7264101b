//! Every lock under test, behind one interface.

use std::cell::UnsafeCell;

/// A lock around one word.
pub trait Lock: Default + Sync + 'static {
    const NAME: &'static str;

    fn write(&self, f: impl FnOnce(&mut u64));

    #[inline]
    fn read(&self, f: impl FnOnce(&u64)) {
        self.write(|word| f(word));
    }
}

macro_rules! locks {
    ($($alias:ident = $lock:ty, $name:literal, |$it:ident| $write:expr $(, $read:expr)?;)*) => {$(
        pub type $alias = $lock;

        impl Lock for $lock {
            const NAME: &'static str = $name;

            #[inline]
            fn write(&self, f: impl FnOnce(&mut u64)) {
                let $it: &Self = self;
                f(&mut $write);
            }

            $(#[inline]
            fn read(&self, f: impl FnOnce(&u64)) {
                let $it: &Self = self;
                f(&$read);
            })?
        }
    )*};
}

locks! {
    OurMutex = rask_std_sync::Mutex<u64>, "ours", |it| it.lock();
    OurSpin = rask_std_sync::SpinLock<u64>, "ours", |it| it.lock();
    OurShared = rask_std_sync::Shared<u64>, "ours", |it| it.write(), it.read();
    StdMutex = std::sync::Mutex<u64>, "std", |it| it.lock().unwrap();
    StdShared = std::sync::RwLock<u64>, "std", |it| it.write().unwrap(), it.read().unwrap();
    ParkingMutex = parking_lot::Mutex<u64>, "parking_lot", |it| it.lock();
    ParkingShared = parking_lot::RwLock<u64>, "parking_lot", |it| it.write(), it.read();
    SpinMutex = spin::Mutex<u64>, "spin", |it| it.lock();
    SpinShared = spin::RwLock<u64>, "spin", |it| it.write(), it.read();
    Sharded = crossbeam_utils::sync::ShardedLock<u64>, "ShardedLock",
        |it| it.write().unwrap(), it.read().unwrap();
}

macro_rules! pthread_locks {
    ($($name:ident($raw:ty = $new:expr) $write:path, $read:path, $unlock:path;)*) => {$(
        pub struct $name(UnsafeCell<$raw>, UnsafeCell<u64>);

        // SAFETY: the word is reached only under the lock.
        unsafe impl Sync for $name {}

        impl Default for $name {
            fn default() -> Self {
                Self(UnsafeCell::new($new), UnsafeCell::new(0))
            }
        }

        impl Lock for $name {
            const NAME: &'static str = "pthread";

            #[inline]
            fn write(&self, f: impl FnOnce(&mut u64)) {
                // SAFETY: the lock is initialised, and held alone around the access.
                unsafe {
                    $write(self.0.get());
                    f(&mut *self.1.get());
                    $unlock(self.0.get());
                }
            }

            #[inline]
            fn read(&self, f: impl FnOnce(&u64)) {
                // SAFETY: the lock is initialised, and held around the access.
                unsafe {
                    $read(self.0.get());
                    f(&*self.1.get());
                    $unlock(self.0.get());
                }
            }
        }
    )*};
}

pthread_locks! {
    PthreadMutex(libc::pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER)
        libc::pthread_mutex_lock, libc::pthread_mutex_lock, libc::pthread_mutex_unlock;
    PthreadShared(libc::pthread_rwlock_t = libc::PTHREAD_RWLOCK_INITIALIZER)
        libc::pthread_rwlock_wrlock, libc::pthread_rwlock_rdlock, libc::pthread_rwlock_unlock;
    PthreadSpin(libc::pthread_spinlock_t = unlocked_spin_lock())
        libc::pthread_spin_lock, libc::pthread_spin_lock, libc::pthread_spin_unlock;
}

fn unlocked_spin_lock() -> libc::pthread_spinlock_t {
    let mut lock: libc::pthread_spinlock_t = 0;
    // SAFETY: it is a plain integer, which may be moved while it is unlocked.
    unsafe { libc::pthread_spin_init(&mut lock, libc::PTHREAD_PROCESS_PRIVATE) };
    lock
}
