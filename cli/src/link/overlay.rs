//! The environment in which an unmodified Rask compiler links our runtime.
//!
//! Rask compiles its runtime from the folder that `RASK_RUNTIME_DIR` names, at every link. We name
//! a folder of links to its files with a few of them replaced, and add our library to its flags.

use std::env;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use rask_atomics_runtime::{STOCK_GREEN, STOCK_HEADER, STOCK_LINES, STOCK_PANIC, STOCK_POP};

use rask_atomics_runtime::STOCK_REPORTS;

use super::stock::{self, Scheduler};
use crate::cache::hash;
use crate::error::tell;
use crate::toolchain::compiler::{self, Compiler};
use crate::toolchain::platform::Platform;
use crate::{Error, Result, cache, files};

/// The overlay's link to the folder that it stands in for.
const STOCK_LINK: &str = "rask-atomics-stock";
const LIBRARY_PREFIX: &str = "librask_atomics-";
const WRAP_FLAG: &str = "-Wl,--wrap=rask_ensure_pop";

pub type Environment = Vec<(&'static str, OsString)>;

/// The variables that make Rask link our runtime in place of the atomics and locks in `runtime`.
pub fn environment(runtime: &Path, platform: &Platform) -> Result<Environment> {
    let library: &[u8] = &platform.library;
    let (replaced, scheduler): (Vec<String>, Scheduler) = check_once(runtime, &platform.cc)?;
    let panic: Option<String> = panic_c(runtime);
    let weak: Option<&str> = panic.as_ref().map(|_| "#define RASK_ATOMICS_WEAK_PANIC\n");
    let mut own: Vec<(&str, String)> = vec![
        (
            "atomic.c",
            atomic_c(platform.arch) + weak.unwrap_or("") + STOCK_LINES,
        ),
        ("sync.c", sync_c(&replaced)),
    ];
    own.extend(panic.map(|text| ("panic.c", text)));
    match scheduler {
        Scheduler::Known => own.push(("green.c", green_c())),
        Scheduler::Unknown => tell(
            "warning: this Rask has a scheduler that we don't know, so there are no spare workers: \
             a program hangs if all of its workers wait for a task that is still queued",
        ),
        Scheduler::Absent => {}
    }
    print_reports(runtime, &mut own);
    let mut linked: Vec<PathBuf> = files::list(runtime)?;
    linked.retain(|file| own.iter().all(|(name, _)| !file.ends_with(name)));

    // Equal contents share a folder, so runs at the same time write the same files.
    let library_name: String = format!("{LIBRARY_PREFIX}{:016x}.a", hash(library));
    let overlay_name: String = format!("runtime-{:016x}", hash((&own, &linked)));
    cache::fill(|cache| {
        let overlay: PathBuf = cache.join(&overlay_name);
        let mut variables: Environment = library_variables(cache, &library_name, platform.arch)?;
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

/// [`stock::check`] and [`stock::scheduler`], whose answers hold until the runtime, the C compiler
/// or this command changes.
fn check_once(runtime: &Path, cc: &Compiler) -> Result<(Vec<String>, Scheduler)> {
    const MARKS: [(Scheduler, &str); 2] = [
        (Scheduler::Known, "known-scheduler"),
        (Scheduler::Unknown, "unknown-scheduler"),
    ];
    let command: u64 = cache::stamp(Path::new("/proc/self/exe"));
    let key: (u64, u64, u64) = (cache::contents(runtime)?, cc.identity(), command);
    let folder: PathBuf = cache::entry("check", "checking Rask's runtime", key, |folder| {
        let replaced: String = stock::check(runtime, cc)?.join("\n");
        let found: Scheduler = stock::scheduler(runtime, cc)?;
        if let Some((_, mark)) = MARKS.iter().find(|(scheduler, _)| *scheduler == found) {
            files::write(&folder.join(mark), "")?;
        }
        files::write(&folder.join("replaced"), replaced).map(|()| Vec::new())
    })?;
    let replaced: String = files::read_lossy(&folder.join("replaced"))?;
    let marked = MARKS.iter().find(|(_, mark)| folder.join(mark).exists());
    let scheduler: Scheduler = marked.map_or(Scheduler::Absent, |(scheduler, _)| *scheduler);
    Ok((replaced.lines().map(str::to_owned).collect(), scheduler))
}

/// Adds the library to the user's own flags.
fn library_variables(folder: &Path, name: &str, arch: &str) -> Result<Environment> {
    let mut variables: Environment = Vec::new();
    let mut flags: Vec<String> = compiler::words("RASK_EXTRA_CFLAGS");
    flags.retain(|flag| flag != WRAP_FLAG && !flag.contains(LIBRARY_PREFIX));
    flags.push(WRAP_FLAG.into());

    // Rask splits the flags on white space, so such a folder must reach the linker another way.
    match folder.to_str().filter(|f| !f.contains(char::is_whitespace)) {
        Some(folder) => flags.push(format!("{folder}/{name}")),
        // A cross compiler does not read LIBRARY_PATH. The caller tries the next cache folder.
        None if arch != env::consts::ARCH => {
            let folder = folder.display();
            return Err(Error::new(format!(
                "cannot link for {arch} from {folder}, which has a space in it"
            )));
        }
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

/// Puts [`STOCK_REPORTS`] before each file that runs tasks, if that ends them as we expect.
fn print_reports(runtime: &Path, own: &mut Vec<(&str, String)>) {
    const EXPECTED: [&str; 3] = [
        "rask_panic_set_task_id(",
        "rask_panic_take_message()",
        r#"fprintf(stderr, "task %lld panic at %s\n","#,
    ];
    for name in ["thread.c", "green.c"] {
        let stock: String = files::read_lossy(&runtime.join(name)).unwrap_or_default();
        if !EXPECTED.iter().all(|text| stock.contains(text)) {
            continue;
        }
        let included: String = format!("#include \"{STOCK_LINK}/{name}\"\n");
        match own.iter_mut().find(|(replaced, _)| *replaced == name) {
            Some((_, text)) => text.insert_str(0, STOCK_REPORTS),
            None => own.push((name, STOCK_REPORTS.to_owned() + &included)),
        }
    }
}

fn green_c() -> String {
    format!("#define RASK_ATOMICS_SCHEDULER \"{STOCK_LINK}/green.c\"\n\n{STOCK_GREEN}")
}

/// Stands in for `panic.c`, if that keeps its variables as we expect. It includes the user's own
/// and passes them on, which makes locks faster and deadlock reports plainer. It also lets
/// [`STOCK_LINES`] stand in front of `rask_panic_at`.
fn panic_c(runtime: &Path) -> Option<String> {
    const EXPECTED: [&str; 4] = [
        "_Noreturn void rask_panic_at(const char *file, int32_t line, int32_t col,",
        "static __thread EnsureHook *tl_ensure_stack =",
        "static __thread int64_t tl_task_id =",
        "void rask_set_panic_location(const char *file, int32_t line, int32_t col) {",
    ];
    let stock: String = files::read_lossy(&runtime.join("panic.c")).ok()?;
    let has = |start: &str| stock.lines().any(|line| line.starts_with(start));
    let text = || {
        format!(
            "#pragma weak rask_panic_at\n#include \"{STOCK_LINK}/panic.c\"\n\n\
             _Noreturn void rask_atomics_stock_panic_at(const char *, int32_t, int32_t, const char *)\n\
             __attribute__((alias(\"rask_panic_at\")));\n\n{STOCK_PANIC}"
        )
    };
    EXPECTED.into_iter().all(has).then(text)
}
