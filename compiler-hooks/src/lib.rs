//! Target constants, checks and lowering of atomics for a Rask compiler.
