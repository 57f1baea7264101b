//! One cell. Its version orders every field, so their own accesses are relaxed.

use bytemuck::NoUninit;
use rask_atomics::{AtomicU32, AtomicU64, Relaxed};

use crate::optimistic::version::{Stamp, Version};
use crate::optimistic::words::Words;

/// Values of `Cell::link` that are not the index an entry has moved to.
const FULL: u32 = u32::MAX;
const EMPTY: u32 = u32::MAX - 1;

pub(super) const MAX_LEN: usize = EMPTY as usize;

/// Names an entry for good: the cell it was inserted into, and the version that published it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Id {
    origin: u32,
    birth: u64,
}

impl Id {
    pub(super) fn new(index: usize, published: Stamp) -> Self {
        Self {
            origin: index as u32,
            birth: published.into_raw(),
        }
    }
}

pub(super) enum State<T> {
    Empty,
    Full(T),
    Moved(usize),
}

/// A validated copy of a cell. In a vacant one, `id` is that of the last entry.
pub(super) struct Seen<T> {
    pub(super) stamp: Stamp,
    pub(super) id: Id,
    pub(super) state: State<T>,
}

pub(super) struct Cell<T> {
    pub(super) version: Version,
    link: AtomicU32,
    origin: AtomicU32,
    birth: AtomicU64,
    value: Words<T>,
}

impl<T: NoUninit> Cell<T> {
    pub(super) fn new() -> Self {
        Self {
            version: Version::new(),
            link: AtomicU32::new(EMPTY),
            origin: AtomicU32::new(0),
            birth: AtomicU64::new(0),
            value: Words::zeroed(),
        }
    }

    #[inline]
    pub(super) fn read(&self) -> Seen<T> {
        let ((link, id, value), stamp) = self.version.read(|| {
            let id = Id {
                origin: self.origin.load(Relaxed),
                birth: self.birth.load(Relaxed),
            };
            (self.link.load(Relaxed), id, self.value.load())
        });
        let state: State<T> = match link {
            // SAFETY: validated, and `fill` stores a value whenever it marks the cell full.
            FULL => State::Full(unsafe { value.assume_init() }),
            EMPTY => State::Empty,
            to => State::Moved(to as usize),
        };
        Seen { stamp, id, state }
    }

    /// Exact under a claim, and otherwise a hint that may be stale either way.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.link.load(Relaxed) == FULL
    }

    /// # Safety
    ///
    /// The caller has opened this cell's version.
    pub(super) unsafe fn fill(&self, id: Id, value: &T) {
        self.origin.store(id.origin, Relaxed);
        self.birth.store(id.birth, Relaxed);
        self.link.store(FULL, Relaxed);
        // SAFETY: the open version orders this store with every other.
        unsafe { self.value.store(value) };
    }

    /// Marks the entry as moved to `forward`, or else as removed. The version must be open.
    pub(super) fn vacate(&self, forward: Option<usize>) {
        self.link
            .store(forward.map_or(EMPTY, |to| to as u32), Relaxed);
    }
}
