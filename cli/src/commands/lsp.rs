//! `rask-atomics lsp`.

use crate::{Result, editor};

#[derive(clap::Args, Default)]
pub struct Args {
    /// Talk over standard input and output, which is the only way
    #[arg(long)]
    stdio: bool,
}

pub fn run(_: Args) -> Result<()> {
    editor::serve()
}
