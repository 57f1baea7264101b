//! Takes a program through the front end and the Rask compiler.

mod build;
mod calls;
mod explore;
pub mod installation;
mod relocate;
mod session;

pub use session::{Options, Session};
