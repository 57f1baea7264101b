//! The `rask-atomics` command, with the stand-in compiler of `tests/fake-rask`.

#![cfg(not(loom))]

mod add;
mod build;
mod cache;
mod check;
mod citizen;
mod exec;
mod explore;
mod install;
mod machine;
mod real_rask;
mod run;
mod targets;
