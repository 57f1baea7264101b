//! Runs the examples, each of which checks its own results.

use rask_test_support::with_deadline;

#[cfg(feature = "epoch")]
#[path = "../../examples/optimistic_leaf.rs"]
mod optimistic_leaf;
#[path = "../../examples/rebalancing_cells.rs"]
mod rebalancing_cells;
#[cfg(feature = "epoch")]
#[path = "../../examples/snapshot_store.rs"]
mod snapshot_store;

#[test]
fn rebalancing_cells() {
    with_deadline(|| rebalancing_cells::main().unwrap());
}

#[test]
#[cfg(feature = "epoch")]
fn snapshot_store() {
    with_deadline(|| snapshot_store::main().unwrap());
}

#[test]
#[cfg(feature = "epoch")]
fn optimistic_leaf() {
    with_deadline(|| optimistic_leaf::main().unwrap());
}
