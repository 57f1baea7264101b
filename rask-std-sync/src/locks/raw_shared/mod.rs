//! The reader-writer lock.
//!
//! A reader is either counted in the lock's state, or puts the lock's id in a
//! [reader slot](slots) of its thread. Readers start out counted. Once a lock has been read many
//! times with no write, each counted reader *biases* it towards its own group of slots, and from
//! then on uses those. A writer turns new readers away, and waits until the count is 0 and no slot
//! of those groups has the id. Every so often it *revokes* the bias, so that the bias lasts
//! only while it is earned.
//!
//! This is BRAVO's biased lock (Dice and Kogan, 2019) with a bias for each group, so that a writer
//! visits only the slots in use.

mod lock;
#[cfg(not(loom))]
mod mapping;
mod read;
mod slots;
mod ticket;
mod upgrade;
mod write;

pub use lock::RawShared;
pub use ticket::ReadTicket;
