//! The low bits of a lock's word, which say who may be asleep.
//!
//! | Flag | Meaning | Set by | A release that finds it |
//! |---|---|---|---|
//! | none | Nobody is asleep, or a woken writer is on its way to set `WRITERS` again | | Is a plain store |
//! | `WRITERS` | Threads that want the lock alone may be asleep | One that is about to sleep, or that has slept and takes the lock; or a notifier, for one that it moves here | Clears it, and wakes the oldest. If that one was notified, it wakes the next too |
//! | `READERS` | Readers may be asleep | One that is about to sleep | Clears it, and wakes them all |
//! | `DRAINING` | A writer may be asleep until the last reader leaves | That writer, which clears it as it gets in or gives up | Wakes that writer, if it is the last reader's |
//! | `HAND_OFF` | A writer is starving, and no other may take the lock | That writer, or a fair unlock for it. The writer clears it | Wakes that writer in place of the oldest |
//! | `READ_NEXT` | A reader is starving, and no writer may take the lock, nor an upgrade | That reader, which also clears it | Wakes it with the other readers |
//!
//! The flags only guide waiting. Exclusion rests on the lock's own bits, so a flag that is set for
//! nobody costs a look at the queue, and a waiter sets again any flag that it finds gone.

use rask_atomics::AtomicU32;

// Each flag is also the class, in the queue, of those who sleep under it.
pub(crate) const WRITERS: u32 = 1;
pub(crate) const READERS: u32 = 1 << 1;
pub(crate) const DRAINING: u32 = 1 << 2;
pub(crate) const HAND_OFF: u32 = 1 << 3;
pub(crate) const READ_NEXT: u32 = 1 << 4;
/// What a starving waiter holds writers back with.
pub(crate) const RESERVED: u32 = HAND_OFF | READ_NEXT;
pub(crate) const FLAGS: u32 = WRITERS | READERS | DRAINING | RESERVED;

/// The class of a condition variable's waiters.
pub(crate) const NOTIFIABLE: u32 = FLAGS + 1;
/// A further class of the writers that a notifier has moved from there.
pub(crate) const NOTIFIED: u32 = NOTIFIABLE << 1;
/// The class of the writers that wait for a reader slot.
pub(crate) const SLOT: u32 = NOTIFIABLE << 2;

/// What differs between the locks. The bits of the word above [`FLAGS`] are theirs.
pub(crate) trait Waitable {
    /// [`HAND_OFF`], and the bits that come and go with it.
    const HAND_OFF_BITS: u32;

    fn word(&self) -> &AtomicU32;

    /// The value of those bits that asks for a hand-off.
    fn hand_off(&self) -> u32;

    /// Clears whatever the waiters of another process left. Returns whether it may have cleared any.
    fn forget_other_process(&self) -> bool;
}
