//! The waiters of a condition variable: a ring of records on their own stacks, oldest first.
//!
//! The kernel's queue alone would not do. It can't tell a notified waiter from one that was late
//! to sleep, and the waiter would have to look at a condition variable that may be freed by then.

use core::ptr;
use core::sync::atomic as plain;

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release};

use super::data::UnsafeCell;
use crate::waiting::Deadline;
use crate::waiting::backoff::Backoff;
use crate::waiting::system::{process_id, wait, wake};

/// Two words, because some targets have no 64-bit atomics but ones made of a lock.
#[repr(C)]
pub(super) struct WaitQueue {
    /// 0 when it is empty. Otherwise it has a spin lock for the ring, the number of the process that
    /// the ring is in, and the high part of the oldest waiter's address. After `fork` the number is
    /// not the child's, which takes the queue for empty and unlocked, and never follows the address.
    control: AtomicU32,
    /// The low part of that address. It is guarded by `BUSY`, as the links are, which loom checks.
    low: plain::AtomicU32,
}

const BUSY: u32 = 1;
/// Linux's process numbers have 22 bits.
const PROCESS: u32 = ((1 << 22) - 1) << 1;

/// In the ring.
const WAITING: u32 = 0;
/// Timed out, and about to take the lock of the ring.
const LEAVING: u32 = 1;
/// Out of the ring, but still used by the notifier.
const CHOSEN: u32 = 2;
const NOTIFIED: u32 = 3;

#[repr(align(256))]
pub(super) struct Waiter {
    state: AtomicU32,
    /// The links are guarded by `BUSY`, and belong to the notifier once this is `CHOSEN`.
    next: Link,
    previous: Link,
    /// A notifier that found this `LEAVING`, took it out of the ring, and sleeps until it has left.
    notifier: Link,
}

struct Link(UnsafeCell<*const Waiter>);

impl Link {
    /// # Safety
    ///
    /// No other thread is using the link.
    unsafe fn get(&self) -> *const Waiter {
        // SAFETY: the caller's promise.
        self.0.with(|link| unsafe { *link })
    }

    /// # Safety
    ///
    /// No other thread is using the link.
    unsafe fn set(&self, to: *const Waiter) {
        // SAFETY: the caller's promise.
        self.0.with_mut(|link| unsafe { *link = to });
    }
}

/// A ring by its oldest waiter, or null. Its waiters are alive, and no other thread uses its links.
struct Ring(*const Waiter);

impl Ring {
    /// # Safety
    ///
    /// `waiter` is in no ring, and stays where it is until it has been removed.
    unsafe fn push(&mut self, waiter: *const Waiter) {
        // SAFETY: the caller's promise and the ring's.
        unsafe {
            if self.0.is_null() {
                self.0 = waiter;
                (*waiter).previous.set(waiter);
            }
            let newest: *const Waiter = (*self.0).previous.get();
            (*waiter).next.set(self.0);
            (*waiter).previous.set(newest);
            (*newest).next.set(waiter);
            (*self.0).previous.set(waiter);
        }
    }

    /// # Safety
    ///
    /// `waiter` is in this ring.
    unsafe fn remove(&mut self, waiter: *const Waiter) {
        // SAFETY: the caller's promise and the ring's.
        unsafe {
            let (previous, next) = ((*waiter).previous.get(), (*waiter).next.get());
            (*previous).next.set(next);
            (*next).previous.set(previous);
            if self.0 == waiter {
                self.0 = if next == waiter { ptr::null() } else { next };
            }
        }
    }
}

