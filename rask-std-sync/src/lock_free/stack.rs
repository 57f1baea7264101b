//! Treiber's stack, with a second one for the nodes that are not in use.

use rask_atomics::{Acquire, AtomicU64, Relaxed, Release};

use super::container::Container;
use super::memory::Memory;
use super::nodes::{Apart, Link, Nodes, Retry};

/// Last in, first out.
pub struct Stack<M: Memory> {
    /// An operation changes both, so they share a cache line.
    tops: Apart<Tops>,
    nodes: Nodes<M>,
}

struct Tops {
    items: AtomicU64,
    spares: AtomicU64,
}

impl<M: Memory> Stack<M> {
    /// Puts a node that is the caller's alone on a list, as a new use of it.
    #[inline]
    fn link(&self, top: &AtomicU64, link: Link) {
        let (next, mut retry): (&AtomicU64, Retry) = (self.nodes.get(link).next, Retry::new());
        loop {
            let below: u64 = top.load(Relaxed);
            next.store(below, Relaxed);
            // Release: pairs with the Acquire in `unlink`, through any exchanges in between.
            match top.compare_exchange(below, link.0, Release, Relaxed) {
                Ok(_) => return,
                Err(_) => retry.pause(),
            }
        }
    }

    #[inline]
    fn unlink(&self, top: &AtomicU64) -> Option<Link> {
        let mut retry = Retry::new();
        loop {
            // Acquire: pairs with the Release in `link`, so the node is as that left it.
            let link = Link(top.load(Acquire));
            if link.is_none() {
                return None;
            }
            // If the node has gone meanwhile this is anything, but the exchange then fails.
            let below: u64 = self.nodes.get(link).next.load(Relaxed);
            match top.compare_exchange(link.0, below, Relaxed, Relaxed) {
                Ok(_) => return Some(link),
                Err(_) => retry.pause(),
            }
        }
    }
}

impl<M: Memory> Container for Stack<M> {
    fn new(words: usize) -> Self {
        Self {
            tops: Apart(Tops {
                items: AtomicU64::new(Link::NONE.0),
                spares: AtomicU64::new(Link::NONE.0),
            }),
            nodes: Nodes::new(words),
        }
    }

    #[inline]
    fn words(&self) -> usize {
        self.nodes.words()
    }

    #[inline]
    fn push(&self, item: &[u64]) {
        let spare: Option<Link> = self.unlink(&self.tops.0.spares).and_then(Link::renewed);
        let link: Link = spare.unwrap_or_else(|| self.nodes.fresh());
        self.nodes.get(link).write(item);
        self.link(&self.tops.0.items, link);
    }

    #[inline]
    fn pop(&self, out: &mut [u64]) -> bool {
        let Some(link) = self.unlink(&self.tops.0.items) else {
            return false;
        };
        self.nodes.get(link).read(out);
        self.link(&self.tops.0.spares, link);
        true
    }

    #[inline]
    fn is_empty(&self) -> bool {
        Link(self.tops.0.items.load(Relaxed)).is_none()
    }

    fn clear(&self) {
        while let Some(link) = self.unlink(&self.tops.0.items) {
            self.link(&self.tops.0.spares, link);
        }
    }
}
