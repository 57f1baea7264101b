//! `rask-atomics lsp`.

mod alone;
mod client;
mod neovim;
mod upstream;
