//! The waiting protocol of `Mutex` and `Shared`.
//!
//! A lock is a 32-bit word, and its waiters sleep in the queue of that word's address, oldest first.
//! [`flags`] has the bits by which the word says who may be asleep. A waiter is in one of these
//! states:
//!
//! | State | It | And then |
//! |---|---|---|
//! | Spinning | Tries for the lock, for a while | Has it; or gives up, if its time is over; or else flags |
//! | Flagging | Sets the flag of its role, and if it is starving reserves the lock | Watches, if that changed the word; or else sleeps |
//! | Watching | Spins briefly, for a plain store that may erase the flag | As after spinning. From now on its sleeps have a timer |
//! | Asleep | Waits in the queue, at the place that it got when it first slept | Spins, once a release, its timer or its deadline wakes it |
//! | Starving | Is still outside after half a millisecond, and if it is a writer, no older one is asleep | Flags |
//!
//! | File | Has |
//! |---|---|
//! | `flags` | The bits, and what differs between the locks |
//! | `release` | Letting go, and whom that wakes |
//! | `attempt` | One try for the word |
//! | `waiter` | The states above, as far as the roles share them |
//! | `reader`, `writer` | The way of each role through them |
//!
//! **A plain store** releases a lock after a load that saw no flag, and erases a flag that was set in
//! between. So whoever sets a flag watches the word for longer than a store takes to arrive, and then
//! sleeps with a timer, in case the holder was preempted between the two. A writer that finds its flag
//! set already needs no timer: the setter will set it again, or, giving up, clear it and wake a writer.
//!
//! **After `fork`** the waiters are gone and their flags are not. A flag that holds others back is
//! therefore marked with its process, and is void in any other.

mod attempt;
mod flags;
mod reader;
mod release;
mod waiter;
mod writer;

pub(crate) use attempt::update;
pub(crate) use flags::*;
pub(crate) use reader::acquire_as_reader;
pub(crate) use release::{release, unlock, unlock_fairly};
pub(crate) use writer::Writer;
