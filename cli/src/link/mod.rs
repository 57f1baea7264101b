//! Puts our runtime under what an unmodified Rask compiler links.

mod dwarf;
pub mod explorer;
mod includes;
mod objects;
pub mod overlay;
mod patch;
pub mod places;
pub mod plan;
mod sections;
pub mod shim;
mod stock;
