//! The table of waiting threads: a first-in, first-out queue for each address.
//!
//! A bucket lists the *head* of each of its queues, and each head lists the waiters behind it. The
//! entries live on their threads' stacks, so nothing is allocated.

#[cfg(not(loom))]
use core::cell::Cell;
use core::ptr;
use core::sync::atomic as plain;
use core::time::Duration;

#[cfg(loom)]
use loom::cell::Cell;
use rask_atomics::__private::slot_of;
use rask_atomics::{Acquire, AtomicU32, AtomicUsize, Relaxed, Release};

use super::latch::Latch;
use super::{Deadline, Gate};
use crate::locks::data::UnsafeCell;

type Link = Cell<*const Waiter>;

/// What a head needs from the releases of its lock.
#[derive(Clone, Copy)]
pub(super) enum Watch {
    /// Nothing: it is running, or the lock is promised to it.
    Off,
    /// It sleeps, and the next release is to wake it.
    Asleep,
    /// It was woken, and has not yet run. The scheduler may have put it behind the very thread that
    /// keeps taking the lock, so a release after `overdue` is to close the gate for it.
    Woken { overdue: Deadline },
}

/// A thread's place in a queue. The cells belong to whoever holds the bucket's latch.
pub(crate) struct Waiter {
    key: usize,
    /// The next in this queue.
    behind: Link,
    /// In a head: the last in its queue.
    last: Link,
    /// In a head: the head of the bucket's next queue.
    next_head: Link,
    /// In a head: what it needs from the releases of its lock.
    watch: Cell<Watch>,
    /// The gate of the lock that it waits for, or null.
    gate: *const Gate,
    /// 1 once woken. 32 bits, so that the thread sleeps on this very word.
    woken: AtomicU32,
}

impl Waiter {
    pub(crate) fn new(key: usize, gate: Option<&Gate>) -> Self {
        Self {
            key,
            behind: Cell::new(ptr::null()),
            last: Cell::new(ptr::null()),
            next_head: Cell::new(ptr::null()),
            watch: Cell::new(Watch::Off),
            gate: gate.map_or(ptr::null(), ptr::from_ref),
            woken: AtomicU32::new(0),
        }
    }

    /// Returns whether the thread was woken, and not timed out.
    pub(crate) fn sleep(&self, timeout: Option<Duration>) -> bool {
        // Acquire: pairs with the Release in `signal`, so the waker has finished with this entry.
        let woken = || self.woken.load(Acquire) != 0;
        match timeout {
            Some(timeout) => _ = self.woken.wait_timeout(0, timeout, Relaxed),
            None => self.woken.wait(0, Relaxed),
        }
        woken()
    }

    /// # Safety
    ///
    /// `this` is alive until the store; it may be gone by the time this returns.
    unsafe fn signal(this: *const Self) -> Wake {
        // SAFETY: the caller keeps the entry alive.
        let woken: &AtomicU32 = unsafe { &(*this).woken };
        let wake = Wake(woken);
        // Release: pairs with the Acquire in `sleep`.
        woken.store(1, Release);
        wake
    }
}

/// Shows loom the reuse of the stack, which must come after every other thread's use of the entry.
#[cfg(loom)]
impl Drop for Waiter {
    fn drop(&mut self) {
        self.behind.set(ptr::null());
    }
}

/// The system call that completes a wake, kept until the latch is free.
#[must_use]
pub(crate) struct Wake(*const AtomicU32);

impl Wake {
    pub(crate) fn send(self) {
        AtomicU32::wake_one_at(self.0);
    }
}

/// Waiters that were taken out of their queue, and sleep until they are woken.
#[must_use]
pub(crate) struct Taken(*const Waiter);

impl Taken {
    pub(crate) fn wake(self) {
        let mut next: *const Waiter = self.0;
        while !next.is_null() {
            // SAFETY: a waiter that was taken out stays until it is signalled (see `push`), and
            // only this thread can still reach it.
            unsafe {
                let waiter: *const Waiter = next;
                next = (*waiter).behind.get();
                Waiter::signal(waiter).send();
            }
        }
    }
}

