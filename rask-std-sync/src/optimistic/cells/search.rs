//! Lookups that cannot miss an entry.
//!
//! Forwarding alone is not enough: an entry can move from ahead of a scan to behind it, and its old
//! cell be used again. So "not there" is believed only when the cells it rests on show the same
//! versions a second time, which means that they were all like that at once. Versions only grow, so
//! comparing their sums compares each.

use core::cmp::Ordering;
use core::ops::Range;

use bytemuck::NoUninit;

use super::storage::{Id, State};
use super::{Entry, VersionedCells};
use crate::optimistic::version::Stamp;

impl<T: NoUninit> VersionedCells<T> {
    /// An entry that `wanted` accepts. One that was there throughout the call is never missed,
    /// however it moves.
    ///
    /// `wanted` sees validated copies, some more than once. A scan that finds nothing is repeated
    /// if any cell was written meanwhile.
    pub fn find(&self, mut wanted: impl FnMut(&T) -> bool) -> Option<Entry<'_, T>> {
        self.scan(|entry| wanted(entry))
    }

    /// Searches entries that are in sorted order, with any gaps between them. One that was there
    /// throughout the call is never missed, so long as no insertion or move breaks the order.
    ///
    /// As for a slice, `compare` says how an entry stands to the one sought.
    ///
    /// # Errors
    ///
    /// If there is no such entry: the vacant cells, perhaps none, between its would-be neighbours.
    #[inline]
    pub fn search_by(
        &self,
        mut compare: impl FnMut(&T) -> Ordering,
    ) -> Result<Entry<'_, T>, Range<usize>> {
        loop {
            let (mut low, mut high) = (0, self.capacity());
            while low < high {
                let middle: usize = low + (high - low) / 2;
                // A gap is passed on a glance: if that misleads, `confirm_gap` will say so.
                let glanced = (middle..high).find(|&index| self.cells[index].is_full());
                let Some(entry) = glanced.and_then(|index| self.look(index).ok()) else {
                    high = middle;
                    continue;
                };
                let order: Ordering = compare(&entry);
                if order.is_eq() {
                    return Ok(entry);
                } else if order.is_lt() {
                    low = entry.index() + 1;
                } else {
                    high = middle;
                }
            }
            if let Some(gap) = self.confirm_gap(low, &mut compare) {
                return Err(gap);
            }
        }
    }

    /// The vacant cells around the boundary `at`, if at one moment the entry before them was less
    /// than the one sought and the entry after them greater.
    fn confirm_gap(
        &self,
        at: usize,
        mut compare: impl FnMut(&T) -> Ordering,
    ) -> Option<Range<usize>> {
        let mut sum = Sum::default();
        let before = (0..at).rev().find_map(|index| sum.note(self.look(index)));
        let after = (at..self.capacity()).find_map(|index| sum.note(self.look(index)));
        let brackets: bool = before.is_none_or(|entry| compare(&entry).is_lt())
            && after.is_none_or(|entry| compare(&entry).is_gt());

        let (before, after) = (before.map(|e| e.index()), after.map(|e| e.index()));
        let looked_at = before.unwrap_or(0)..after.map_or(self.capacity(), |index| index + 1);
        let gap = before.map_or(0, |index| index + 1)..after.unwrap_or(self.capacity());
        (brackets && self.sum(looked_at) == sum).then_some(gap)
    }

    /// The entry `id`, which is or was in cell `index`.
    pub(super) fn follow(&self, id: Id, mut index: usize) -> Option<Entry<'_, T>> {
        loop {
            let seen = self.cells[index].read();
            match seen.state {
                _ if seen.id != id => return self.scan(|entry| entry.id == id),
                State::Full(value) => return Some(Entry::new(self, index, seen.stamp, id, value)),
                State::Moved(to) => index = to,
                State::Empty => return None,
            }
        }
    }

    fn scan(&self, mut wanted: impl FnMut(&Entry<'_, T>) -> bool) -> Option<Entry<'_, T>> {
        loop {
            let mut sum = Sum::default();
            let mut entries = (0..self.capacity()).filter_map(|index| sum.note(self.look(index)));
            let found: Option<Entry<'_, T>> = entries.find(&mut wanted);
            if found.is_some() || self.sum(0..self.capacity()) == sum {
                return found;
            }
        }
    }

    /// The entry in a cell, or the stamp of a vacant one.
    #[inline]
    #[track_caller]
    pub(super) fn look(&self, index: usize) -> Result<Entry<'_, T>, Stamp> {
        let seen = self.cells[index].read();
        match seen.state {
            State::Full(value) => Ok(Entry::new(self, index, seen.stamp, seen.id, value)),
            State::Moved(_) | State::Empty => Err(seen.stamp),
        }
    }

    fn sum(&self, cells: Range<usize>) -> Sum {
        let mut sum = Sum::default();
        for cell in &self.cells[cells] {
            sum.add(cell.version.begin());
        }
        sum
    }
}

/// The versions of some cells, added up.
#[derive(Default, PartialEq, Eq)]
struct Sum(u64);

impl Sum {
    #[inline]
    fn add(&mut self, stamp: Stamp) {
        self.0 = self.0.wrapping_add(stamp.unclaimed().into_raw());
    }

    #[inline]
    fn note<'a, T>(&mut self, cell: Result<Entry<'a, T>, Stamp>) -> Option<Entry<'a, T>> {
        self.add(
            cell.as_ref()
                .map_or_else(|&vacant| vacant, |entry| entry.stamp),
        );
        cell.ok()
    }
}
