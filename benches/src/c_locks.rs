//! The locks that are called through a C ABI: ours, pthread's, nsync's, Abseil's and oneTBB's.

use std::cell::UnsafeCell;
use std::ffi::c_int;
use std::time::Duration;

use libc::{pthread_mutex_t, pthread_rwlock_t, timespec};

use crate::peers::{Lock, Monitor};

/// Room for a lock that starts as zero bytes.
type Small = u64;
type Large = [u64; 2];

unsafe extern "C" {
    fn rask_atom_mutex_lock(lock: *mut Small);
    fn rask_atom_mutex_try_lock_for(lock: *mut Small, nanoseconds: u64) -> bool;
    fn rask_atom_mutex_unlock(lock: *mut Small);
    fn rask_atom_condvar_wait(condvar: *mut Small, lock: *mut Small);
    fn rask_atom_condvar_notify_one(condvar: *mut Small);
    fn rask_atom_condvar_notify_all(condvar: *mut Small);
    fn rask_atom_shared_write(lock: *mut Large);
    fn rask_atom_shared_try_write_for(lock: *mut Large, nanoseconds: u64) -> bool;
    fn rask_atom_shared_unlock_write(lock: *mut Large);
    fn rask_atom_shared_read(lock: *mut Large) -> *const ();
    fn rask_atom_shared_try_read_for(
        lock: *mut Large,
        nanoseconds: u64,
        ticket: *mut *const (),
    ) -> bool;
    fn rask_atom_shared_unlock_read(lock: *mut Large, ticket: *const ());

    fn pthread_mutex_clocklock(lock: *mut pthread_mutex_t, clock: c_int, end: &timespec) -> c_int;
    fn pthread_rwlock_clockrdlock(
        lock: *mut pthread_rwlock_t,
        clock: c_int,
        end: &timespec,
    ) -> c_int;
    fn pthread_rwlock_clockwrlock(
        lock: *mut pthread_rwlock_t,
        clock: c_int,
        end: &timespec,
    ) -> c_int;
}

/// Each entry gives the functions that lock and unlock, and then perhaps those for reading.
macro_rules! c_locks {
    ($($name:ident($raw:ty = $new:expr), $label:literal, $lock:path, $unlock:path
        $(, |$it:ident| let $ticket:pat = $read:expr => $unread:expr)?;)*) => {$(
        #[repr(C)]
        pub struct $name(UnsafeCell<$raw>, UnsafeCell<u64>);

        // SAFETY: the word is reached only under the lock.
        unsafe impl Sync for $name {}

        impl Default for $name {
            fn default() -> Self {
                Self(UnsafeCell::new($new), UnsafeCell::new(0))
            }
        }

        impl Lock for $name {
            const NAME: &'static str = $label;

            #[inline]
            fn write(&self, f: impl FnOnce(&mut u64)) {
                // SAFETY: the lock is initialised, and held alone around the access.
                unsafe {
                    $lock(self.0.get());
                    f(&mut *self.1.get());
                    $unlock(self.0.get());
                }
            }

            $(#[inline]
            fn read(&self, f: impl FnOnce(&u64)) {
                let $it: *mut $raw = self.0.get();
                // SAFETY: the lock is initialised, and held around the access.
                unsafe {
                    let $ticket = $read;
                    f(&*self.1.get());
                    $unread;
                }
            })?
        }
    )*};
}

c_locks! {
    AbiMutex(Small = 0), "ours", rask_atom_mutex_lock, rask_atom_mutex_unlock;
    AbiShared(Large = [0; 2]), "ours", rask_atom_shared_write, rask_atom_shared_unlock_write,
        |it| let ticket = rask_atom_shared_read(it) => rask_atom_shared_unlock_read(it, ticket);
    PthreadMutex(pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER), "pthread",
        libc::pthread_mutex_lock, libc::pthread_mutex_unlock;
    PthreadShared(pthread_rwlock_t = libc::PTHREAD_RWLOCK_INITIALIZER), "pthread",
        libc::pthread_rwlock_wrlock, libc::pthread_rwlock_unlock,
        |it| let _ = libc::pthread_rwlock_rdlock(it) => libc::pthread_rwlock_unlock(it);
    PthreadSpin(libc::pthread_spinlock_t = unlocked_spin_lock()), "pthread",
        libc::pthread_spin_lock, libc::pthread_spin_unlock;
}

