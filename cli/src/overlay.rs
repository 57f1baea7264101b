//! The environment in which an unmodified Rask compiler links our runtime.
//!
//! Rask compiles its runtime from the folder that `RASK_RUNTIME_DIR` names, at every link. We name
//! a folder of links to its files with a few of them replaced, and add our library to its flags.

use std::env;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use rask_atomics_runtime::{STOCK_HEADER, STOCK_POP};

use crate::cache::hash;
use crate::compiler::{self, Compiler};
use crate::platform::Platform;
use crate::{Error, Result, cache, files, stock};

/// The overlay's link to the folder that it stands in for.
const STOCK_LINK: &str = "rask-atomics-stock";
const LIBRARY_PREFIX: &str = "librask_atomics-";
const WRAP_FLAG: &str = "-Wl,--wrap=rask_ensure_pop";

pub type Environment = Vec<(&'static str, OsString)>;

/// The variables that make Rask link our runtime in place of the atomics and locks in `runtime`.
pub fn environment(runtime: &Path, platform: &Platform) -> Result<Environment> {
    let library: &[u8] = &platform.library;
    let replaced: Vec<String> = check_once(runtime, &platform.cc)?;
    let mut own: Vec<(&str, String)> = vec![
        ("atomic.c", atomic_c(platform.arch)),
        ("sync.c", sync_c(&replaced)),
    ];
    own.extend(panic_c(runtime).map(|text| ("panic.c", text)));
    let mut linked: Vec<PathBuf> = files::list(runtime)?;
    linked.retain(|file| own.iter().all(|(name, _)| !file.ends_with(name)));

    // Equal contents share a folder, so runs at the same time write the same files.
    let library_name: String = format!("{LIBRARY_PREFIX}{:016x}.a", hash(library));
    let overlay_name: String = format!("runtime-{:016x}", hash((&own, &linked)));
    cache::fill(|cache| {
        let overlay: PathBuf = cache.join(&overlay_name);
        let mut variables: Environment = library_variables(cache, &library_name)?;
        files::write(&cache.join(&library_name), library)?;
        files::link(&overlay.join(STOCK_LINK), runtime)?;
        for (name, text) in &own {
            files::write(&overlay.join(name), text)?;
        }
        for file in &linked {
            files::link(&overlay.join(file.file_name().unwrap_or_default()), file)?;
        }
        variables.push(("RASK_RUNTIME_DIR", overlay.into()));
        Ok(variables)
    })
}

/// The stock runtime behind `folder`, which is an overlay when one `exec` runs inside another.
pub fn stock_behind(folder: &Path) -> PathBuf {
    let link = folder.join(STOCK_LINK).read_link();
    link.unwrap_or_else(|_| folder.to_owned())
}

/// [`stock::check`], whose answer holds until the runtime, the C compiler or this command changes.
fn check_once(runtime: &Path, cc: &Compiler) -> Result<Vec<String>> {
    let command: u64 = cache::stamp(Path::new("/proc/self/exe"));
    let key: (u64, u64, u64) = (cache::contents(runtime)?, cc.identity(), command);
    let folder: PathBuf = cache::entry("check", key, |folder| {
        let replaced: String = stock::check(runtime, cc)?.join("\n");
        files::write(&folder.join("replaced"), replaced).map(|()| Vec::new())
    })?;
    let replaced: String = files::read_lossy(&folder.join("replaced"))?;
    Ok(replaced.lines().map(str::to_owned).collect())
}

/// Adds the library to the user's own flags.
fn library_variables(folder: &Path, name: &str) -> Result<Environment> {
    let mut variables: Environment = Vec::new();
    let mut flags: Vec<String> = compiler::words("RASK_EXTRA_CFLAGS");
    flags.retain(|flag| flag != WRAP_FLAG && !flag.contains(LIBRARY_PREFIX));
    flags.push(WRAP_FLAG.into());

    // Rask splits the flags on white space, so such a folder must reach the linker another way.
    match folder.to_str().filter(|f| !f.contains(char::is_whitespace)) {
        Some(folder) => flags.push(format!("{folder}/{name}")),
        None => {
            let existing: Option<OsString> = compiler::setting("LIBRARY_PATH");
            let folders = existing.iter().flat_map(env::split_paths);
            let joined = env::join_paths(folders.chain([folder.to_owned()])).map_err(|_| {
                let folder = folder.display();
                Error::new(format!("{folder} has both a space and a colon in it"))
            })?;
            variables.push(("LIBRARY_PATH", joined));
            flags.push(format!("-l:{name}"));
        }
    }
    variables.push(("RASK_EXTRA_CFLAGS", flags.join(" ").into()));
    Ok(variables)
}

/// Stands in for `atomic.c`, and stops a cross build that `exec` could not see in its arguments.
fn atomic_c(arch: &str) -> String {
    let defined: String = match arch {
        "x86" => "__i386__".into(),
        "riscv64" => "__riscv".into(),
        _ => format!("__{arch}__"),
    };
    format!(
        "#if !defined({defined}) || !defined(__linux__)\n\
         #error \"rask-atomics carries a runtime for {arch} Linux only: cross-compile without it\"\n\
         #endif\n\n{STOCK_POP}"
    )
}

/// Stands in for `sync.c`. It includes the user's own for `rask_cell_*`, with each function that
/// we replace renamed and made `static inline`, so that the compiler drops it.
fn sync_c(replaced: &[String]) -> String {
    let mut text: String = STOCK_HEADER.to_owned();
    for name in replaced {
        let _ = write!(
            text,
            "\nstatic inline __attribute__((unused)) __typeof__({name}) replaced_{name};\n\
             #define {name} replaced_{name}\n"
        );
    }
    text + &format!("\n#include \"{STOCK_LINK}/sync.c\"\n")
}

/// Stands in for `panic.c`, if that keeps its `ensure` stack as we expect. It includes the user's
/// own and tells the library where the stack is, which only makes locks faster.
fn panic_c(runtime: &Path) -> Option<String> {
    let stock: String = files::read_lossy(&runtime.join("panic.c")).ok()?;
    let variable = |line: &str| line.starts_with("static __thread EnsureHook *tl_ensure_stack =");
    stock.lines().any(variable).then(|| {
        format!(
            r#"#include "{STOCK_LINK}/panic.c"

void rask_atomics_locate_ensure_stack(void *(*locator)(void));

static void *rask_atomics_locator(void) {{ return &tl_ensure_stack; }}

__attribute__((constructor)) static void rask_atomics_start(void) {{
    rask_atomics_locate_ensure_stack(rask_atomics_locator);
}}
"#
        )
    })
}
