//! How a thread gets a lock that it found taken.
//!
//! It spins and yields for a few microseconds, then joins the lock's queue. Only the head of the
//! queue competes with newcomers; the others sleep. The head closes the lock's [`Gate`] whenever it
//! is spinning for the lock, and in its sleep too once it has waited long.
//!
//! Nothing here decides who holds a lock. That is up to the `attempt` that each lock passes in.

use core::time::Duration;

use rask_atomics::{AtomicBool, Relaxed, SeqCst, fence};

use super::queue::{Bucket, Queue, Waiter, Wake, Watch};
use super::{Deadline, Spin, model};
use crate::relax;

/// How long a head lets newcomers go first while it sleeps.
const PATIENCE: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 500 });

/// A woken head that has not run after this long is taken to be waiting for a core.
const TIME_TO_WAKE: Duration = Duration::from_micros(if cfg!(loom) { 0 } else { 100 });

/// How many times a newcomer yields before it joins a queue that is empty, and one that is not.
/// With none, threads that outnumber the cores get no share until a time slice ends.
const YIELDS: u32 = 3;
const YIELDS_BEHIND_OTHERS: u32 = 32;
/// A yield can cost a whole time slice, and a thread is promised nothing until it is queued.
const LONGEST_YIELDING: Duration = Duration::from_millis(2);

/// How soon a head that was not woken looks at the lock anyway: see [`notify`].
const FIRST_LOOK: Duration = Duration::from_millis(1);

/// Closed while the lock is promised to the head of its queue, which is then overtaken at most
/// once by each thread. It is written only by the head or for it, and opened when the head leaves.
/// It guards no data: a stale read costs one more overtaking, or a needless wait.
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
    /// How it tries as a newcomer.
    pub(crate) spin: Spin,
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
        if self.spin.until(&mut newcomer) || self.give_way(&mut newcomer) {
            return true;
        }

        let waiter = Waiter::new(self.key, self.gate);
        let first: bool = Bucket::with_queue(self.key, |queue| {
            // SAFETY: nothing unwinds before `remove` below, and no lock's waiter is taken out.
            unsafe { queue.push(&waiter) };
            queue.is_head(&waiter)
        });
        let won: bool =
            (first || waiter.sleep(self.deadline.left())) && self.lead(&waiter, first, attempt);
        let wake: Option<Wake> = Bucket::with_queue(self.key, |queue| {
            let was_head: bool = queue.is_head(&waiter);
            queue.remove(&waiter);
            if !was_head {
                return None;
            }
            self.close_gate(false);
            if won && self.successor == Successor::Sleeps {
                // This thread's own release comes after this, so it cannot miss the successor.
                queue.set_watch(Watch::Asleep);
                return None;
            }
            // After a timeout too: the last release may have woken this thread in vain.
            wake_head(queue)
        });
        if let Some(wake) = wake {
            wake.send();
        }
        won
    }

    /// Yields between attempts. With more threads than cores that lets a preempted holder finish,
    /// and keeps each core busy at a fraction of the cost of a sleep. If others are queued it goes
    /// on for longer, so that a queue drains and does not become a convoy.
    fn give_way(&self, attempt: &mut dyn FnMut() -> bool) -> bool {
        let limit = Deadline::after(LONGEST_YIELDING);
        for count in 0..YIELDS_BEHIND_OTHERS {
            let would_lead = || Bucket::with_queue(self.key, |queue| queue.is_empty());
            if cfg!(loom)
                || limit.passed()
                || self.deadline.passed()
                || (count == YIELDS && would_lead())
            {
                break;
            }
            relax::yield_now();
            if attempt() {
                return true;
            }
        }
        false
    }

    fn close_gate(&self, closed: bool) {
        if let Some(gate) = self.gate {
            gate.0.store(closed, Relaxed);
        }
    }

    /// Competes as the head of the queue: since it joined if `first`, else since a wake.
    fn lead(&self, waiter: &Waiter, first: bool, attempt: &mut dyn FnMut() -> bool) -> bool {
        let patience = Deadline::after(PATIENCE);
        let mut woken: bool = !first;
        loop {
            if woken {
                Bucket::with_queue(self.key, |queue| queue.set_watch(Watch::Off));
                if self.gate.is_some_and(Gate::is_open)
                    && !patience.passed()
                    && Spin::WOKEN.until(attempt)
                {
                    return true;
                }
            }
            // Promised to a thread that is watching it, the lock is hardly idle.
            self.close_gate(true);
            if Spin::EAGER.until(attempt) {
                return true;
            }
            // Promised to a sleeper, it is idle for all of a wake-up: that has to be rare.
            self.close_gate(patience.passed());
            Bucket::with_queue(self.key, |queue| queue.set_watch(Watch::Asleep));
            // SeqCst: orders the watch before the attempts. It pairs with the release and the load
            // in `notify`: that load sees the watch, or an attempt sees the release.
            fence(SeqCst);
            let mut look: Duration = FIRST_LOOK;
            woken = false;
            while !woken {
                if Spin::SETTLE.until(attempt) {
                    return true;
                }
                let left: Option<Duration> = self.deadline.left();
                if left == Some(Duration::ZERO) {
                    return false;
                }
                woken = waiter.sleep([left, model::look_again(look)].into_iter().flatten().min());
                look = look.saturating_mul(16);
                if patience.passed() {
                    self.close_gate(true);
                }
            }
        }
    }
}