fn unlocked_spin_lock() -> libc::pthread_spinlock_t {
    let mut lock: libc::pthread_spinlock_t = 0;
    // SAFETY: it is a plain integer, which may be moved while it is unlocked.
    unsafe { libc::pthread_spin_init(&mut lock, libc::PTHREAD_PROCESS_PRIVATE) };
    lock
}

#[cfg(nsync)]
unsafe extern "C" {
    fn nsync_mu_lock(lock: *mut Large);
    fn nsync_mu_unlock(lock: *mut Large);
    fn nsync_cv_wait(condvar: *mut Large, lock: *mut Large);
    fn nsync_cv_signal(condvar: *mut Large);
    fn nsync_cv_broadcast(condvar: *mut Large);
    fn nsync_mu_rlock(lock: *mut Large);
    fn nsync_mu_runlock(lock: *mut Large);
}

#[cfg(nsync)]
c_locks! {
    Nsync(Large = [0; 2]), "nsync", nsync_mu_lock, nsync_mu_unlock,
        |it| let () = nsync_mu_rlock(it) => nsync_mu_runlock(it);
}

#[cfg(abseil)]
unsafe extern "C" {
    safe fn abseil_skip_deadlock_detection();
    fn abseil_lock(lock: *mut Small);
    fn abseil_unlock(lock: *mut Small);
    fn abseil_wait(condvar: *mut Small, lock: *mut Small);
    fn abseil_notify_one(condvar: *mut Small);
    fn abseil_notify_all(condvar: *mut Small);
    fn abseil_lock_shared(lock: *mut Small);
    fn abseil_unlock_shared(lock: *mut Small);
}

#[cfg(abseil)]
c_locks! {
    Abseil(Small = { abseil_skip_deadlock_detection(); 0 }), "Abseil", abseil_lock, abseil_unlock,
        |it| let () = abseil_lock_shared(it) => abseil_unlock_shared(it);
}

#[cfg(tbb)]
unsafe extern "C" {
    fn tbb_lock(lock: *mut Small);
    fn tbb_unlock(lock: *mut Small);
    fn tbb_rw_lock(lock: *mut Small);
    fn tbb_rw_unlock(lock: *mut Small);
    fn tbb_rw_lock_shared(lock: *mut Small);
    fn tbb_rw_unlock_shared(lock: *mut Small);
}

#[cfg(tbb)]
c_locks! {
    TbbMutex(Small = 0), "oneTBB", tbb_lock, tbb_unlock;
    TbbShared(Small = 0), "oneTBB", tbb_rw_lock, tbb_rw_unlock,
        |it| let () = tbb_rw_lock_shared(it) => tbb_rw_unlock_shared(it);
}

