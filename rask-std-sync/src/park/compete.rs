//! How a thread gets a lock that it found taken.
//!
//! It spins for a while, then joins the lock's queue. Only the head of the queue competes with
//! newcomers; the others sleep. A head that keeps losing closes the lock's [`Gate`].
//!
//! Nothing here decides who holds a lock. That is up to the `attempt` that each lock passes in.

use core::time::Duration;

use rask_atomics::{AtomicBool, Relaxed, SeqCst, fence, spin_hint};

use super::queue::{Bucket, Waiter};
use super::{Deadline, model};

/// How long a head lets newcomers go first.
const PATIENCE: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 200 });

/// How soon a head that was not woken looks at the lock anyway: see [`notify`].
const FIRST_LOOK: Duration = Duration::from_millis(1);

/// A schedule of attempts, in spin hints before each: `first`, doubling up to `longest`.
#[derive(Clone, Copy)]
struct Spin {
    first: u32,
    longest: u32,
    total: u32,
}

impl Spin {
    /// For a lock that others take too. Each attempt pulls the cache line from the holder, so they
    /// are far apart. The total is about what it costs to sleep and be woken.
    const POLITE: Self = Self {
        first: 32,
        longest: 256,
        total: 1024,
    };
    /// For a lock that nobody else may take, and that is idle from its release to the next attempt.
    const EAGER: Self = Self {
        first: 1,
        longest: 16,
        total: 512,
    };
    /// Longer than a store takes to reach other cores.
    const SETTLE: Self = Self {
        first: 16,
        longest: 32,
        total: 48,
    };

    fn until(self, attempt: &mut dyn FnMut() -> bool) -> bool {
        let (mut pause, mut spent): (u32, u32) = (self.first, 0);
        while !attempt() {
            if cfg!(loom) || spent >= self.total {
                return false;
            }
            (0..pause).for_each(|_| spin_hint());
            spent += pause;
            pause = (pause * 2).min(self.longest);
        }
        true
    }
}

/// Closed while the lock is promised to the head of its queue, which is then overtaken at most
/// once by each thread. Only the head writes it. It guards no data, and a stale read costs at most
/// one more overtaking or a needless trip through the queue.
pub(crate) struct Gate(AtomicBool);

impl Gate {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self(AtomicBool::new(false))
        }
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        !self.0.load(Relaxed)
    }
}

/// What becomes of the next waiter when the head has got what it waited for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Successor {
    /// The head now excludes everyone, and calls [`notify`] when that ends.
    Sleeps,
    /// It may be able to share the lock.
    Wakes,
}

/// One thread's wait for one lock.
pub(crate) struct Wait<'a> {
    /// The address that [`notify`] is called with whenever a failed attempt may now succeed.
    pub(crate) key: usize,
    /// `None` if this thread has no rivals.
    pub(crate) gate: Option<&'a Gate>,
    pub(crate) successor: Successor,
    pub(crate) deadline: Deadline,
}

impl Wait<'_> {
    /// Calls `attempt`, which must not panic, until it returns `true` or the deadline passes.
    pub(crate) fn until(&self, attempt: &mut dyn FnMut() -> bool) -> bool {
        let mut newcomer = || self.gate.is_none_or(Gate::is_open) && attempt();
        if self.deadline.passed() {
            return newcomer();
        }
        if self
            .gate
            .map_or(Spin::EAGER, |_| Spin::POLITE)
            .until(&mut newcomer)
        {
            return true;
        }

        let waiter = Waiter::new(self.key);
        let first: bool = Bucket::with_queue(self.key, |queue| {
            // SAFETY: nothing unwinds before `remove` below, and no lock's waiter is taken out.
            unsafe { queue.push(&waiter) };
            queue.is_head(&waiter)
        });
        let won: bool =
            (first || waiter.sleep(self.deadline.left())) && self.lead(&waiter, attempt);
        let wake = Bucket::with_queue(self.key, |queue| {
            let was_head: bool = queue.is_head(&waiter);
            queue.remove(&waiter);
            if !was_head {
                return None;
            }
            if let Some(gate) = self.gate {
                gate.0.store(false, Relaxed);
            }
            if won && self.successor == Successor::Sleeps {
                // This thread's own release comes after this, so it cannot miss the successor.
                queue.arm_head();
                return None;
            }
            // After a timeout too: the last release may have woken this thread in vain.
            queue.wake_head()
        });
        if let Some(wake) = wake {
            wake.send();
        }
        won
    }

    fn spin(&self) -> Spin {
        if self.gate.is_some_and(Gate::is_open) {
            Spin::POLITE
        } else {
            Spin::EAGER
        }
    }

    /// Competes as the head of the queue.
    fn lead(&self, waiter: &Waiter, attempt: &mut dyn FnMut() -> bool) -> bool {
        let patience = Deadline::after(PATIENCE);
        let insist = || {
            if let Some(gate) = self.gate.filter(|_| patience.passed()) {
                gate.0.store(true, Relaxed);
            }
        };
        loop {
            insist();
            if self.spin().until(attempt) {
                return true;
            }
            Bucket::with_queue(self.key, |queue| queue.arm_head());
            // SeqCst: orders the arming before the attempts. It pairs with the release and the
            // load in `notify`: that load sees the arming, or an attempt sees the release.
            fence(SeqCst);
            let mut look: Duration = FIRST_LOOK;
            loop {
                if Spin::SETTLE.until(attempt) {
                    return true;
                }
                let left: Option<Duration> = self.deadline.left();
                if left == Some(Duration::ZERO) {
                    return false;
                }
                if waiter.sleep([left, model::look_again(look)].into_iter().flatten().min()) {
                    break;
                }
                look = look.saturating_mul(4);
                insist();
            }
        }
    }
}

/// Wakes the head of the queue for `key`, if it is asleep. Called just after the store that
/// releases a lock, with the lock's address and not the lock, which may be freed by now.
///
/// No fence keeps the load here behind that store, which is what makes an unlock cheap. So the load
/// may miss a head that is arming itself at that instant, while the head still misses the store.
/// The head makes up for it. It watches the lock for longer than a store stays in flight before it
/// sleeps; and since no memory model bounds that time, it never sleeps without a timer, and looks
/// again after [`FIRST_LOOK`] and at growing intervals. A miss can delay the head, never strand it.
#[inline]
pub(crate) fn notify(key: usize) {
    model::keep_load_behind_store();
    if Bucket::of(key).any_armed() {
        wake_armed(key);
    }
}

#[cold]
#[inline(never)]
fn wake_armed(key: usize) {
    if Bucket::of(key).may_be_armed(key)
        && let Some(wake) = Bucket::with_queue(key, |queue| {
            queue.head_is_armed().then(|| queue.wake_head())?
        })
    {
        wake.send();
    }
}
