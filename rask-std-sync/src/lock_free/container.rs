//! The interface of a container.

/// What the stack and the queue both do. Each item must be as long as `new` was told.
pub trait Container {
    /// An empty container for items of `words` words.
    fn new(words: usize) -> Self;

    /// The length of an item.
    fn words(&self) -> usize;

    /// Adds an item. What the thread did before is visible to the thread that pops it.
    fn push(&self, item: &[u64]);

    /// Moves the next item to `out`, or returns false and leaves anything there.
    #[must_use]
    fn pop(&self, out: &mut [u64]) -> bool;

    /// Whether it had no item at some moment during the call.
    fn is_empty(&self) -> bool;

    /// Pops every item, and keeps none.
    fn clear(&self);
}
