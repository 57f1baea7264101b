//! Every row.

mod atomics;
mod classes;
#[cfg(feature = "lowering")]
mod lowering;
mod optimistic;
mod typed;
mod values;

use std::process::ExitCode;

use rask_atomics_benches::harness::Row;
use rask_atomics_benches::{rask, scaling};
use typed::{OurMutex, OurShared};

fn main() -> ExitCode {
    let mut rows: Vec<Row> = typed::rows();
    rows.extend(atomics::rows());
    #[cfg(feature = "lowering")]
    rows.extend(lowering::rows());
    rows.extend(values::rows());
    rows.extend(classes::rows());
    rows.extend(rask::rows());
    rows.extend(scaling::rows::<OurMutex, OurShared>());
    rows.extend(optimistic::rows());
    rask_atomics_benches::main(rows, Some(scaling::print_idle_costs::<OurMutex, OurShared>))
}
