//! The readers' side of [`RawShared`].

use core::ptr;
use core::sync::atomic as plain;
use core::time::Duration;

use rask_atomics::{Acquire, AtomicU32, Relaxed, Release, SeqCst};

use super::lanes::{Lane, Slot};
use super::{BIASED, CLAIMED, READER, RawShared, WRITING, claimant_key, readers};
use crate::park::{self, Deadline, Spin, Successor, Wait, model};

/// Counted reads in a row that make a lock read-mostly. A write to a biased lock costs a few more
/// cache misses, which about this many announced reads win back.
const READ_MOSTLY: u8 = if cfg!(loom) { 0 } else { 56 };

const MAX_READERS: u32 = readers(u32::MAX);

/// The proof of one read hold, to be given back to [`RawShared::unlock_read`].
#[derive(Debug)]
#[must_use = "the lock stays read until the ticket is given back"]
pub struct ReadTicket(Option<&'static Slot>);

impl ReadTicket {
    pub(super) const COUNTED: Self = Self(None);

    /// The ticket as one pointer, which may be null.
    #[inline]
    pub fn into_raw(self) -> *const () {
        self.0.map_or(ptr::null(), ptr::from_ref).cast()
    }

    /// The reverse of [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    ///
    /// `raw` came from `into_raw`.
    #[inline]
    pub unsafe fn from_raw(raw: *const ()) -> Self {
        // SAFETY: it is null, or points into the static table of lanes.
        Self(unsafe { raw.cast::<Slot>().as_ref() })
    }
}

/// Why a reader was not let in.
enum Refusal {
    Writer,
    TooManyReaders,
}

impl RawShared {
    /// Blocks until the caller holds the lock for reading. It waits for a writer that is waiting,
    /// so a caller that may hold a read already uses [`read_recursive`](Self::read_recursive).
    ///
    /// # Panics
    ///
    /// If 2²⁹ − 1 reads are held already, which takes leaking them.
    #[inline]
    pub fn read(&self) -> ReadTicket {
        self.try_read()
            .unwrap_or_else(|| self.read_contended(CLAIMED))
    }

    /// Reads unless a writer holds the lock or is next, or there are too many readers. It and a
    /// racing `try_write` may both fail.
    #[inline]
    pub fn try_read(&self) -> Option<ReadTicket> {
        self.announce().or_else(|| self.count(CLAIMED).ok())
    }

    /// Like [`try_read`](Self::try_read), but waits for writers for at most `timeout`.
    #[inline]
    pub fn try_read_for(&self, timeout: Duration) -> Option<ReadTicket> {
        self.try_read()
            .or_else(|| self.wait_to_count(CLAIMED, Deadline::after(timeout)).ok())
    }

    /// Like [`read`](Self::read), but never blocks inside another read of the caller's, because it
    /// goes past a waiting writer. Reads of this kind that overlap without end keep writers out.
    #[inline]
    pub fn read_recursive(&self) -> ReadTicket {
        self.try_read_recursive()
            .unwrap_or_else(|| self.read_contended(WRITING))
    }

    /// Reads unless a writer holds the lock, or there are too many readers.
    #[inline]
    pub fn try_read_recursive(&self) -> Option<ReadTicket> {
        self.announce().or_else(|| self.count(WRITING).ok())
    }

    /// Ends a read. The lock's next holder may free it before this returns.
    ///
    /// # Safety
    ///
    /// `ticket` is for a read of the lock at `this` that has not ended.
    #[inline]
    pub unsafe fn unlock_read(this: *const Self, ticket: ReadTicket) {
        if let Some(slot) = ticket.0 {
            return withdraw(slot, this.addr());
        }
        // SAFETY: a lock is alive while it is held.
        let state: &AtomicU32 = unsafe { &(*this).state };
        // Release: pairs with the Acquire by which a writer gets in, so this read comes first.
        let before: u32 = state.fetch_sub(READER, Release);
        if before & CLAIMED != 0 && readers(before) == 1 {
            park::notify(claimant_key(this.addr()));
        }
    }

    #[inline]
    fn announce(&self) -> Option<ReadTicket> {
        let lane = Lane::current();
        // Readers that kept filling slots only to withdraw could keep a claimant out. loom goes
        // without this look, which can only turn a reader away and would multiply its work.
        let claimed = || cfg!(not(loom)) && self.state.load(Relaxed) & CLAIMED != 0;
        if self.lanes.load(Relaxed) & lane.bit() == 0 || claimed() {
            return None;
        }
        let slot: &Slot = lane.announce(self.key())?;
        model::between_seq_cst_accesses();
        // SeqCst: pairs with `claim`; see `lanes::occupy`. As an Acquire, it pairs with the Release
        // by which the last writer left.
        let unclaimed: bool = self.state.load(SeqCst) & CLAIMED == 0;
        // Writers pass over a lane that was struck off meanwhile. Acquire: pairs with the Release in
        // `enrol`, in case another thread has enrolled it again after such a writer.
        if unclaimed && self.lanes.load(Acquire) & lane.bit() != 0 {
            return Some(ReadTicket(Some(slot)));
        }
        withdraw(slot, self.key());
        None
    }

    /// Adds a counted reader, unless the state has the flag `barred_by`.
    #[inline]
    fn count(&self, barred_by: u32) -> Result<ReadTicket, Refusal> {
        let admit = |state: u32| state.checked_add(READER).filter(|_| state & barred_by == 0);
        // Acquire: pairs with the Release by which the last writer left.
        match self.state.fetch_update(Acquire, Relaxed, admit) {
            Ok(before) => {
                let reads: u8 = self.reads.load(plain::Ordering::Relaxed);
                if reads != READ_MOSTLY {
                    self.reads.store(reads + 1, plain::Ordering::Relaxed);
                } else if before & CLAIMED == 0 {
                    self.enrol();
                }
                Ok(ReadTicket::COUNTED)
            }
            Err(state) if readers(state) == MAX_READERS => Err(Refusal::TooManyReaders),
            Err(_) => Err(Refusal::Writer),
        }
    }

    /// Lets this thread's later reads be announced. The caller was counted before any present
    /// claim, so a claimant that finds the count at 0 also finds this lane. A later enrolment could
    /// let in a reader on this lane that has already passed its look at the state.
    #[cold]
    #[inline(never)]
    fn enrol(&self) {
        // A guard that was leaked leaves its slot filled for ever. If that was for an earlier lock
        // at this address, this lock's writers must never look at the lane.
        if let Some(lane) = Lane::assigned().filter(|lane| !lane.holds(self.key())) {
            self.state.fetch_or(BIASED, Relaxed);
            // Release: pairs with the load in `announce`, for the other threads on this lane.
            self.lanes.fetch_or(lane.bit(), Release);
        }
    }

    #[cold]
    #[inline(never)]
    fn read_contended(&self, barred_by: u32) -> ReadTicket {
        let read = self.wait_to_count(barred_by, Deadline::NEVER);
        read.unwrap_or_else(|_| {
            panic!("a Shared has too many readers: read guards are being leaked")
        })
    }

    #[cold]
    fn wait_to_count(&self, barred_by: u32, deadline: Deadline) -> Result<ReadTicket, Refusal> {
        let mut read: Result<ReadTicket, Refusal> = Err(Refusal::Writer);
        let wait = Wait {
            key: self.key(),
            gate: Some(&self.gate),
            spin: Spin::READER,
            successor: Successor::Wakes,
            deadline,
        };
        wait.until(&mut || {
            read = self.count(barred_by);
            !matches!(read, Err(Refusal::Writer))
        });
        read
    }
}

#[inline]
fn withdraw(slot: &Slot, key: usize) {
    // Release: pairs with the load in `Lane::holds`, so this read comes before the next write.
    slot.store(0, Release);
    park::notify(claimant_key(key));
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn leaked_reads_fill_the_count_and_never_wrap_it() {
        rask_test_support::with_deadline(|| {
            let lock = RawShared::new();
            lock.state.store((MAX_READERS - 1) * READER, Relaxed);
            let last = lock.read();

            assert!(lock.try_read().is_none());
            assert!(lock.try_read_recursive().is_none());
            assert!(lock.try_read_for(Duration::MAX).is_none());
            let panic = std::panic::catch_unwind(|| lock.read()).unwrap_err();
            assert!(
                panic
                    .downcast_ref::<&str>()
                    .unwrap()
                    .contains("too many readers")
            );
            assert!(!lock.try_write());
            assert!(!lock.try_write_for(Duration::from_millis(2)));
            assert_eq!(lock.state.load(Relaxed), MAX_READERS * READER);

            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(&lock, last) };
            assert!(lock.try_read().is_some());
        });
    }

    #[test]
    fn a_recursive_read_under_a_claim_enrols_no_lane() {
        let lock = RawShared::new();
        lock.state.store(CLAIMED, Relaxed);
        for _ in 0..1000 {
            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(&lock, lock.read_recursive()) };
        }
        assert_eq!(
            (lock.state.load(Relaxed), lock.lanes.load(Relaxed)),
            (CLAIMED, 0)
        );
    }

    #[test]
    fn readers_of_a_read_mostly_lock_do_not_write_it() {
        let lock = RawShared::new();
        for _ in 0..=READ_MOSTLY {
            // SAFETY: the ticket is this lock's.
            unsafe { RawShared::unlock_read(&lock, lock.read()) };
        }
        let ticket = lock.read();
        assert!(ticket.0.is_some());
        assert_eq!(lock.state.load(Relaxed), BIASED);
        assert!(!lock.try_write());
        // SAFETY: the ticket is this lock's.
        unsafe { RawShared::unlock_read(&lock, ticket) };
        assert!(lock.try_write());
        // SAFETY: each write is held.
        unsafe {
            for _ in 0..u8::MAX {
                RawShared::unlock_write(&lock);
                lock.write();
            }
            RawShared::unlock_write(&lock);
        }
        assert_eq!((lock.state.load(Relaxed), lock.lanes.load(Relaxed)), (0, 0));
    }
}
