//! The C ABI, as C and C++ programs see it.

#![cfg(not(loom))]

mod compiler;
mod layout;
mod linking;
mod manual;
mod orderings;
mod programs;
