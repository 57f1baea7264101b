//! Puts our runtime under what an unmodified Rask compiler links.

mod objects;
pub mod overlay;
mod patch;
pub mod shim;
mod stock;
