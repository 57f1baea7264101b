//! Michael and Scott's queue, in which a popped node stays on the list until a push needs it.
//!
//! ```text
//! oldest → … → limit → … → head → first item → … → last item → end
//! ```
//!
//! `tail` is the last node or the one before it. The nodes before both `head` and `tail` are spare.
//! So a pop writes only `head`, and a push reads that only when it has used up the spares before
//! `limit`. All four only move forward.

use rask_atomics::{Acquire, AtomicU64, Relaxed, Release};

use super::container::Container;
use super::memory::Memory;
use super::nodes::{Apart, Link, Node, Nodes, Retry};

/// First in, first out.
pub struct Queue<M: Memory> {
    /// The node whose item was popped last.
    head: Apart<AtomicU64>,
    back: Apart<Back>,
    nodes: Nodes<M>,
}

/// What only pushes use.
struct Back {
    tail: AtomicU64,
    oldest: AtomicU64,
    /// Where `head` once was.
    limit: AtomicU64,
}

#[inline]
fn follow(word: &AtomicU64) -> Link {
    // Acquire: pairs with the Release in `advance`. The node is then as its push left it, and no word
    // is found further back than the thread that moved this one had seen it.
    Link(word.load(Acquire))
}

#[inline]
fn advance(word: &AtomicU64, from: Link, to: Link) -> bool {
    // Release: pairs with the Acquire in `follow`. For `head`, it also keeps a pop's reads of an item
    // ahead of the push that uses its node again.
    word.compare_exchange(from.0, to.0, Release, Relaxed)
        .is_ok()
}

impl<M: Memory> Queue<M> {
    /// Takes the oldest node off the list, if it is spare.
    #[inline]
    fn spare(&self) -> Option<Link> {
        let (back, mut retry): (&Back, Retry) = (&self.back.0, Retry::new());
        loop {
            let oldest: Link = follow(&back.oldest);
            if oldest == follow(&back.limit) {
                let head: Link = follow(&self.head.0);
                if head == oldest {
                    return None;
                }
                // If this fails, another push has moved it.
                advance(&back.limit, oldest, head);
                continue;
            }
            // If the node has gone meanwhile this is anything, but each exchange then fails.
            let next: Link = follow(self.nodes.get(oldest).next);
            if oldest == follow(&back.tail) {
                advance(&back.tail, oldest, next);
            } else if advance(&back.oldest, oldest, next) {
                return Some(oldest);
            } else {
                retry.pause();
            }
        }
    }

    /// The node whose item was popped last, and the one after it.
    #[inline]
    fn front(&self) -> Option<(Link, Link)> {
        let mut retry = Retry::new();
        loop {
            let head: Link = follow(&self.head.0);
            match follow(self.nodes.get(head).next) {
                next if next == head.end() => return None,
                // The end of a later use of the node.
                next if next.is_none() => retry.pause(),
                next => return Some((head, next)),
            }
        }
    }
}

impl<M: Memory> Container for Queue<M> {
    fn new(words: usize) -> Self {
        let nodes: Nodes<M> = Nodes::new(words);
        let first: Link = nodes.fresh();
        nodes.get(first).next.store(first.end().0, Relaxed);
        let at_first = || AtomicU64::new(first.0);
        Self {
            head: Apart(at_first()),
            back: Apart(Back {
                tail: at_first(),
                oldest: at_first(),
                limit: at_first(),
            }),
            nodes,
        }
    }

    #[inline]
    fn words(&self) -> usize {
        self.nodes.words()
    }

    #[inline]
    fn push(&self, item: &[u64]) {
        let spare: Option<Link> = self.spare().and_then(Link::renewed);
        let link: Link = spare.unwrap_or_else(|| self.nodes.fresh());
        let node: Node<'_> = self.nodes.get(link);
        node.write(item);
        node.next.store(link.end().0, Relaxed);

        let (tail, mut retry): (&AtomicU64, Retry) = (&self.back.0.tail, Retry::new());
        loop {
            let last: Link = follow(tail);
            let next: &AtomicU64 = self.nodes.get(last).next;
            if advance(next, last.end(), link) {
                advance(tail, last, link);
                return;
            }
            retry.pause();
            // The push that won may have been stopped before it could move `tail`.
            let won: Link = follow(next);
            if !won.is_none() {
                advance(tail, last, won);
            }
        }
    }

    #[inline]
    fn pop(&self, out: &mut [u64]) -> bool {
        let mut retry = Retry::new();
        while let Some((head, next)) = self.front() {
            // First, because once `head` has passed a node, a push may take it.
            self.nodes.get(next).read(out);
            if advance(&self.head.0, head, next) {
                return true;
            }
            retry.pause();
        }
        false
    }

    fn is_empty(&self) -> bool {
        while let Some((head, _)) = self.front() {
            // Otherwise the link may have been that of a later use of the node.
            if follow(&self.head.0) == head {
                return false;
            }
        }
        true
    }

    fn clear(&self) {
        while let Some((head, next)) = self.front() {
            advance(&self.head.0, head, next);
        }
    }
}
