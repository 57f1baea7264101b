//! Locks, Arc and optimistic reads on rask-atomics.
