//! An array whose entries can be read while other threads insert, change and move them.
//!
//! ```
//! use rask_std_sync::cells::VersionedCells;
//!
//! let cells: VersionedCells<u32> = VersionedCells::new(8);
//! let seen = cells.insert(2, 40)?;
//!
//! // Some writer moves the entry and changes it.
//! cells.get(2).unwrap().move_to(5)?.update(|value| *value += 2)?;
//!
//! assert_eq!((*seen, seen.is_current()), (40, false));
//! let now = seen.refresh().unwrap();
//! assert_eq!((*now, now.index()), (42, 5));
//! # Ok::<(), rask_std_sync::cells::CellError>(())
//! ```

mod entry;
mod search;
mod storage;

use alloc::boxed::Box;
use core::fmt;

use bytemuck::NoUninit;

use crate::optimistic::version::Claim;
pub use entry::Entry;
use storage::{Cell, Id, State};

/// A fixed number of cells, each vacant or holding one plain value, each with its own version.
///
/// Readers write nothing, and wait only while the cell they read is being stored to. Writers never
/// wait: one that finds its cell claimed gets [`CellError::Busy`]. Operations on different cells
/// share no word.
///
/// An entry that moves leaves its new index behind. The cell may be used again at once: entries
/// have an identity, so a reader never mistakes a later tenant for the entry it was following.
pub struct VersionedCells<T> {
    cells: Box<[Cell<T>]>,
}

impl<T: NoUninit> VersionedCells<T> {
    /// Creates `len` vacant cells.
    ///
    /// # Panics
    ///
    /// If `len` is `u32::MAX` or more.
    pub fn new(len: usize) -> Self {
        assert!(
            len <= storage::MAX_LEN,
            "{len} cells are more than the limit of {}",
            storage::MAX_LEN
        );
        Self {
            cells: (0..len).map(|_| Cell::new()).collect(),
        }
    }

    /// The number of cells, vacant or not.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.cells.len()
    }

    /// The entry in cell `index` or, if the last entry there has moved, that entry where it is now.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn get(&self, index: usize) -> Option<Entry<'_, T>> {
        let seen = self.cells[index].read();
        match seen.state {
            State::Full(value) => Some(Entry::new(self, index, seen.stamp, seen.id, value)),
            State::Moved(to) => self.follow(seen.id, to),
            State::Empty => None,
        }
    }

    /// The entry in cell `index`, without following one that has left.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn occupant(&self, index: usize) -> Option<Entry<'_, T>> {
        self.look(index).ok()
    }

    /// Puts a new entry into the vacant cell `index`.
    ///
    /// # Errors
    ///
    /// [`Occupied`](CellError::Occupied) or [`Busy`](CellError::Busy).
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn insert(&self, index: usize, value: T) -> Result<Entry<'_, T>, CellError> {
        self.insert_with(index, || value)
    }

    /// Like [`insert`](Self::insert), but calls `make` only once the cell is claimed. Readers find
    /// it vacant meanwhile, and it stays so if `make` panics.
    ///
    /// # Errors
    ///
    /// [`Occupied`](CellError::Occupied) or [`Busy`](CellError::Busy).
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn insert_with(
        &self,
        index: usize,
        make: impl FnOnce() -> T,
    ) -> Result<Entry<'_, T>, CellError> {
        let claim: Claim<'_> = self.claim_vacant(index)?;
        let value: T = make();
        let open = claim.open();
        let id = Id::new(index, open.next());
        // SAFETY: the cell is open.
        unsafe { self.cells[index].fill(id, &value) };
        Ok(Entry::new(self, index, open.next(), id, value))
    }

    #[track_caller]
    fn claim_vacant(&self, index: usize) -> Result<Claim<'_>, CellError> {
        let cell: &Cell<T> = &self.cells[index];
        let claim: Claim<'_> = cell.version.try_claim().ok_or(CellError::Busy)?;
        if cell.is_full() {
            return Err(CellError::Occupied);
        }
        Ok(claim)
    }
}

impl<T: NoUninit + fmt::Debug> fmt::Debug for VersionedCells<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = (0..self.capacity()).filter_map(|index| self.occupant(index));
        f.debug_map()
            .entries(entries.map(|entry| (entry.index(), *entry)))
            .finish()
    }
}

/// Why a write was refused. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellError {
    /// Another writer has claimed the cell. Try again.
    Busy,
    /// The cell to be filled holds an entry.
    Occupied,
    /// The entry was changed, moved or removed after it was read. [`Entry::refresh`] it.
    Stale,
}

impl fmt::Display for CellError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Busy => "another writer has claimed the cell",
            Self::Occupied => "the cell already holds an entry",
            Self::Stale => "the entry was changed, moved or removed after it was read",
        })
    }
}

impl core::error::Error for CellError {}
