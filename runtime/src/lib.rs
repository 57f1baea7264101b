//! The static library, C header and Rask module of rask-atomics.
