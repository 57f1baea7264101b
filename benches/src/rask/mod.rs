//! Rows for whole Rask programs, under our command and under Rask alone. They need a Rask compiler.
//!
//! In a row that names a unit, such as "in kB", the table's nanoseconds are that unit.

mod compiling;
mod containers;
mod memory;
mod operations;
mod programs;

use rask_test_support::tools;

use crate::harness::Row;

pub fn rows() -> Vec<Row> {
    if tools::rask().is_none() {
        eprintln!("note: no Rask compiler in RASK or PATH, so the Rask rows are skipped");
        return Vec::new();
    }
    let all = [
        operations::rows,
        compiling::rows,
        memory::rows,
        containers::rows,
    ];
    all.into_iter().flat_map(|rows| rows()).collect()
}
