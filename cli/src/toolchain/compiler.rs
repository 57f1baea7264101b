//! The system's C and C++ compilers, and the processor that their programs run on.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path, PathBuf};
use std::process::Command;

use crate::error::tell;
use crate::{Error, Result, cache};

/// This command's name when it stands in for the C compiler.
pub const SHIM: &str = "rask-atomics-cc";
/// The variable that then has the real compiler and its first arguments, one on each line.
pub const REAL: &str = "RASK_ATOMICS_CC";
/// The variable that has the user's `PATH`, while a `cc` of ours is first on the real one.
pub const USERS_PATH: &str = "RASK_ATOMICS_PATH";

pub struct Language {
    name: &'static str,
    variable: &'static str,
    defaults: &'static [&'static str],
    pub flags_variable: &'static str,
    /// GCC's name for it.
    gcc: &'static str,
}

pub const C: Language = Language {
    name: "C",
    variable: "CC",
    // Rask runs no other.
    defaults: &["cc"],
    flags_variable: "CFLAGS",
    gcc: "gcc",
};

pub const CXX: Language = Language {
    name: "C++",
    variable: "CXX",
    defaults: &["c++", "g++", "clang++"],
    flags_variable: "CXXFLAGS",
    gcc: "g++",
};

pub struct Compiler {
    program: PathBuf,
    arguments: Vec<String>,
}

impl Compiler {
    /// The variable may be a path with spaces in it, or a program and arguments (`ccache gcc`).
    pub fn find(language: &Language) -> Result<Self> {
        let Language { name, variable, .. } = language;
        let with = |arguments: Vec<String>| move |program| Self { program, arguments };
        let Some(chosen) = setting(variable) else {
            let found = language.defaults.iter().find_map(find_program);
            return found.map(with(Vec::new())).ok_or_else(|| {
                let default: &str = language.defaults[0];
                Error::new(format!("no {name} compiler: `{default}` is not on PATH"))
                    .cure(format!("install GCC or Clang, or set {variable}"))
            });
        };
        if let Some(real) = Self::behind(Path::new(&chosen)) {
            return Ok(real);
        }
        let whole = find_program(&chosen).map(with(Vec::new()));
        let split = || {
            let mut words = words(variable).into_iter();
            find_program(words.next()?).map(with(words.collect()))
        };
        whole.or_else(split).ok_or_else(|| {
            let chosen = chosen.display();
            Error::new(format!(
                "no {name} compiler: {variable} is `{chosen}`, which is not a program"
            ))
            .cure(format!("correct {variable}, or unset it"))
        })
    }

    /// The one that the language's variable names, or else the GCC for `arch`, as Rask would choose.
    pub fn for_other(language: &Language, arch: &str) -> Result<Self> {
        let Language { name, variable, .. } = language;
        let gcc: String = format!("{arch}-linux-gnu-{}", language.gcc);
        let cc: Self = match setting(variable) {
            Some(_) => Self::find(language)?,
            None => {
                let program: PathBuf = find_program(&gcc).ok_or_else(|| {
                    let package: String = format!("{}-{}-linux-gnu", language.gcc, arch.replace('_', "-"));
                    Error::new(format!(
                        "no {name} compiler for {arch}-linux: `{gcc}` is not on PATH"
                    ))
                    .cure(format!(
                        "install it (on Debian and Ubuntu, `apt install {package}`), or set {variable}"
                    ))
                })?;
                Self {
                    program,
                    arguments: Vec::new(),
                }
            }
        };
        let machine = cc.command().arg("-dumpmachine").output();
        if !machine.is_ok_and(|output| output.stdout.starts_with(arch.as_bytes())) {
            let cause: String = format!("{} does not compile for {arch}", cc.program.display());
            return Err(Error::new(cause).cure(format!("set {variable} to {gcc}, or unset it")));
        }
        Ok(cc)
    }

    /// The program, then its arguments.
    pub fn words(&self) -> Vec<OsString> {
        let arguments = self.arguments.iter().map(OsString::from);
        [self.program.clone().into()]
            .into_iter()
            .chain(arguments)
            .collect()
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments);
        command.envs(setting(USERS_PATH).map(|path| ("PATH", path)));
        command
    }

    /// Changes when the compiler does, when a wrapper around it does, or when it looks elsewhere
    /// for headers.
    pub fn identity(&self) -> u64 {
        // The driver prints its version, and the flags that it has from any wrapper.
        let mut plan: Command = self.command();
        let plan = plan.args(["-###", "-E", "-x", "c", "/dev/null"]).output();
        let plan: Option<String> = plan.ok().map(|output| {
            let text = String::from_utf8_lossy(&output.stderr);
            // Clang names the current folder, for debuggers.
            let parts = text.split("\" \"");
            parts.filter(|p| !p.contains("-compilation-dir")).collect()
        });
        // In `env script` and `sh script`, the wrapper is an argument.
        let named = |word: &String| find_program(word).unwrap_or_else(|| word.into());
        let files = self.arguments.iter().map(named).filter(|f| f.is_file());
        let files = files.chain([self.program.clone()]);
        let stamps: Vec<u64> = files.map(|file| cache::stamp(&file)).collect();
        let search = [
            "CPATH",
            "C_INCLUDE_PATH",
            "COMPILER_PATH",
            "GCC_EXEC_PREFIX",
        ]
        .map(setting);
        cache::hash((self.to_lines(), stamps, plan, search))
    }

    pub fn to_lines(&self) -> OsString {
        self.words().join("\n".as_ref())
    }

    /// The real compiler, if `program` is this command standing in for it.
    pub fn behind(program: &Path) -> Option<Self> {
        let lines: OsString = setting(REAL).filter(|_| program.ends_with(SHIM))?;
        let mut lines = lines.as_bytes().split(|byte| *byte == b'\n');
        Some(Self {
            program: OsStr::from_bytes(lines.next().unwrap_or_default()).into(),
            arguments: lines
                .map(|line| String::from_utf8_lossy(line).into())
                .collect(),
        })
    }
}

/// An environment variable, unless it is empty.
pub fn setting(variable: &str) -> Option<OsString> {
    env::var_os(variable).filter(|value| !value.is_empty())
}

/// An environment variable, split on white space.
pub fn words(variable: &str) -> Vec<String> {
    let value: String = env::var(variable).unwrap_or_default();
    value.split_whitespace().map(str::to_owned).collect()
}

/// The absolute path of the program that a shell would run for `name`.
pub fn find_program(name: impl AsRef<Path>) -> Option<PathBuf> {
    let name: &Path = name.as_ref();
    let runnable = |file: &PathBuf| {
        file.metadata()
            .is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let found: PathBuf = if name.components().count() > 1 {
        Some(name.to_owned()).filter(runnable)?
    } else {
        let folders: OsString = env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
        let mut files = env::split_paths(&folders).map(|folder| folder.join(name));
        files.find(runnable)?
    };
    path::absolute(found).ok()
}

/// Only a warning, because a program without 128-bit atomics runs on such a processor.
pub fn warn_if_no_atomic128() {
    #[cfg(target_arch = "x86_64")]
    let missing: bool = !is_x86_feature_detected!("cmpxchg16b");
    #[cfg(not(target_arch = "x86_64"))]
    let missing: bool = false;
    if missing {
        tell(
            "warning: this processor has no cmpxchg16b, so a 128-bit atomic will stop the program",
        );
        tell("help: use a newer processor; in a virtual machine, turn on the `cx16` feature");
    }
}
