//! lock_api's traits for the mutex, the spin lock and the condition variable.

use core::num::NonZeroUsize;
use std::time::{Duration, Instant};

use lock_api::GuardSend;

use super::held;
use crate::locks::lock::time_until;
use crate::raw::{RawCondvar, RawMutex, RawSpinLock};
use crate::waiting::system::thread_id;

// In these files a call such as `self.lock()` is of the raw lock's own method, which goes before a
// trait's.
macro_rules! raw_mutex {
    ($($raw:ty),*) => {$(
        // SAFETY: the lock has one holder at a time, and any thread may release it.
        unsafe impl lock_api::RawMutex for $raw {
            const INIT: Self = Self::new();

            type Guard = GuardSend;

            #[inline]
            fn lock(&self) -> GuardSend {
                self.lock();
                GuardSend::new()
            }

            #[inline]
            fn try_lock(&self) -> Option<GuardSend> {
                held(self.try_lock())
            }

            #[inline]
            unsafe fn unlock(&self, _: GuardSend) {
                // SAFETY: the caller holds the lock.
                unsafe { Self::unlock(self) }
            }

            #[inline]
            fn is_locked(&self) -> bool {
                self.is_locked()
            }
        }
    )*};
}

raw_mutex!(RawMutex, RawSpinLock);

// SAFETY: a success holds the lock as `lock` does.
unsafe impl lock_api::RawMutexTimed for RawMutex {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    fn try_lock_for(&self, timeout: Duration) -> Option<GuardSend> {
        held(self.try_lock_for(timeout))
    }

    #[inline]
    fn try_lock_until(&self, deadline: Instant) -> Option<GuardSend> {
        held(self.try_lock_for(time_until(deadline)))
    }
}

/// It never wakes spuriously, so a notification returns exactly how many it woke.
// SAFETY: a waiter joins the queue before it unlocks, and locks again without unwinding.
unsafe impl lock_api::RawCondvar for RawCondvar {
    const INIT: Self = Self::new();

    type RawMutex = RawMutex;

    #[inline]
    unsafe fn wait(&self, mutex: &RawMutex, _: &mut GuardSend) {
        // SAFETY: the caller holds the mutex.
        unsafe { self.wait(mutex) }
    }

    #[inline]
    fn notify_one(&self) -> bool {
        self.notify(1) == 1
    }

    #[inline]
    fn notify_all(&self) -> usize {
        self.notify(usize::MAX)
    }
}

// SAFETY: as above.
unsafe impl lock_api::RawCondvarTimed for RawCondvar {
    fn checked_duration_to_instant(timeout: &Duration) -> Option<Instant> {
        Instant::now().checked_add(*timeout)
    }

    #[inline]
    unsafe fn wait_until(&self, mutex: &RawMutex, _: &mut GuardSend, deadline: &Instant) -> bool {
        // SAFETY: the caller holds the mutex.
        !unsafe { self.wait_timeout(mutex, time_until(*deadline)) }
    }
}

/// Tells a [`ReentrantMutex`](super::ReentrantMutex) which thread is asking.
#[derive(Debug)]
pub struct RawThreadId;

// SAFETY: no two living threads have the same id.
unsafe impl lock_api::GetThreadId for RawThreadId {
    const INIT: Self = Self;

    #[inline]
    fn nonzero_thread_id(&self) -> NonZeroUsize {
        NonZeroUsize::new(thread_id()).expect("no thread has the id 0")
    }
}