impl WaitQueue {
    const_unless_loom! {
        pub(super) fn new() -> Self {
            Self { control: AtomicU32::new(0), low: plain::AtomicU32::new(0) }
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        // Acquire: pairs with the Release in `with_ring`, so that the caller may free the queue.
        self.control.load(Acquire) == 0
    }

    /// # Safety
    ///
    /// `waiter` is new, and stays where it is until [`Waiter::sleep`] has returned.
    pub(super) unsafe fn push(&self, waiter: &Waiter) {
        let (high, low): (u32, u32) = split(waiter);
        if join(high, low) != ptr::from_ref(waiter) {
            crate::abort("a Condvar needs its waiters' stacks within a 48-bit address space");
        }
        // SAFETY: the caller's promise, and the queue is borrowed.
        unsafe { Self::with_ring(self, |ring| ring.push(waiter)) };
    }

    /// Notifies the oldest `most` waiters, and returns how many there were. If that empties the
    /// queue, no waiter touches it again.
    #[inline(never)]
    pub(super) fn notify(&self, most: usize) -> usize {
        let mut count: usize = 0;
        let mut chosen = Ring(ptr::null());
        loop {
            let me = Waiter::new();
            let choose = |ring: &mut Ring| {
                while count < most && !ring.0.is_null() {
                    let oldest: *const Waiter = ring.0;
                    // SAFETY: it is in the ring. It stays until it is `NOTIFIED` if it is `CHOSEN`, and
                    // otherwise until it has had this lock. `me` stays until that one has released it.
                    unsafe {
                        ring.remove(oldest);
                        if !(*oldest).stop_waiting(CHOSEN) {
                            (*oldest).notifier.set(&me);
                            return false;
                        }
                        chosen.push(oldest);
                    }
                    count += 1;
                }
                true
            };
            // SAFETY: the queue is borrowed.
            if unsafe { Self::with_ring(self, choose) } {
                break;
            }
            // A waiter that is leaving is let out first, as the caller may be about to free the queue.
            // SAFETY: with no deadline, the queue is not used.
            unsafe { me.sleep(self, Deadline::NEVER) };
        }
        while !chosen.0.is_null() {
            let waiter: *const Waiter = chosen.0;
            // SAFETY: it is in that ring, and waits to be released.
            unsafe {
                chosen.remove(waiter);
                Waiter::release(waiter);
            }
        }
        count
    }

    /// # Safety
    ///
    /// `this` is alive until its lock has been released, which is the last access.
    unsafe fn with_ring<R>(this: *const Self, change: impl FnOnce(&mut Ring) -> R) -> R {
        // SAFETY: the caller's promise.
        let Self { control, low } = unsafe { &*this };
        let process: u32 = (process_id() << 1) & PROCESS;
        let mut backoff = Backoff::new();
        let mut ring: Ring = loop {
            let seen: u32 = control.load(Relaxed);
            let ours: bool = seen != 0 && seen & PROCESS == process;
            // Acquire: pairs with the Release below, so the links are as their last user left them.
            let take = || control.compare_exchange(seen, process | BUSY, Acquire, Relaxed);
            if !(ours && seen & BUSY != 0) && take().is_ok() {
                break Ring(if ours {
                    join(seen, low.load(plain::Ordering::Relaxed))
                } else {
                    ptr::null()
                });
            }
            backoff.pause();
        };
        let result: R = change(&mut ring);
        let (high_part, low_part): (u32, u32) = split(ring.0);
        low.store(low_part, plain::Ordering::Relaxed);
        // Release: pairs with the Acquire above.
        control.store(
            if ring.0.is_null() {
                0
            } else {
                high_part | process
            },
            Release,
        );
        result
    }
}

/// An address of 48 bits and a sign, whose low 8 bits are 0, as the top 9 bits of one word and all of
/// another.
fn split(waiter: *const Waiter) -> (u32, u32) {
    let address: u64 = waiter.expose_provenance() as u64;
    (
        (address >> 17) as u32 & !(PROCESS | BUSY),
        (address >> 8) as u32,
    )
}

fn join(high: u32, low: u32) -> *const Waiter {
    let high: i64 = (high & !(PROCESS | BUSY)).cast_signed().into();
    ptr::with_exposed_provenance((high << 17 | i64::from(low) << 8) as usize)
}

/// Shows loom the reuse of the stack, which must come after every other thread's use of the links.
#[cfg(loom)]
impl Drop for Waiter {
    fn drop(&mut self) {
        // SAFETY: the borrow is exclusive.
        unsafe { self.next.set(ptr::null()) };
    }
}

impl Waiter {
    pub(super) fn new() -> Self {
        Self {
            state: AtomicU32::new(WAITING),
            next: Link(UnsafeCell::new(ptr::null())),
            previous: Link(UnsafeCell::new(ptr::null())),
            notifier: Link(UnsafeCell::new(ptr::null())),
        }
    }

    /// Decides between a notification and the timeout. Returns whether `how` came first.
    fn stop_waiting(&self, how: u32) -> bool {
        self.state
            .compare_exchange(WAITING, how, Relaxed, Relaxed)
            .is_ok()
    }

    /// # Safety
    ///
    /// `this` sleeps, or is about to, and no other thread will release it.
    unsafe fn release(this: *const Self) {
        // SAFETY: it is alive until the store.
        unsafe {
            let state: *const AtomicU32 = &raw const (*this).state;
            // Release: pairs with the Acquire in `sleep`, so this thread is done with what that frees.
            (*state).store(NOTIFIED, Release);
            wake(state, u32::MAX, 1);
        }
    }

    /// # Safety
    ///
    /// This was pushed to `queue`, and is `LEAVING`.
    unsafe fn leave(&self, queue: *const WaitQueue) {
        // SAFETY: either this is still in the ring, or its notifier keeps the queue alive.
        unsafe {
            let notifier: *const Self = WaitQueue::with_ring(queue, |ring| {
                let notifier: *const Self = self.notifier.get();
                if notifier.is_null() {
                    ring.remove(self);
                }
                notifier
            });
            if !notifier.is_null() {
                Self::release(notifier);
            }
        }
    }

    /// Returns whether it was notified. Either way it is out of the queue.
    ///
    /// # Safety
    ///
    /// This was pushed to `queue`, which is alive until it is notified.
    pub(super) unsafe fn sleep(&self, queue: *const WaitQueue, deadline: Deadline) -> bool {
        loop {
            // Acquire: pairs with the Release in `release`.
            match self.state.load(Acquire) {
                NOTIFIED => return true,
                CHOSEN => _ = wait(&self.state, CHOSEN, u32::MAX, None),
                _ if !deadline.passed() => {
                    _ = wait(&self.state, WAITING, u32::MAX, deadline.left())
                }
                _ if self.stop_waiting(LEAVING) => {
                    // SAFETY: it has not been notified.
                    unsafe { self.leave(queue) };
                    return false;
                }
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stacks_of_every_system_fit_beside_a_process_number() {
        // i686, x86-64, AArch64 with 48 bits, and illumos.
        for address in [
            0xffff_d000_u64,
            0x7fff_f7ff_e100,
            0xffff_f7ff_ef00,
            0xffff_fd7f_ffdf_e000,
        ] {
            let waiter = ptr::without_provenance(address as usize);
            let (high, low) = split(waiter);
            assert_eq!(high & (PROCESS | BUSY), 0);
            assert_eq!(join(high | PROCESS | BUSY, low), waiter);
        }
    }
}
