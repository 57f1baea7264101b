//! `rask-atomics install`.

use std::path::PathBuf;

use rask_atomics_runtime::HEADER;

use crate::error::tell;
use crate::{ARCHIVE, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// The folder whose lib/ and include/ get the files, such as /usr/local
    #[arg(long, value_name = "DIR")]
    prefix: PathBuf,
}

/// No file names the prefix, so the installed tree can be moved.
pub fn run(args: Args) -> Result<()> {
    let filled = |template: &str| {
        let text: String = template
            .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
            .replace("@POINTER_SIZE@", &size_of::<usize>().to_string());
        text.into_bytes()
    };
    let contents: [(&str, &[u8]); 5] = [
        ("include/rask_atomics.h", HEADER.as_bytes()),
        ("lib/librask_atomics.a", ARCHIVE),
        (
            "lib/pkgconfig/rask-atomics.pc",
            &filled(include_str!("rask-atomics.pc.in")),
        ),
        (
            "lib/cmake/rask-atomics/rask-atomics-config.cmake",
            include_bytes!("config.cmake"),
        ),
        (
            "lib/cmake/rask-atomics/rask-atomics-config-version.cmake",
            &filled(include_str!("config-version.cmake.in")),
        ),
    ];
    for (name, bytes) in contents {
        let path: PathBuf = args.prefix.join(name);
        files::write(&path, bytes)
            .map_err(|error| error.cure("give --prefix a folder that you can write to"))?;
        tell(&format!("installed {}", path.display()));
    }
    Ok(())
}
