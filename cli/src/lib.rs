//! The `rask-atomics` command, which runs Rask, C and C++ programs on the rask-atomics runtime.
//!
//! This library exists for the command and its tests. It has no stable interface.
//!
//! Each folder uses only those below it, and the files beside this one.
//!
//! | Folder | Its job |
//! |---|---|
//! | `commands` | One file for each command: its flags, and what it prints |
//! | `editor` | The language server, which stands in front of Rask's |
//! | `rask` | Takes a program through the front end and the Rask compiler |
//! | `project` | Finds a program's files as Rask does, and makes the copy that Rask reads |
//! | `link` | Puts our runtime under what Rask links |
//! | `toolchain` | The C compiler and our library, for each target |
//! | `process` | Starts compilers, and cleans up after a signal |

mod cache;
mod commands;
mod editor;
mod error;
mod files;
mod link;
mod notices;
mod process;
mod project;
mod rask;
mod tokens;
mod toolchain;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use error::{Error, Result};
use process::{inherited, interruption};
use toolchain::compiler::Compiler;
#[doc(hidden)]
pub use toolchain::platform::{ARCHIVE, ARCHIVE_PATH};

/// Runs the command on the process's arguments.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let name: PathBuf = std::env::args_os().next().unwrap_or_default().into();
    if name.as_os_str().as_encoded_bytes() == interruption::CLEANER.to_bytes() {
        interruption::clean_up();
        return ExitCode::FAILURE;
    }
    let result: Result<()> = match Compiler::behind(&name) {
        Some(cc) => link::shim::run(&cc),
        None => {
            inherited::set_aside();
            interruption::watch();
            Command::from_name(&name)
                .unwrap_or_else(Command::parse)
                .run()
        }
    };
    result.map_or_else(Error::report, |()| ExitCode::SUCCESS)
}
