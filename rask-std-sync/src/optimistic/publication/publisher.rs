//! The one writer.

use alloc::vec::Vec;
use core::fmt;
use core::hash::Hash;
use std::collections::HashSet;

use super::log::{Log, Node};
use super::{Reader, VersionError};
use crate::Arc;

/// The only writer of a list of versioned keys and values.
///
/// It cannot be cloned and writes through `&mut self`, so there is never a second. It waits for no
/// reader. The list starts empty, at version 0, and is freed with the last of this and its
/// [`Reader`]s.
///
/// ```compile_fail,E0499
/// let mut publisher = rask_std_sync::publication::Publisher::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| publisher.insert(1, 1));
///     scope.spawn(|| publisher.insert(2, 2));
/// });
/// ```
pub struct Publisher<K, V> {
    log: Arc<Log<K, V>>,
    version: u64,
}

impl<K, V> Publisher<K, V> {
    /// Creates an empty list.
    pub fn new() -> Self {
        Self {
            log: Arc::new(Log::new()),
            version: 0,
        }
    }

    /// Makes a handle for reading, which may be cloned, sent to other threads and outlive this.
    pub fn reader(&self) -> Reader<K, V> {
        Reader::new(Arc::clone(&self.log))
    }

    /// The latest version published.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Publishes `value` for `key` as the next version, and returns that.
    ///
    /// # Panics
    ///
    /// If the version is `u64::MAX`.
    pub fn insert(&mut self, key: K, value: V) -> u64 {
        self.append(self.next_version(), [(key, Some(value))])
    }

    /// Publishes the absence of `key` as the next version, and returns that.
    ///
    /// # Panics
    ///
    /// If the version is `u64::MAX`.
    pub fn remove(&mut self, key: K) -> u64 {
        self.append(self.next_version(), [(key, None)])
    }

    /// Starts a group of changes that will share the next version.
    ///
    /// # Panics
    ///
    /// If the version is `u64::MAX`.
    pub fn batch(&mut self) -> Batch<'_, K, V> {
        Batch {
            version: self.next_version(),
            publisher: self,
            changes: Vec::new(),
        }
    }

    /// Starts a batch with a version of the caller's choosing, such as a commit number.
    ///
    /// # Errors
    ///
    /// [`NotNewer`](VersionError::NotNewer), unless `version` is after the latest.
    pub fn batch_at(&mut self, version: u64) -> Result<Batch<'_, K, V>, VersionError> {
        if version <= self.version {
            return Err(VersionError::NotNewer {
                requested: version,
                latest: self.version,
            });
        }
        Ok(Batch {
            version,
            ..self.batch()
        })
    }

    /// Gives up the history before version `oldest`, and returns how many entries that leaves out.
    ///
    /// Snapshots that already exist keep all of theirs. The entries are dropped on this thread, by
    /// this call or a later `prune` or [`reclaim`](Self::reclaim), once no snapshot from before it is
    /// left; at the latest, they go with the list. The cost is linear in the number of entries.
    ///
    /// # Errors
    ///
    /// [`Unpublished`](VersionError::Unpublished), if `oldest` is after the latest version.
    pub fn prune(&mut self, oldest: u64) -> Result<usize, VersionError>
    where
        K: Hash + Eq,
    {
        if oldest > self.version {
            return Err(VersionError::Unpublished {
                requested: oldest,
                latest: self.version,
            });
        }
        // SAFETY: this is the publisher.
        let oldest: u64 = oldest.max(unsafe { self.log.view() }.oldest);
        let mut settled: HashSet<&K> = HashSet::new();
        // SAFETY: `&mut self` is the only publisher, and `settled` ends with the closure.
        let pruned: usize = unsafe {
            self.log.prune(oldest, move |node: &Node<K, V>| {
                // At or before `oldest`, only a key's newest entry is ever read, and a removal
                // with nothing under it reads the same as no entry.
                node.version > oldest || (settled.insert(&node.key) && node.value.is_some())
            })
        };
        self.reclaim();
        Ok(pruned)
    }

    /// Drops the pruned entries that no snapshot can still see, and returns how many are left. It
    /// does not wait, and may take more than one call.
    pub fn reclaim(&mut self) -> usize {
        // SAFETY: `&mut self` is the only publisher.
        unsafe { self.log.reclaim() }
    }

    fn next_version(&self) -> u64 {
        let next: Option<u64> = self.version.checked_add(1);
        next.expect("no version comes after u64::MAX")
    }

    fn append(&mut self, version: u64, changes: impl IntoIterator<Item = (K, Option<V>)>) -> u64 {
        // SAFETY: `&mut self` is the only publisher.
        unsafe { self.log.append(version, changes) };
        self.version = version;
        version
    }
}

impl<K, V> Default for Publisher<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V> fmt::Debug for Publisher<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher")
            .field("version", &self.version)
            .finish_non_exhaustive()
    }
}

/// Changes that become visible all at once. Dropped unpublished, as by a panic, it changes nothing.
///
/// If it changes one key twice, the later change wins.
#[must_use = "a batch does nothing until it is published"]
pub struct Batch<'a, K, V> {
    publisher: &'a mut Publisher<K, V>,
    version: u64,
    changes: Vec<(K, Option<V>)>,
}

impl<K, V> Batch<'_, K, V> {
    /// The version that this will be published as.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Sets `key` to `value`.
    pub fn insert(&mut self, key: K, value: V) {
        self.changes.push((key, Some(value)));
    }

    /// Removes `key`.
    pub fn remove(&mut self, key: K) {
        self.changes.push((key, None));
    }

    /// Makes the changes visible, and returns the latest version. An empty batch makes no new one.
    pub fn publish(self) -> u64 {
        if self.changes.is_empty() {
            return self.publisher.version;
        }
        self.publisher.append(self.version, self.changes)
    }
}

impl<K, V> Extend<(K, V)> for Batch<'_, K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        let changes = entries.into_iter().map(|(key, value)| (key, Some(value)));
        self.changes.extend(changes);
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Batch<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("version", &self.version)
            .field("changes", &self.changes)
            .finish()
    }
}
