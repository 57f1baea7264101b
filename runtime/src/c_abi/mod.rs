//! The `rask_atom_*` symbols, for C, C++, the Rask module and compilers.
//!
//! The symbols are generated from the table in `generate/table`, as are the header and the module.
//! Each is one call of a library method, or of a function in these modules.

mod atomics;
mod blocking;
mod cells;
mod locks;
mod order;
mod rask;

rask_atomics::if_atomic128! {{
    mod halves;
}}

#[allow(
    unused_unsafe,
    clippy::unused_unit,
    reason = "every symbol is generated in one form"
)]
#[allow(
    improper_ctypes_definitions,
    reason = "Rust before 1.89 warns of 128-bit integers, though it passes them as C does"
)]
mod symbols {
    use core::ffi::{c_int, c_void};
    use core::time::Duration;

    use rask_atomics::Atomic;
    use rask_std_sync::raw::{
        RawCondvar, RawMutex, RawRecursiveMutex, RawRefCount, RawSeqLock, RawShared, RawSpinLock,
        ReadTicket,
    };

    use super::locks::Ticket;
    use super::*;

    include!(concat!(env!("OUT_DIR"), "/symbols.rs"));
}
