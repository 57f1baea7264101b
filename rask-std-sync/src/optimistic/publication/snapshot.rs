//! The readers.

use core::borrow::Borrow;
use core::fmt;
use core::hash::Hash;
use std::collections::HashSet;

use super::VersionError;
use super::log::{Log, View};
use crate::Arc;
use crate::optimistic::reclaim::{self, Pin};

/// A handle from which any thread takes snapshots of what a [`Publisher`](super::Publisher) writes.
pub struct Reader<K, V> {
    log: Arc<Log<K, V>>,
}

impl<K, V> Reader<K, V> {
    pub(super) fn new(log: Arc<Log<K, V>>) -> Self {
        Self { log }
    }

    /// The latest version. This takes no lock, copies nothing, and waits for nobody.
    #[inline]
    pub fn snapshot(&self) -> Snapshot<'_, K, V> {
        let pin: Pin = reclaim::pin();
        Snapshot {
            // SAFETY: pinned above. The snapshot keeps the pin, and lends nothing that outlives it.
            view: unsafe { self.log.view() },
            _pin: Some(pin),
        }
    }
}

impl<K, V> Clone for Reader<K, V> {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.log))
    }
}

impl<K, V> fmt::Debug for Reader<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").finish_non_exhaustive()
    }
}

/// The keys and values as of one version. Later publishing and pruning do not change it.
///
/// It stays on its thread. While it lives, nothing pruned or displaced after it was taken is freed,
/// in any list or latch of the process, so do not keep one for long. What it lends ends with it:
///
/// ```compile_fail,E0505
/// # let mut publisher = rask_std_sync::publication::Publisher::new();
/// # publisher.insert(1, String::new());
/// # let reader = publisher.reader();
/// let snapshot = reader.snapshot();
/// let value = snapshot.get(&1);
/// drop(snapshot);
/// assert!(value.is_some());
/// ```
pub struct Snapshot<'a, K, V> {
    view: View<'a, K, V>,
    /// `None` in a snapshot that borrows a pinned one.
    _pin: Option<Pin>,
}

impl<K, V> Snapshot<'_, K, V> {
    /// The version that this shows.
    #[inline]
    pub fn version(&self) -> u64 {
        self.view.version
    }

    /// The oldest version that [`at`](Self::at) can go back to.
    #[inline]
    pub fn oldest_version(&self) -> u64 {
        self.view.oldest
    }

    /// The newest value of `key`. The search is linear, from the newest entry back.
    #[inline]
    pub fn get<Q: Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let newest = self.view.nodes().find(|node| node.key.borrow() == key)?;
        newest.value.as_ref()
    }

    /// Each key that has a value, with that value, the most recently written first.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)>
    where
        K: Hash + Eq,
    {
        let mut seen: HashSet<&K> = HashSet::new();
        let newest = self.view.nodes().filter(move |node| seen.insert(&node.key));
        newest.filter_map(|node| Some((&node.key, node.value.as_ref()?)))
    }

    /// The keys and values as they were at an earlier `version`. This steps over the newer entries.
    ///
    /// # Errors
    ///
    /// [`Pruned`](VersionError::Pruned) before [`oldest_version`](Self::oldest_version), and
    /// [`Unpublished`](VersionError::Unpublished) after [`version`](Self::version).
    pub fn at(&self, version: u64) -> Result<Snapshot<'_, K, V>, VersionError> {
        let (requested, oldest, latest) = (version, self.view.oldest, self.view.version);
        if requested < oldest {
            return Err(VersionError::Pruned { requested, oldest });
        }
        if requested > latest {
            return Err(VersionError::Unpublished { requested, latest });
        }
        Ok(Snapshot {
            view: self.view.at(version),
            _pin: None,
        })
    }
}

impl<K, V> fmt::Debug for Snapshot<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("version", &self.view.version)
            .finish_non_exhaustive()
    }
}
