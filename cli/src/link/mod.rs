//! Puts our runtime under what an unmodified Rask compiler links.

mod includes;
mod objects;
pub mod overlay;
mod patch;
pub mod shim;
mod stock;
