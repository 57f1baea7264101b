//! Code compiled through the hooks: what it computes, what it costs, and what the optimiser leaves.
#![cfg(all(
    feature = "lowering",
    target_arch = "x86_64",
    target_os = "linux",
    not(loom)
))]

mod cases;
mod contention;
mod emulated;
mod host;
mod instructions;
mod misuse;
mod optimiser;
mod oracle;
mod packing;
mod riscv;
