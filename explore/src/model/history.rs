//! The stores to one atomic, in modification order.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::clock::{Clock, Frontier, Moment};

/// How many stores an atomic remembers. An older one can't be read any more, which loses some
/// outcomes and invents none.
pub const REMEMBERED: usize = 16;

/// An access's place in its atomic's coherence order. A store's is even, and its readers have the
/// next number.
pub type Rank = u64;

/// Leaves room for stores that are put between two others.
const SPACING: Rank = 1 << 24;

/// A store that a load may yet read.
pub struct Store {
    /// The bits.
    pub value: u128,
    /// Whatever the caller gave with the store.
    pub note: u32,
    pub(super) rank: Rank,
    pub(super) written: Moment,
    /// The store itself, and the loads that read it.
    pub(super) accesses: Frontier,
    /// What an acquire of it brings, release sequences included.
    pub(super) released: Clock,
    /// Nothing may come between a read-modify-write and the store before it.
    pub(super) is_update: bool,
    /// Its number among the `SeqCst` events, if it is one.
    pub(super) node: Option<u64>,
}

impl Store {
    /// The thread that stored it.
    pub fn thread(&self) -> usize {
        self.written.thread as usize
    }
}

#[derive(Default)]
pub struct History {
    pub stores: VecDeque<Store>,
    /// For each recent `SeqCst` event, the least rank of an access here that is the event itself or,
    /// for a fence, happens after it.
    pub marks: Vec<(u64, Rank)>,
}

impl History {
    /// The stores that follow the one `at`.
    pub fn after(&self, at: usize) -> impl Iterator<Item = &Store> + Clone {
        self.stores.range(at + 1..)
    }

    /// The rank of an access that reads the store `at`, or `writes` straight after it. None if there
    /// is no room for a store.
    pub fn rank(&self, at: usize, writes: bool) -> Option<Rank> {
        let own: Rank = self.stores[at].rank;
        match self.stores.get(at + 1) {
            _ if !writes => Some(own + 1),
            None => Some(own + SPACING),
            Some(next) if next.is_update || next.rank - own < 4 => None,
            Some(next) => Some(own.midpoint(next.rank) & !1),
        }
    }

    pub fn insert_after(&mut self, at: usize, store: Store) {
        let is_full: bool = self.stores.len() == REMEMBERED;
        if is_full {
            self.stores.pop_front();
        }
        self.stores.insert(at + 1 - usize::from(is_full), store);
    }
}
