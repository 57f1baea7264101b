//! The `rask-atomics` command, with the stand-in compiler of `tests/fake-rask`.

#![cfg(not(loom))]

mod add;
mod benchmark;
mod build;
mod cache;
mod check;
mod citizen;
mod editor;
mod exec;
mod explore;
mod fetch;
mod fmt;
mod install;
mod machine;
mod positions;
mod real_rask;
mod run;
mod targets;
