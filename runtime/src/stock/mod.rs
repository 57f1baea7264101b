//! The symbols that the Rask compiler emits calls to, with the stock runtime's signatures.
//!
//! `abi.h` declares them for C. They trust their caller as the stock functions do: a handle is
//! null or live, and any other pointer is valid for its use.
//!
//! A Rask panic is a `longjmp`. Nothing in this module has a destructor, so every frame here may
//! be jumped over.
//!
//! Imports run one way: `host` and `local`, then `thread`, `held` and `task`, then the symbols.

mod atomic;
mod backup;
mod closure;
mod held;
mod host;
mod local;
mod mutex;
mod ordering;
mod pops;
mod protected;
mod shared;
mod site;
mod slots;
mod staged;
mod task;
mod thread;
