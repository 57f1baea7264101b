//! Takes a program through the front end and the Rask compiler.

pub mod benchmark;
mod build;
mod calls;
mod explore;
pub mod format;
mod input;
pub mod installation;
mod lock;
mod messages;
mod relocate;
mod session;

pub use messages::messages;
pub use session::{Options, Session};