#[repr(align(64))]
pub(crate) struct Bucket {
    /// The [`key_bit`] of every head whose watch is on. Written under the latch, and read by each unlock. A
    /// set bit may be another key's; for a clear one that is stale, see [`notify`](super::notify).
    watched: AtomicUsize,
    /// Likewise, for the heads that are asleep.
    asleep: AtomicUsize,
    /// Releases since a head was last woken. A hint, which racing releases may miscount.
    releases: plain::AtomicU32,
    latch: Latch,
    heads: UnsafeCell<Link>,
}

// SAFETY: the links, and the entries that they lead to, are used only under the latch.
unsafe impl Sync for Bucket {}

cfg_if::cfg_if! {
    if #[cfg(loom)] {
        // One bucket and one bit, because addresses differ between loom's runs.
        const BUCKETS: usize = 1;
        const KEY_BITS: usize = 1;
        loom::lazy_static! {
            static ref TABLE: [Bucket; BUCKETS] = [Bucket::new()];
        }
    } else {
        const BUCKETS: usize = 256;
        const KEY_BITS: usize = usize::BITS as usize;
        static TABLE: [Bucket; BUCKETS] = [const { Bucket::new() }; BUCKETS];
    }
}

/// Tells keys of one bucket apart, by the next bits of the same hash.
fn key_bit(key: usize) -> usize {
    1 << (slot_of(key, BUCKETS * KEY_BITS) - slot_of(key, BUCKETS) * KEY_BITS)
}

impl Bucket {
    const_unless_loom! {
        fn new() -> Self {
            Self {
                watched: AtomicUsize::new(0),
                asleep: AtomicUsize::new(0),
                releases: plain::AtomicU32::new(0),
                latch: Latch::new(),
                heads: UnsafeCell::new(Cell::new(ptr::null())),
            }
        }
    }

    #[inline]
    pub(crate) fn of(key: usize) -> &'static Self {
        &TABLE[slot_of(key, BUCKETS)]
    }

    #[inline]
    pub(super) fn any_watched(&self) -> bool {
        self.watched.load(Relaxed) != 0
    }

    /// Whether a release of `key` has to look at its queue. For a head that is on its way, that and
    /// the clock cost more than a short section, so it is the 1st, 2nd, 4th, 8th release, and so on.
    pub(super) fn needs_look(&self, key: usize) -> bool {
        if self.asleep.load(Relaxed) & key_bit(key) != 0 {
            return true;
        }
        self.watched.load(Relaxed) & key_bit(key) != 0 && {
            let releases: u32 = self.releases.load(plain::Ordering::Relaxed).wrapping_add(1);
            self.releases.store(releases, plain::Ordering::Relaxed);
            releases.is_power_of_two()
        }
    }

    /// Runs `f`, which must not panic, on the queue for `key`, under the latch.
    pub(crate) fn with_queue<R>(key: usize, f: impl FnOnce(&Queue<'_>) -> R) -> R {
        let bucket: &Self = Self::of(key);
        bucket.latch.lock();
        let result: R = bucket.heads.with_mut(|heads| {
            // SAFETY: the latch is held.
            let heads: &Link = unsafe { &*heads };
            f(&Queue { bucket, heads, key })
        });
        bucket.latch.unlock();
        result
    }
}

/// The queue for one key, while its bucket's latch is held.
pub(crate) struct Queue<'a> {
    bucket: &'a Bucket,
    heads: &'a Link,
    key: usize,
}