/// Each entry gives a lock, its condition variable, and the functions of [`Monitor`] in their order.
macro_rules! c_monitors {
    ($($(#[$present:meta])? $name:ident($mutex:ty, $condvar:ty = $new:expr),
        $lock:path, $unlock:path, $wait:path, $one:path, $all:path;)*) => {$(
        $(#[$present])?
        pub struct $name($mutex, [UnsafeCell<$condvar>; 2]);

        $(#[$present])?
        // SAFETY: the condition variables are made for several threads.
        unsafe impl Sync for $name {}

        $(#[$present])?
        // Each call below is safe because both objects are initialised, and a wait or an unlock has the
        // guard.
        #[expect(clippy::undocumented_unsafe_blocks)]
        impl Monitor for $name {
            const NAME: &'static str = <$mutex>::NAME;
            type Guard<'a> = ();

            fn new() -> Self {
                Self(<$mutex>::default(), [$new, $new].map(UnsafeCell::new))
            }

            fn lock(&self) {
                unsafe { $lock(self.0.0.get()) };
            }

            fn unlock(&self, (): ()) {
                unsafe { $unlock(self.0.0.get()) };
            }

            fn wait(&self, condvar: usize, (): &mut ()) {
                unsafe { $wait(self.1[condvar].get(), self.0.0.get()) };
            }

            fn notify_one(&self, condvar: usize) {
                unsafe { $one(self.1[condvar].get()) };
            }

            fn notify_all(&self, condvar: usize) {
                unsafe { $all(self.1[condvar].get()) };
            }
        }
    )*};
}

c_monitors! {
    AbiMonitor(AbiMutex, Small = 0), rask_atom_mutex_lock, rask_atom_mutex_unlock,
        rask_atom_condvar_wait, rask_atom_condvar_notify_one, rask_atom_condvar_notify_all;
    PthreadMonitor(PthreadMutex, libc::pthread_cond_t = libc::PTHREAD_COND_INITIALIZER),
        libc::pthread_mutex_lock, libc::pthread_mutex_unlock,
        libc::pthread_cond_wait, libc::pthread_cond_signal, libc::pthread_cond_broadcast;
    #[cfg(nsync)]
    NsyncMonitor(Nsync, Large = [0; 2]), nsync_mu_lock, nsync_mu_unlock,
        nsync_cv_wait, nsync_cv_signal, nsync_cv_broadcast;
    #[cfg(abseil)]
    AbseilMonitor(Abseil, Small = 0), abseil_lock, abseil_unlock,
        abseil_wait, abseil_notify_one, abseil_notify_all;
}

/// A lock that can be asked for with a timeout. Each method returns whether the time ran out, and
/// leaves the lock held if it did not.
pub trait Timed: Lock {
    fn write_times_out(&self, timeout: Duration) -> bool;

    fn read_times_out(&self, timeout: Duration) -> bool {
        self.write_times_out(timeout)
    }
}

impl Timed for AbiMutex {
    fn write_times_out(&self, timeout: Duration) -> bool {
        // SAFETY: the lock is initialised.
        !unsafe { rask_atom_mutex_try_lock_for(self.0.get(), timeout.as_nanos() as u64) }
    }
}

impl Timed for AbiShared {
    fn write_times_out(&self, timeout: Duration) -> bool {
        // SAFETY: the lock is initialised.
        !unsafe { rask_atom_shared_try_write_for(self.0.get(), timeout.as_nanos() as u64) }
    }

    fn read_times_out(&self, timeout: Duration) -> bool {
        let (nanoseconds, mut ticket) = (timeout.as_nanos() as u64, std::ptr::null());
        // SAFETY: the lock is initialised, and the ticket can be written.
        !unsafe { rask_atom_shared_try_read_for(self.0.get(), nanoseconds, &mut ticket) }
    }
}

/// Calls one of pthread's timed functions.
fn pthread_times_out<L>(
    function: unsafe extern "C" fn(*mut L, c_int, &timespec) -> c_int,
    lock: &UnsafeCell<L>,
    timeout: Duration,
) -> bool {
    let end: Duration = crate::harness::clock(libc::CLOCK_MONOTONIC) + timeout;
    let end = timespec {
        tv_sec: end.as_secs() as _,
        tv_nsec: end.subsec_nanos() as _,
    };
    // SAFETY: every caller passes an initialised lock of the function's kind.
    unsafe { function(lock.get(), libc::CLOCK_MONOTONIC, &end) == libc::ETIMEDOUT }
}

impl Timed for PthreadMutex {
    fn write_times_out(&self, timeout: Duration) -> bool {
        pthread_times_out(pthread_mutex_clocklock, &self.0, timeout)
    }
}

impl Timed for PthreadShared {
    fn write_times_out(&self, timeout: Duration) -> bool {
        pthread_times_out(pthread_rwlock_clockwrlock, &self.0, timeout)
    }

    fn read_times_out(&self, timeout: Duration) -> bool {
        pthread_times_out(pthread_rwlock_clockrdlock, &self.0, timeout)
    }
}
