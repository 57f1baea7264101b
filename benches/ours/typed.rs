//! Our locks, as Rust programs use them and through the C ABI.

// It defines the C symbols that the library calls.
extern crate rask_atomics_runtime;

use rask_atomics_benches::harness::Row;
use rask_atomics_benches::locks::{self, Ours, subject};
use rask_atomics_benches::{server, waiting};

rask_atomics_benches::rust_locks! {
    OurMutex = rask_std_sync::Mutex<u64>, "ours", |it| it.lock();
    OurSpin = rask_std_sync::SpinLock<u64>, "ours", |it| it.lock();
    OurShared = rask_std_sync::Shared<u64>, "ours", |it| it.write(), it.read();
}

pub fn rows() -> Vec<Row> {
    let mut rows: Vec<Row> = server::rows();
    rows.extend(locks::rows(&Ours {
        mutex: subject::<OurMutex>,
        shared: subject::<OurShared>,
        spin: subject::<OurSpin>,
    }));
    rows.extend(waiting::rows());
    rows
}
