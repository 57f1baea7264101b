//! Lists the runtime's sources for `include!`, so that the command can build it for another target
//! with no checkout at hand.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::library::{Result, Sources};

/// Writes an array of each file's path and bytes. The paths are those of a checkout.
pub fn write(sources: &Sources<'_>, list: &Path) -> Result<()> {
    let mut pending: Vec<(PathBuf, PathBuf)> = vec![
        ("rask-atomics".into(), sources.atomics.into()),
        ("rask-std-sync".into(), sources.sync.into()),
        ("runtime".into(), sources.runtime.into()),
    ];
    // In a checkout the packages inherit from the workspace. Unpacked ones have neither file there.
    for name in ["Cargo.toml", "Cargo.lock"] {
        pending.push((name.into(), sources.runtime.with_file_name(name)));
    }
    let mut text: String = "&[\n".into();
    while let Some((name, path)) = pending.pop() {
        if path.is_file() {
            writeln!(text, "({name:?}, include_bytes!({path:?})),")?;
        } else if path.is_dir() && !name.ends_with("tests") && !name.ends_with("target") {
            let names = fs::read_dir(&path)?.map(|entry| Ok(entry?.file_name()));
            let mut names: Vec<_> = names.collect::<Result<_>>()?;
            names.sort();
            pending.extend(
                names
                    .iter()
                    .map(|inner| (name.join(inner), path.join(inner))),
            );
        }
    }
    Ok(fs::write(list, text + "]")?)
}
