//! Puts our runtime under what an unmodified Rask compiler links.

pub mod explorer;
mod includes;
mod objects;
pub mod overlay;
mod patch;
pub mod shim;
mod stock;
