//! Storage for Rask's atomics, wrappers and containers, which is used again once it is freed.
//!
//! The Rask compiler lets safe code keep a handle past `into_value`: in a static, a borrowed field
//! or a closure. Three rules keep such a handle harmless.
//!
//! - A slot is never unmapped, and is only ever used for one *kind*, which is one Rask type.
//! - What is kept about a slot is in its header, where no handle writes.
//! - The header has a generation, and no slot has the same one twice. The handle of a wrapper or a
//!   container carries it. That of an atomic is a bare address, except in a debug build.

pub mod atomics;
pub mod blocks;
mod chunks;
pub mod containers;
mod pools;
mod slot;

#[cfg(test)]
mod tests;