fn wake_head(queue: &Queue<'_>) -> Option<Wake> {
    let wake: Wake = queue.signal_head()?;
    let overdue = Deadline::after(TIME_TO_WAKE);
    queue.set_watch(Watch::Woken { overdue });
    Some(wake)
}

/// Serves the [`Watch`] of the head of the queue for `key`, if any. Called just after the store that
/// releases a lock, with the lock's address and not the lock, which may be freed by now.
///
/// No fence keeps the load here behind that store, which is what makes an unlock cheap. So the load
/// may miss a head that is setting its watch at that instant, while the head still misses the store.
/// The head makes up for it. It watches the lock for longer than a store stays in flight before it
/// sleeps; and since no memory model bounds that time, that sleep has a timer: it looks
/// again after [`FIRST_LOOK`] and at growing intervals. A miss can delay the head, never strand it.
#[inline]
pub(crate) fn notify(key: usize) {
    model::keep_load_behind_store();
    if Bucket::of(key).any_watched() {
        serve_watch(key);
    }
}

#[cold]
#[inline(never)]
fn serve_watch(key: usize) {
    if !Bucket::of(key).needs_look(key) {
        return;
    }
    let wake: Option<Wake> = Bucket::with_queue(key, |queue| {
        match queue.watch() {
            Watch::Asleep => return wake_head(queue),
            Watch::Woken { overdue } if overdue.passed() => {
                if let Some(gate) = queue.gate() {
                    gate.0.store(true, Relaxed);
                }
                queue.set_watch(Watch::Off);
            }
            Watch::Woken { .. } | Watch::Off => {}
        }
        None
    });
    if let Some(wake) = wake {
        wake.send();
    }
}

/// Waits until the lock at `key`, which the caller holds, stays promised to the head of its queue.
/// A closed gate alone does not show that: a head that is still patient opens it again to sleep.
#[cfg(all(test, not(loom)))]
pub(crate) fn until_promised_to_a_sleeper(key: usize) {
    let promised = |queue: &Queue<'_>| -> bool {
        matches!(queue.watch(), Watch::Asleep) && queue.gate().is_some_and(|gate| !gate.is_open())
    };
    while !Bucket::with_queue(key, promised) {
        std::thread::sleep(PATIENCE);
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// This thread plays a head that is woken and never gets a core.
    #[test]
    fn a_release_closes_the_gate_for_a_woken_head_that_does_not_run() {
        let gate = Gate::new();
        let key = core::ptr::from_ref(&gate).addr();
        let waiter = Waiter::new(key, Some(&gate));
        Bucket::with_queue(key, |queue| {
            // SAFETY: it is removed below, before anything can panic.
            unsafe { queue.push(&waiter) };
            queue.set_watch(Watch::Asleep);
        });
        notify(key);
        let (woken, open_at_first) = (waiter.sleep(Some(Duration::ZERO)), gate.is_open());
        std::thread::sleep(2 * TIME_TO_WAKE);
        // Another test's lock may share the bucket's count of releases.
        (0..1_000_000).for_each(|_| notify(key));
        assert!(Bucket::with_queue(key, |queue| queue.remove(&waiter)));
        assert!(woken && open_at_first && !gate.is_open());
    }
}
