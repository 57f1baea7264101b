//! The locks. Each `raw_` module has a lock's algorithm, and its namesake adds the data and guards.

mod data;
pub(crate) mod lock;
pub(crate) mod mapped;
pub(crate) mod raw_spin_lock;
pub(crate) mod spin_lock;

cfg_if::cfg_if! {
    if #[cfg(any(feature = "std", target_os = "linux", loom))] {
        pub(crate) mod condvar;
        pub(crate) mod mutex;
        pub(crate) mod raw_condvar;
        pub(crate) mod raw_mutex;
        pub(crate) mod raw_recursive_mutex;
        pub(crate) mod raw_shared;
        pub(crate) mod read_guard;
        pub(crate) mod shared;
        pub(crate) mod upgradable;
    }
}

#[cfg(all(target_os = "linux", not(loom)))]
pub(crate) mod raw_turns;
