//! What a reader holds, and the writes that start from it.

use core::fmt;
use core::ops::Deref;

use bytemuck::NoUninit;

use super::storage::{Cell, Id};
use super::{CellError, VersionedCells};
use crate::optimistic::version::{Claim, Open, Stamp};

/// A validated copy of an entry, which remembers where and when it was read.
///
/// It dereferences to the copy, holds no lock, and may be kept for any length of time. A write
/// through it succeeds only if the entry is still as it was read, so no update is ever lost.
#[derive(Clone, Copy)]
pub struct Entry<'a, T> {
    cells: &'a VersionedCells<T>,
    index: usize,
    pub(super) stamp: Stamp,
    pub(super) id: Id,
    value: T,
}

impl<'a, T: NoUninit> Entry<'a, T> {
    #[inline]
    pub(super) fn new(
        cells: &'a VersionedCells<T>,
        index: usize,
        stamp: Stamp,
        id: Id,
        value: T,
    ) -> Self {
        Self {
            cells,
            index,
            stamp,
            id,
            value,
        }
    }

    /// The cell that the entry was in.
    #[inline]
    pub fn index(&self) -> usize {
        self.index
    }

    /// Whether the entry has been neither changed, moved nor removed since it was read.
    #[inline]
    pub fn is_current(&self) -> bool {
        self.cell().version.reread().unclaimed() == self.stamp.unclaimed()
    }

    /// Reads the same entry again, wherever it has moved. `None` means that it was removed.
    ///
    /// This follows forwarding indices. If a cell on the way has been used again, it scans them all.
    #[must_use]
    pub fn refresh(&self) -> Option<Self> {
        self.cells.follow(self.id, self.index)
    }

    /// Lets `change` edit a copy of the value, and publishes the copy. Readers get the old value
    /// meanwhile, and it stays if `change` panics.
    ///
    /// # Errors
    ///
    /// [`Stale`](CellError::Stale) or [`Busy`](CellError::Busy); `change` has not run.
    pub fn update(mut self, change: impl FnOnce(&mut T)) -> Result<Self, CellError> {
        let claim: Claim<'a> = self.claim()?;
        change(&mut self.value);
        let open: Open<'a> = claim.open();
        // SAFETY: the cell is open.
        unsafe { self.cell().fill(self.id, &self.value) };
        self.stamp = open.next();
        Ok(self)
    }

    /// Takes the entry out of its cell.
    ///
    /// # Errors
    ///
    /// [`Stale`](CellError::Stale) or [`Busy`](CellError::Busy).
    pub fn remove(self) -> Result<T, CellError> {
        let _open: Open<'a> = self.claim()?.open();
        self.cell().vacate(None);
        Ok(self.value)
    }

    /// Moves the entry to the vacant cell `index`, and leaves that index behind. To readers the move
    /// is one step.
    ///
    /// # Errors
    ///
    /// [`Stale`](CellError::Stale), [`Busy`](CellError::Busy) or [`Occupied`](CellError::Occupied).
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn move_to(self, index: usize) -> Result<Self, CellError> {
        let target: Claim<'a> = self.cells.claim_vacant(index)?;
        let source: Claim<'a> = self.claim()?;
        // Both open before either is published: whoever sees one cell after the move can no longer
        // see the other before it.
        let (target, _source) = (target.open(), source.open());
        // SAFETY: the cell is open.
        unsafe { self.cells.cells[index].fill(self.id, &self.value) };
        self.cell().vacate(Some(index));
        Ok(Self {
            index,
            stamp: target.next(),
            ..self
        })
    }

    #[inline]
    fn cell(&self) -> &'a Cell<T> {
        &self.cells.cells[self.index]
    }

    fn claim(&self) -> Result<Claim<'a>, CellError> {
        match self.cell().version.try_claim_at(self.stamp) {
            Some(claim) => Ok(claim),
            None if self.is_current() => Err(CellError::Busy),
            None => Err(CellError::Stale),
        }
    }
}

impl<T> Deref for Entry<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: fmt::Debug> fmt::Debug for Entry<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry")
            .field("index", &self.index)
            .field("value", &self.value)
            .finish()
    }
}
