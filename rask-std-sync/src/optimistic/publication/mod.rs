//! Versioned keys and values, which one thread publishes and any number read without a lock.
//!
//! ```
//! use rask_std_sync::publication::Publisher;
//!
//! let mut accounts = Publisher::new();
//! let reader = accounts.reader();
//! let opened = accounts.insert("ask", 10);
//!
//! let mut transfer = accounts.batch();
//! transfer.insert("ask", 3);
//! transfer.insert("embla", 7);
//! assert_eq!(reader.snapshot().get("embla"), None);
//! transfer.publish();
//!
//! let now = reader.snapshot();
//! accounts.prune(accounts.version())?;
//! assert_eq!(now.get("ask"), Some(&3));
//! assert_eq!(now.at(opened)?.get("ask"), Some(&10));
//! assert!(reader.snapshot().at(opened).is_err());
//! # Ok::<(), rask_std_sync::publication::VersionError>(())
//! ```

mod log;
mod publisher;
mod snapshot;

use core::fmt;

pub use publisher::{Batch, Publisher};
pub use snapshot::{Reader, Snapshot};

/// Why a version was refused. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VersionError {
    /// It is older than the history that is left.
    Pruned {
        /// The version asked for.
        requested: u64,
        /// The oldest that can be read.
        oldest: u64,
    },
    /// It is newer than the latest.
    Unpublished {
        /// The version asked for.
        requested: u64,
        /// The newest that can be read.
        latest: u64,
    },
    /// A batch must be newer than the latest version, and would not be.
    NotNewer {
        /// The version asked for.
        requested: u64,
        /// The newest published.
        latest: u64,
    },
}

impl fmt::Display for VersionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pruned { requested, oldest } => {
                write!(f, "version {requested} is pruned; the oldest is {oldest}")
            }
            Self::Unpublished { requested, latest } => {
                write!(f, "version {requested} is after the latest, {latest}")
            }
            Self::NotNewer { requested, latest } => {
                write!(f, "version {requested} is not after the latest, {latest}")
            }
        }
    }
}

impl core::error::Error for VersionError {}
