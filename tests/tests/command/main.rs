//! The `rask-atomics` command, with the stand-in compiler of `tests/fake-rask`.

#![cfg(not(loom))]

mod add;
mod exec;
mod install;
mod machine;
mod run;
