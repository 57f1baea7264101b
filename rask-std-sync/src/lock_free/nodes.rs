//! A container's nodes, and the links between them.

use core::marker::PhantomData;
use core::ptr::{self, NonNull};
use core::{array, slice};

use rask_atomics::{AcqRel, Acquire, AtomicPtr, AtomicU64, Relaxed, spin_hint};

use super::memory::Memory;

/// One use of a node: its number in the low half, and how often it was used before in the high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Link(pub(super) u64);

impl Link {
    pub(super) const NONE: Self = Self(u32::MAX as u64);

    #[inline]
    pub(super) fn is_none(self) -> bool {
        self.0 as u32 == u32::MAX
    }

    /// A link to nothing that no other use of this node has.
    #[inline]
    pub(super) fn end(self) -> Self {
        Self(self.0 | Self::NONE.0)
    }

    /// The node's next use. After 2³² it has none, and is left alone for good.
    #[inline]
    pub(super) fn renewed(self) -> Option<Self> {
        self.0.checked_add(1 << 32).map(Self)
    }
}

/// Keeps a word that threads fight over on cache lines of its own.
#[repr(align(128))]
pub(super) struct Apart<T>(pub(super) T);

/// Waits a little after a lost race, twice as long each time. It never waits for another thread.
pub(super) struct Retry(u32);

impl Retry {
    const LONGEST: u32 = 8;

    #[inline]
    pub(super) fn new() -> Self {
        Self(if cfg!(loom) { 0 } else { 3 })
    }

    #[cold]
    pub(super) fn pause(&mut self) {
        (0..1_u32 << self.0).for_each(|_| spin_hint());
        if !cfg!(loom) {
            self.0 = Self::LONGEST.min(self.0 + 1);
        }
    }
}

/// The first segment has two to this power nodes, and each of the others twice as many as the last.
const FIRST: u32 = if cfg!(loom) { 1 } else { 5 };
const SEGMENTS: usize = if cfg!(loom) { 3 } else { 32 - FIRST as usize };

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub(super) next: &'a AtomicU64,
    item: &'a [AtomicU64],
}

impl Node<'_> {
    #[inline]
    pub(super) fn write(self, item: &[u64]) {
        assert!(item.len() == self.item.len(), "an item of another length");
        for (word, &bits) in self.item.iter().zip(item) {
            word.store(bits, Relaxed);
        }
    }

    #[inline]
    pub(super) fn read(self, out: &mut [u64]) {
        assert!(out.len() == self.item.len(), "an item of another length");
        for (word, bits) in self.item.iter().zip(out) {
            *bits = word.load(Relaxed);
        }
    }
}

#[repr(C)]
pub(super) struct Nodes<M: Memory> {
    words: usize,
    segments: [AtomicPtr<AtomicU64>; SEGMENTS],
    /// How many have been handed out. It is last, away from the segments that most lookups read.
    made: AtomicU64,
    memory: PhantomData<fn() -> M>,
}

impl<M: Memory> Nodes<M> {
    pub(super) fn new(words: usize) -> Self {
        let nodes = Self {
            words,
            segments: array::from_fn(|_| AtomicPtr::new(ptr::null_mut())),
            made: AtomicU64::new(0),
            memory: PhantomData,
        };
        nodes.segments[0].store(M::allocate(nodes.length(0), true).as_ptr(), Relaxed);
        nodes
    }

    #[inline]
    pub(super) fn words(&self) -> usize {
        self.words
    }

    /// The words in a segment.
    fn length(&self, segment: usize) -> usize {
        let node: Option<usize> = self.words.checked_add(1);
        let all = node.and_then(|node| node.checked_mul(1 << (FIRST as usize + segment)));
        all.expect("a lock-free container is too large")
    }

    /// The segment of a node, and its place there.
    #[inline]
    fn locate(number: u64) -> (usize, usize) {
        let shifted: u64 = number + (1 << FIRST);
        let power: u32 = shifted.ilog2();
        ((power - FIRST) as usize, (shifted - (1 << power)) as usize)
    }

    /// `link` is to a node that [`fresh`](Self::fresh) gave out before this call.
    #[inline]
    pub(super) fn get(&self, link: Link) -> Node<'_> {
        let (segment, place): (usize, usize) = Self::locate(u64::from(link.0 as u32));
        let start: *mut AtomicU64 = self.segments[segment].load(Relaxed);
        assert!(!start.is_null(), "a link to a node that was never made");
        // SAFETY: the segment has this node, and is freed only when `self` is dropped. Each link
        // reaches a thread by Release and Acquire from `fresh`, which saw the segment initialised.
        let node: &[AtomicU64] =
            unsafe { slice::from_raw_parts(start.add(place * (self.words + 1)), self.words + 1) };
        Node {
            next: &node[0],
            item: &node[1..],
        }
    }

    /// A node that has never been used.
    #[cold]
    pub(super) fn fresh(&self) -> Link {
        let number: u64 = self.made.fetch_add(1, Relaxed);
        let (segment, _): (usize, usize) = Self::locate(number);
        assert!(segment < SEGMENTS, "a lock-free container is too large");
        let slot: &AtomicPtr<AtomicU64> = &self.segments[segment];
        // Acquire: pairs with the exchange below, so the segment is initialised.
        if slot.load(Acquire).is_null() {
            // Each thread that finds it missing makes one, so that none waits for another.
            let ours: NonNull<AtomicU64> = M::allocate(self.length(segment), false);
            // AcqRel, Acquire: the winner's segment is initialised before any other thread uses it.
            let placed = slot.compare_exchange(ptr::null_mut(), ours.as_ptr(), AcqRel, Acquire);
            if placed.is_err() {
                // SAFETY: no other thread has seen it.
                unsafe { M::free(ours, self.length(segment), false) };
            }
        }
        Link(number)
    }
}

impl<M: Memory> Drop for Nodes<M> {
    fn drop(&mut self) {
        for (segment, start) in self.segments.iter().enumerate() {
            if let Some(start) = NonNull::new(start.load(Relaxed)) {
                // SAFETY: it was allocated so, and no node is borrowed any more.
                unsafe { M::free(start, self.length(segment), segment == 0) };
            }
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_link_is_never_made_twice() {
        assert_eq!(Link(7).renewed(), Some(Link(1 << 32 | 7)));
        assert_eq!(Link(u64::MAX << 32 | 7).renewed(), None);
        assert!(Link(7).end().is_none() && !Link(u64::MAX << 32).is_none());
        assert_ne!(Link(7).end(), Link(1 << 32 | 7).end());
    }
}
