//! Keeps what a report needs, in a space that does not grow with the length of a run.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;

use crate::protocol::{Access, Change, Form, Oddity, Site, Trace};

/// How many of the last accesses are kept.
const LATEST: usize = 8;

#[derive(Default)]
pub struct Tracer {
    changes: Vec<Change>,
    /// The sites at each place, each with its number and its form after the changes.
    known: BTreeMap<Vec<u64>, Vec<(usize, Form)>>,
    sites: Vec<Site>,
    oddities: BTreeMap<Option<usize>, Oddity>,
    latest: VecDeque<Access>,
    accesses: u64,
}

impl Tracer {
    pub fn new(changes: Vec<Change>) -> Self {
        Self {
            changes,
            ..Self::default()
        }
    }

    /// The number of a site, and its form after the changes.
    pub fn site(&mut self, place: &[u64], form: Form) -> (usize, Form) {
        let mut here = self.known.get(place).into_iter().flatten();
        if let Some(&found) = here.find(|(number, _)| self.sites[*number].form == form) {
            return found;
        }
        let is_here = |calls: &[u64]| calls.is_empty() || place.iter().any(|p| calls.contains(p));
        let applies = |change: &&Change| change.from == form && is_here(&change.calls);
        let changed: Form = self.changes.iter().find(applies).map_or(form, |c| c.to);
        let new: (usize, Form) = (self.sites.len(), changed);
        self.known.entry(place.to_vec()).or_default().push(new);
        let place: Vec<u64> = place.to_vec();
        self.sites.push(Site { place, form });
        new
    }

    pub fn access(&mut self, access: Access) {
        self.accesses += 1;
        // The turns of a spin loop would crowd out the rest.
        self.latest.retain(|earlier| *earlier != access);
        if self.latest.len() == LATEST {
            self.latest.pop_front();
        }
        self.latest.push_back(access);
    }

    pub fn forget_latest(&mut self) {
        self.latest.clear();
    }

    pub fn oddity(&mut self, access: Access, missed: Option<Access>, size: u8) {
        let kept: &mut Oddity = self.oddities.entry(access.site).or_default();
        kept.count += 1;
        // One that missed the same value shows little.
        if kept.count == 1 || missed.as_ref().is_none_or(|m| m.value != access.value) {
            *kept = Oddity {
                access,
                missed,
                size,
                position: self.accesses,
                count: kept.count,
            };
        }
    }

    pub fn finish(self) -> Trace {
        Trace {
            sites: self.sites,
            oddities: self.oddities.into_values().collect(),
            latest: self.latest.into(),
        }
    }
}
