//! `rask-atomics exec`.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::link::overlay;
use crate::process::inherited;
use crate::rask::installation;
use crate::toolchain::compiler::{find_program, warn_if_no_atomic128};
use crate::toolchain::headers;
use crate::toolchain::platform::{self, Platform};
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    platform: platform::Args,
    /// The command and its arguments, such as `rask test .`
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

/// Becomes the command, so its input, output, signals and exit code need no forwarding.
pub fn run(mut args: Args) -> Result<()> {
    let (name, arguments) = (Path::new(&args.command[0]), &args.command[1..]);
    let compiler: Option<PathBuf> = if name.as_os_str() == "rask" {
        Some(installation::compiler()?)
    } else {
        let chosen: Option<PathBuf> = installation::compiler().ok();
        find_program(name).filter(|p| p.ends_with("rask") || Some(p) == chosen.as_ref())
    };
    if let Some(asked) = target_among(arguments).filter(|_| compiler.is_some())
        && let Some(ours) = args.platform.target.replace(asked.clone())
        && ours != asked
    {
        let cause: String = format!("the runtime is for {ours}, but Rask is to build for {asked}");
        return Err(Error::new(cause).cure("give one --target"));
    }
    let platform = Platform::new(&args.platform)?;
    let runtime: PathBuf =
        installation::runtime(|| compiler.clone().map_or_else(installation::compiler, Ok))?;
    let mut environment: overlay::Environment = overlay::environment(&runtime, &platform)?;
    environment.push(headers::search_path()?);
    warn_if_no_atomic128();

    let mut command = Command::new(compiler.as_deref().unwrap_or(name));
    let error: io::Error = inherited::exec(command.args(arguments).envs(environment));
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

/// The `--target` among Rask's own arguments.
fn target_among(arguments: &[OsString]) -> Option<String> {
    let mut own = arguments.iter().take_while(|argument| *argument != "--");
    own.find(|argument| *argument == "--target")?;
    own.next().map(|name| name.to_string_lossy().into_owned())
}
