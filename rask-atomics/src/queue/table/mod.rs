//! The one table of a process.
//!
//! A process may hold several copies of the library, and unload any of them. So the table is in no
//! copy's image and is never freed, and each system has a way for the copies to find it. Where there
//! is none, or it fails, a copy has a table of its own, and shares no lock or atomic with another.

#[cfg(all(target_os = "linux", not(miri), any(not(loom), test)))]
mod election;
mod layout;

use super::bucket::Bucket;
use crate::futex::slot_of;
use layout::{BUCKETS, Table};

cfg_if::cfg_if! {
    if #[cfg(all(target_os = "linux", not(any(loom, miri))))] {
        mod linux;
        use linux as system;
    } else if #[cfg(all(windows, not(any(loom, miri))))] {
        mod windows;
        use windows as system;
    } else {
        mod system {
            #[cfg(not(loom))]
            pub(super) fn find() -> Option<&'static super::Table> {
                None
            }

            pub(super) fn process(_: &super::Table) -> u32 {
                #[cfg(all(unix, not(any(loom, miri))))]
                return std::process::id();
                #[cfg(not(all(unix, not(any(loom, miri)))))]
                1
            }
        }
    }
}

/// How many bits a [`process`] has. Linux's own numbers have as many.
pub const PROCESS_BITS: u32 = 22;

/// A number, never 0, that this process does not share with any from which it was forked.
#[inline]
pub fn process() -> u32 {
    (system::process(table()) % (1 << PROCESS_BITS)).max(1)
}

/// A pointer, null at first, that every copy of the library shares. It is for the reader slots.
#[cfg(not(loom))]
pub fn annex() -> &'static crate::AtomicPtr<()> {
    &table().annex
}

#[inline]
pub(super) fn bucket(key: usize) -> &'static Bucket {
    &table().buckets[slot_of(key, BUCKETS)]
}

#[cfg(loom)]
fn table() -> &'static Table {
    loom::lazy_static! {
        static ref TABLE: Table = Table::default();
    }
    &TABLE
}

#[cfg(not(loom))]
#[inline]
fn table() -> &'static Table {
    use crate::{AcqRel, Acquire};

    static FOUND: crate::AtomicPtr<Table> = crate::AtomicPtr::new(core::ptr::null_mut());
    // SAFETY: a table is valid when zeroed.
    static OWN: Table = unsafe { core::mem::zeroed() };

    #[cold]
    #[inline(never)]
    fn find() -> &'static Table {
        let table: *mut Table = core::ptr::from_ref(system::find().unwrap_or(&OWN)).cast_mut();
        // Release: pairs with each Acquire here, so the table is seen as made.
        let first = FOUND.compare_exchange(core::ptr::null_mut(), table, AcqRel, Acquire);
        // SAFETY: each was a reference of that lifetime.
        unsafe { &*first.err().unwrap_or(table) }
    }
    // SAFETY: it is null, or was a reference of that lifetime.
    // Acquire: pairs with the Release in `find`.
    unsafe { FOUND.load(Acquire).as_ref() }.unwrap_or_else(find)
}