impl<'a> Queue<'a> {
    fn follow(&self, link: &Link) -> Option<&'a Waiter> {
        // SAFETY: links lead only to entries in this bucket, which stay alive while it is latched.
        unsafe { link.get().as_ref() }
    }

    /// The link to this queue's head, or the null one at the end of the bucket.
    fn head_link(&self) -> &'a Link {
        let mut link: &Link = self.heads;
        while let Some(other) = self.follow(link).filter(|head| head.key != self.key) {
            link = &other.next_head;
        }
        link
    }

    fn head(&self) -> Option<&'a Waiter> {
        self.follow(self.head_link())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.head().is_none()
    }

    pub(super) fn is_head(&self, waiter: &Waiter) -> bool {
        ptr::eq(self.head_link().get(), waiter)
    }

    /// Adds `waiter` at the back.
    ///
    /// # Safety
    ///
    /// It is new and has this queue's key. Neither it nor its gate is moved or dropped until
    /// `remove` returns `true` for it, or until it has been taken out and then woken.
    pub(crate) unsafe fn push(&self, waiter: &Waiter) {
        let link: &Link = self.head_link();
        let head: &Waiter = self.follow(link).unwrap_or(waiter);
        match self.follow(&head.last) {
            Some(last) => last.behind.set(waiter),
            None => link.set(waiter),
        }
        head.last.set(waiter);
    }

    /// Removes `waiter`. Returns `false` if it had been taken out already.
    pub(crate) fn remove(&self, waiter: &Waiter) -> bool {
        let Some(head) = self.head() else {
            return false;
        };
        if ptr::eq(head, waiter) {
            self.unlink_head(head);
            return true;
        }
        let mut before: &Waiter = head;
        while !ptr::eq(before.behind.get(), waiter) {
            let Some(next) = self.follow(&before.behind) else {
                return false;
            };
            before = next;
        }
        before.behind.set(waiter.behind.get());
        if ptr::eq(head.last.get(), waiter) {
            head.last.set(before);
        }
        true
    }

    fn unlink_head(&self, head: &Waiter) {
        self.set_watch(Watch::Off);
        let link: &Link = self.head_link();
        link.set(head.next_head.get());
        if let Some(next) = self.follow(&head.behind) {
            next.last.set(head.last.get());
            next.next_head.set(head.next_head.get());
            link.set(next);
        }
        head.behind.set(ptr::null());
    }

    /// Takes out the oldest waiter, if there is one.
    pub(crate) fn take_one(&self) -> Taken {
        let taken = Taken(self.head_link().get());
        if let Some(head) = self.head() {
            self.unlink_head(head);
        }
        taken
    }

    /// Takes out every waiter. No watch may be on.
    pub(crate) fn take_all(&self) -> Taken {
        let link: &Link = self.head_link();
        let taken = Taken(link.get());
        if let Some(head) = self.follow(link) {
            link.set(head.next_head.get());
        }
        taken
    }

    /// The head's watch.
    pub(super) fn watch(&self) -> Watch {
        self.head().map_or(Watch::Off, |head| head.watch.get())
    }

    pub(super) fn set_watch(&self, watch: Watch) {
        let Some(head) = self.head() else { return };
        match (head.watch.replace(watch), watch) {
            (Watch::Off, Watch::Off) => return,
            (_, Watch::Off) => {}
            (_, Watch::Asleep) => head.woken.store(0, Relaxed),
            (_, Watch::Woken { .. }) => self.bucket.releases.store(0, plain::Ordering::Relaxed),
        }
        let bits = |wanted: fn(Watch) -> bool| -> usize {
            let heads =
                core::iter::successors(self.follow(self.heads), |h| self.follow(&h.next_head));
            heads
                .filter(|h| wanted(h.watch.get()))
                .fold(0, |bits, h| bits | key_bit(h.key))
        };
        self.bucket
            .asleep
            .store(bits(|watch| matches!(watch, Watch::Asleep)), Relaxed);
        self.bucket
            .watched
            .store(bits(|watch| !matches!(watch, Watch::Off)), Relaxed);
    }

    /// The gate of the head's lock.
    pub(super) fn gate(&self) -> Option<&Gate> {
        // SAFETY: it lives while the head is queued, and the head cannot leave under the latch.
        unsafe { self.head()?.gate.as_ref() }
    }

    /// Wakes the head, which stays in the queue.
    pub(super) fn signal_head(&self) -> Option<Wake> {
        // SAFETY: it cannot leave while the latch is held.
        self.head().map(|head| unsafe { Waiter::signal(head) })
    }
}
