//! Checks that we can stand in for all of a Rask runtime's atomics and locks. A program that used
//! some of ours and some of Rask's would hand one's objects to the other.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Output, Stdio};

use rask_atomics_runtime::{STOCK_GREEN, STOCK_HEADER};

use crate::tokens::{self, Token};
use crate::toolchain::compiler::Compiler;
use crate::{Error, Result, files};

const FAMILIES: [&str; 3] = ["rask_atomic_", "rask_mutex_", "rask_shared_"];

/// Returns the functions of the runtime's `sync.c` that ours replace.
pub fn check(runtime: &Path, cc: &Compiler) -> Result<Vec<String>> {
    let refuse = |why: String| {
        let runtime = runtime.display();
        Error::new(format!("the Rask runtime in {runtime} {why}"))
            .cure("update rask-atomics, or use a version of Rask that it supports")
    };
    let ours: Vec<Token<'_>> = tokens::of_c(STOCK_HEADER);
    let is_ours = |name: &String| ours.iter().any(|token| token.text == name);

    // The preprocessor goes first, so that a function that a macro defines is seen too.
    let defined_in = |name: &str| -> Result<Vec<String>> {
        if !runtime.join(name).is_file() {
            return Err(refuse(format!("has no {name}")));
        }
        let include: String = format!("#include <{name}>\n");
        let expanded: String = compile(cc, runtime, &["-E", "-P"], &include)?
            .map_err(|errors| refuse(format!("does not compile:\n{errors}")))?;
        compile(cc, runtime, &["-fsyntax-only"], &(include + STOCK_HEADER))?
            .map_err(|errors| refuse(format!("does not match our signatures:\n{errors}")))?;
        Ok(definitions(&expanded))
    };
    let mut unknown: Vec<String> = defined_in("atomic.c")?;
    unknown.retain(|name| !is_ours(name));
    let (replaced, kept): (Vec<String>, Vec<String>) =
        defined_in("sync.c")?.into_iter().partition(is_ours);
    unknown.extend(kept.into_iter().filter(|n| !n.starts_with("rask_cell_")));

    for file in files::list(runtime)? {
        let replaced: bool = file.ends_with("atomic.c") || file.ends_with("sync.c");
        if replaced || file.extension().is_none_or(|extension| extension != "c") {
            continue;
        }
        let text: String = files::read_lossy(&file)?;
        if FAMILIES.iter().any(|family| text.contains(family)) {
            let in_family = |name: &String| FAMILIES.iter().any(|f| name.starts_with(f));
            unknown.extend(definitions(&text).into_iter().filter(in_family));
        }
        if text.contains("struct EnsureHook") && !hook_layout_is_known(&text) {
            return Err(refuse("has ensure hooks of a layout we don't know".into()));
        }
    }
    if !unknown.is_empty() {
        let names: String = unknown.join(", ");
        return Err(refuse(format!("has symbols that we don't know: {names}")));
    }
    Ok(replaced)
}

/// The scheduler of a runtime's green tasks.
#[derive(Clone, Copy, PartialEq)]
pub enum Scheduler {
    Absent,
    /// [`STOCK_GREEN`] can give it spare workers.
    Known,
    Unknown,
}

pub fn scheduler(runtime: &Path, cc: &Compiler) -> Result<Scheduler> {
    const SHUTDOWN: &str = "rask_runtime_shutdown";
    let defines_it = |file: &PathBuf| {
        let is_c: bool = file.extension().is_some_and(|extension| extension == "c");
        let text: String = files::read_lossy(file).unwrap_or_default();
        is_c && text.contains(SHUTDOWN) && definitions(&text).iter().any(|name| name == SHUTDOWN)
    };
    let green: PathBuf = runtime.join("green.c");
    if !defines_it(&green) {
        let has_one: bool = green.exists() || files::list(runtime)?.iter().any(defines_it);
        return Ok(match has_one {
            true => Scheduler::Unknown,
            false => Scheduler::Absent,
        });
    }
    let flags: [&str; 2] = ["-fsyntax-only", "-DRASK_ATOMICS_SCHEDULER=<green.c>"];
    let compiled = compile(cc, runtime, &flags, STOCK_GREEN)?;
    Ok(compiled.map_or(Scheduler::Unknown, |_| Scheduler::Known))
}

/// Feeds `source` to the compiler. The inner result is its output, or else its errors.
fn compile(
    cc: &Compiler,
    runtime: &Path,
    flags: &[&str],
    source: &str,
) -> Result<std::result::Result<String, String>> {
    let mut command = cc.command();
    command.args(flags).arg("-I").arg(runtime);
    command.args(["-w", "-x", "c", "-"]).stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = command.spawn().and_then(|mut child| {
        // The source fits a pipe's buffer. A compiler that stops reading says why when it ends.
        let _ = child
            .stdin
            .take()
            .map(|mut i| i.write_all(source.as_bytes()));
        child.wait_with_output()
    });
    let output: Output = output.map_err(Error::io("run", command.get_program().as_ref()))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end().to_owned();
    Ok(match output.status.success() {
        true => Ok(text(&output.stdout)),
        false => Err(text(&output.stderr)),
    })
}

/// The `rask_*` functions that C source defines and exports.
fn definitions(source: &str) -> Vec<String> {
    let mut outer: Vec<Token<'_>> = tokens::of_c(source);
    outer.retain(|token| token.depth == 0);
    let items = outer.split(|token| matches!(token.text, ";" | "}"));
    let exported = items.filter(|item| {
        matches!(item, [.., close, open] if close.text == ")" && open.text == "{")
            && item.iter().all(|token| token.text != "static")
    });
    let name = |item: &[Token<'_>]| {
        let is_name =
            |pair: &&[Token<'_>]| pair[0].text.starts_with("rask_") && pair[1].text == "(";
        item.windows(2)
            .find(is_name)
            .map(|pair| pair[0].text.to_owned())
    };
    exported.filter_map(name).collect()
}

/// The library checks the layout again when a program first takes a lock; this refuses sooner.
fn hook_layout_is_known(source: &str) -> bool {
    let all: Vec<&str> = tokens::of_c(source).iter().map(|t| t.text).collect();
    let Some(start) = all
        .windows(3)
        .position(|w| w == ["struct", "EnsureHook", "{"])
    else {
        return true;
    };
    let fields: Vec<&str> = all[start + 3..]
        .iter()
        .copied()
        .take_while(|t| *t != "}")
        .collect();
    let names = fields.windows(2).filter(|w| w[1] == ";").map(|w| w[0]);
    names.eq(["fn", "ctx", "next"])
}
