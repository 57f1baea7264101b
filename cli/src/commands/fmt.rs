//! `rask-atomics fmt`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::error::{print, tell};
use crate::project::{self, is_rask};
use crate::rask::format::Formatter;
use crate::{Error, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// Write each file in place, and not to standard output
    #[arg(short, long)]
    write: bool,
    /// Only say which files are not formatted
    #[arg(long)]
    check: bool,
    /// Files, or folders of them [default: standard input]
    #[arg(value_name = "FILE|DIR")]
    paths: Vec<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let formatter = Formatter::new()?;
    if args.paths.is_empty() {
        let name: &Path = Path::new("<stdin>");
        let text: String = io::read_to_string(io::stdin()).map_err(Error::io("read", name))?;
        return format(
            &formatter,
            &text,
            name,
            &Args {
                write: false,
                ..args
            },
        );
    }
    let mut sources: Vec<PathBuf> = Vec::new();
    for path in &args.paths {
        let before: usize = sources.len();
        files::find(path, "give a .rk file, or a folder")?;
        collect(path, &mut sources)?;
        if sources.len() == before {
            return Err(project::no_sources(path));
        }
    }
    let has_failed = |path: &&PathBuf| {
        let text: Result<String> = fs::read_to_string(path).map_err(Error::io("read", path));
        text.and_then(|text| format(&formatter, &text, path, &args))
            .map_err(Error::report)
            .is_err()
    };
    match sources.iter().filter(has_failed).count() {
        0 => Ok(()),
        _ => Err(Error::shown()),
    }
}

/// A link to a folder is not followed, since it may lead in a circle or out of the project.
fn collect(path: &Path, sources: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        sources.push(path.to_owned());
        return Ok(());
    }
    let is_wanted = |entry: &PathBuf| {
        if entry.is_dir() {
            !entry.is_symlink()
        } else {
            is_rask(entry)
        }
    };
    let mut entries = files::list(path)?.into_iter().filter(is_wanted);
    entries.try_for_each(|entry| collect(&entry, sources))
}

fn format(formatter: &Formatter, text: &str, path: &Path, args: &Args) -> Result<()> {
    let name: String = path.display().to_string();
    // What `add` wrote stays as it is, so that `add` can update it.
    let formatted: String = match super::add::is_module(path, text) {
        true => text.to_owned(),
        false => formatter.format(text, &name)?.map_err(|why| {
            tell(why.trim_end());
            Error::new(format!("{name} was left as it is"))
        })?,
    };
    match (args.check, args.write, formatted == text) {
        (true, _, true) => print(&format!("✓ {name}\n")),
        (true, _, false) => print(&format!("✗ {name} (would reformat)\n")).and(Err(Error::shown())),
        (_, true, true) => Ok(()),
        (_, true, false) => {
            // A file is replaced and not written to, which its own mode would not stop.
            let opened = fs::File::options().append(true).open(path);
            opened.map_err(Error::io("write", path))?;
            files::write(path, formatted).and_then(|()| print(&format!("Formatted {name}\n")))
        }
        _ => print(&formatted),
    }
}
