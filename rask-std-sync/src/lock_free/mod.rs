//! The stack and the queue behind Rask's `LockFreeStack` and `LockFreeQueue`.
//!
//! An item is a fixed number of 64-bit words. Each container keeps its nodes until it is dropped and
//! uses them again, so a thread that was stopped may read any node that it once saw, and there are
//! only as many nodes as the most items held at once, and one for each thread at work.
//!
//! No link to a node is ever made twice, so a compare-exchange that succeeds was not fooled (ABA).

mod container;
mod memory;
mod nodes;
mod queue;
mod stack;

pub use container::Container;
#[cfg(feature = "alloc")]
pub use memory::Heap;
pub use memory::Memory;
pub use queue::Queue;
pub use stack::Stack;
