//! The condition variable.

use core::time::Duration;
use core::{fmt, ptr};

use rask_atomics::__private::queue::{Forecast, Queue, Taken, Ticket, Wake};
use rask_atomics::{AtomicU32, Relaxed};

use super::raw_mutex::RawMutex;
use crate::waiting::Deadline;
use crate::waiting::protocol::NOTIFIABLE;

/// [`Condvar`](crate::Condvar) for a [`RawMutex`]. Eight bytes.
///
/// It may be freed as soon as its last waiter has been notified.
#[repr(C)]
pub struct RawCondvar {
    /// Not 0 if the queue of this address may have waiters. It changes under the queue's lock.
    ///
    /// A waiter sets it before it unlocks the mutex, so a thread that has since held that mutex can't
    /// find it stale and 0. Only a notifier clears it, so a waiter never comes back here.
    awaited: AtomicU32,
    /// The size is part of the C ABI.
    unused: core::sync::atomic::AtomicU32,
}

impl RawCondvar {
    const_unless_loom! {
        /// A condition variable with no waiters.
        #[inline]
        pub fn new() -> Self {
            Self { awaited: AtomicU32::new(0), unused: core::sync::atomic::AtomicU32::new(0) }
        }
    }

    /// Unlocks `mutex`, sleeps until notified, and locks it again.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    #[inline]
    pub unsafe fn wait(&self, mutex: &RawMutex) {
        // SAFETY: the caller holds the mutex.
        unsafe { Self::sleep(self, mutex, Deadline::NEVER) };
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether it was notified; the
    /// caller holds `mutex` again either way.
    ///
    /// # Safety
    ///
    /// The caller holds `mutex`.
    #[inline]
    pub unsafe fn wait_timeout(&self, mutex: &RawMutex, timeout: Duration) -> bool {
        // SAFETY: the caller holds the mutex.
        unsafe { Self::sleep(self, mutex, Deadline::after(timeout)) }
    }

    /// Wakes the thread that has waited longest, if there is one.
    #[inline]
    pub fn notify_one(&self) {
        self.notify(1);
    }

    /// Wakes every waiting thread.
    #[inline]
    pub fn notify_all(&self) {
        self.notify(usize::MAX);
    }

    /// Wakes the `most` threads that have waited longest, and returns how many there were.
    #[doc(hidden)]
    #[inline]
    pub fn notify(&self, most: usize) -> usize {
        if self.awaited.load(Relaxed) == 0 {
            return 0;
        }
        Self::deliver(self.choose(most))
    }

    #[inline(never)]
    fn choose(&self, most: usize) -> Taken {
        let queue = Queue::of(ptr::from_ref(self).addr());
        let chosen: Taken = queue.take(NOTIFIABLE, most);
        if queue.oldest(NOTIFIABLE).is_none() {
            self.awaited.store(0, Relaxed);
        }
        chosen
    }

    /// A waiter that is still spinning is simply woken, which costs no system call.
    #[inline(never)]
    fn deliver(chosen: Taken) -> usize {
        let count: usize = chosen.len();
        for waiter in chosen {
            if waiter.is_asleep() {
                // SAFETY: its context is the mutex that it has left, or is about to.
                unsafe { RawMutex::adopt(waiter.context().cast(), waiter) };
            }
        }
        count
    }

    /// # Safety
    ///
    /// The caller holds `mutex`, and `this` is alive until this thread has been notified.
    unsafe fn sleep(this: *const Self, mutex: &RawMutex, deadline: Deadline) -> bool {
        let (mut ticket, mut forecast) = (Ticket::default(), Forecast::of(this.addr()));
        let queue = Queue::of(this.addr());
        // A notification goes to the oldest, so only that one has a reason to spin.
        let is_first: bool = queue.oldest(NOTIFIABLE).is_none();
        // SAFETY: the caller's promises. Neither a release nor a spin unwinds.
        let wake: Option<Wake> = unsafe {
            (*this).awaited.store(1, Relaxed);
            let context: *const () = ptr::from_ref(mutex).cast();
            queue.wait(NOTIFIABLE, &mut ticket, context, deadline, |notified| {
                mutex.leave();
                match is_first {
                    true => _ = forecast.spin(deadline, notified),
                    false => _ = forecast.sit_out(),
                }
            })
        };
        forecast.end();
        mutex.come_back(wake, ticket);
        wake.is_some()
    }
}

impl Default for RawCondvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawCondvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawCondvar").finish_non_exhaustive()
    }
}
