//! `rask-atomics exec`.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, iter};

use crate::compiler::{find_program, warn_if_no_atomic128};
use crate::platform::Platform;
use crate::{Error, Result, overlay, rask};

#[derive(clap::Args)]
pub struct Args {
    /// The command and its arguments, such as `rask test .`
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

/// Becomes the command, so its input, output, signals and exit code need no forwarding.
pub fn run(args: Args) -> Result<()> {
    let (name, arguments) = (Path::new(&args.command[0]), &args.command[1..]);
    let compiler: Option<PathBuf> = if name.as_os_str() == "rask" {
        Some(rask::compiler()?)
    } else {
        let chosen: Option<PathBuf> = rask::compiler().ok();
        find_program(name).filter(|p| p.ends_with("rask") || Some(p) == chosen.as_ref())
    };
    if compiler.is_some() {
        refuse_other_targets(arguments)?;
    }
    let runtime: PathBuf = rask::runtime(|| compiler.clone().map_or_else(rask::compiler, Ok))?;
    let environment: overlay::Environment = overlay::environment(&runtime, &Platform::host()?)?;
    warn_if_no_atomic128();

    let mut command = Command::new(compiler.as_deref().unwrap_or(name));
    let error: io::Error = command.args(arguments).envs(environment).exec();
    // The exit codes are a shell's.
    let code: u8 = if error.kind() == ErrorKind::NotFound {
        127
    } else {
        126
    };
    Err(Error::io("run", name)(error)
        .cure("give a program on PATH, or the path of an executable file")
        .code(code))
}

fn refuse_other_targets(arguments: &[OsString]) -> Result<()> {
    let host: String = format!("{}-linux", env::consts::ARCH);
    let own = || arguments.iter().take_while(|argument| *argument != "--");
    for (flag, value) in iter::zip(own(), own().skip(1)) {
        if flag == "--target" && !value.to_string_lossy().starts_with(&host) {
            let target = value.display();
            return Err(Error::new(format!(
                "cannot build for {target}: this command carries a runtime for {host} only"
            ))
            .cure("build on that target, or run Rask on its own to use the stock runtime"));
        }
    }
    Ok(())
}
