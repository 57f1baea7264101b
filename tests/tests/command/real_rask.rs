//! What the stand-in compiler can't show: packages, messages and panics, with the real one.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use rask_test_support::{output, succeed, tools};
use serde_json::Value;

use crate::citizen::built_alike;
use crate::machine::{COMMAND, Machine, fails};

pub fn ours(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(COMMAND);
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command.current_dir(folder).args(arguments);
    command
}

pub fn on(machine: &Machine, arguments: &[&str]) -> Command {
    ours(&machine.file(""), arguments)
}

/// A function that returns 4 only if its atomic is 8 bits wide.
fn wraps(name: &str) -> String {
    format!(
        "public func {name}() -> u8 {{
    let hits = AtomicU8.new(250)
    hits.fetch_add(10, Relaxed)
    return hits.load(Acquire)
}}
"
    )
}

pub fn manifest(name: &str, body: &str) -> String {
    format!("package \"{name}\" \"0.1.0\" {{\n    {body}\n}}\n")
}

/// `app` has a sub-package, and depends on `lib` by a relative path, which depends on `deep` by an
/// absolute one.
fn project() -> Machine {
    let machine = Machine::new();
    let deep = format!("dep \"deep\" {{ path: {:?} }}", machine.file("deep"));
    machine.write(
        "app/build.rk",
        manifest("app", "dep \"lib\" { path: \"../lib\" }"),
    );
    machine.write("lib/build.rk", manifest("lib", &deep));
    machine.write("deep/build.rk", manifest("deep", ""));
    for name in ["app/a", "app/util/one", "lib/two", "deep/three"] {
        machine.write(
            &format!("{name}.rk"),
            wraps(name.rsplit('/').next().unwrap()),
        );
    }
    let main = r#"import util
import lib
import deep
func main() {
    let all = [a(), util.one(), lib.two(), deep.three()]
    println("{all[0]} {all[1]} {all[2]} {all[3]}")
}
test "wraps" { assert a() == 4 }
"#;
    machine.write("app/main.rk", main);
    machine
}

/// `app` has statics, and uses a generic container of its dependency `ring` at two payloads.
pub fn service() -> Machine {
    let machine = Machine::new();
    let dependency = "dep \"ring\" { path: \"../ring\" }";
    machine.write("app/build.rk", manifest("app", dependency));
    machine.write("ring/build.rk", "package \"ring\" \"0.1.0\"\n");
    machine.write("ring/ring.rk", include_str!("service/ring.rk"));
    machine.write("app/stats.rk", include_str!("service/stats.rk"));
    machine.write("app/main.rk", include_str!("service/main.rk"));
    machine
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn sub_packages_and_path_dependencies_are_translated_too() {
    let machine = project();
    succeed(
        Command::new(tools::rask().unwrap())
            .arg("update")
            .arg(machine.file("app")),
    );
    let before = machine.snapshot("my work");
    assert_eq!(succeed(&mut on(&machine, &["run", "app"])), "4 4 4 4\n");
    assert!(succeed(&mut on(&machine, &["test", "app"])).contains("1 passed"));
    assert_eq!(succeed(&mut on(&machine, &["check", "--json", "app"])), "");
    assert!(machine.snapshot("my work") == before);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_lock_file_holds_for_a_translated_dependency() {
    let machine = project();
    machine.write("lib/inner/x.rk", "// In Rask's checksum.");
    machine.write("lib/vendor/x.rk", "// Not in it.");
    let lock = || fs::read_to_string(machine.file("app/rask.lock")).unwrap();
    succeed(&mut on(&machine, &["update", "app"]));
    let ours = lock();
    let mut stock = Command::new(tools::rask().unwrap());
    succeed(stock.arg("update").arg(machine.file("app")));
    assert_eq!(ours, lock());

    machine.write("lib/more.rk", "static MORE: Atomic<u8> = Atomic.new(0)\n");
    fails(
        &mut on(&machine, &["run", "app"]),
        &["'lib' has changed", "`rask-atomics update`"],
    );
    assert_eq!(ours, lock());
    succeed(&mut on(&machine, &["update", "app"]));
    assert_eq!(succeed(&mut on(&machine, &["run", "app"])), "4 4 4 4\n");
    // An entry goes by its name, wherever the package has moved.
    fs::rename(machine.file("lib"), machine.file("moved")).unwrap();
    machine.write(
        "app/build.rk",
        manifest("app", "dep \"lib\" { path: \"../moved\" }"),
    );
    assert_eq!(succeed(&mut on(&machine, &["run", "app"])), "4 4 4 4\n");
    fails(&mut on(&machine, &["update", "."]), &["no build.rk in ."]);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_dependency_that_calls_c_itself_still_needs_leave() {
    let machine = project();
    machine.write("lib/c.rk", "extern \"C\" func getpid() -> i32\n");
    fails(
        &mut on(&machine, &["run", "app"]),
        &["dependency 'lib' uses", "ffi"],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn rasks_errors_are_shown_in_the_file_that_has_them() {
    let bad = "public func bad() -> i64 { let n = AtomicU8.new(1); return \"x\" }";
    for file in ["app/z.rk", "app/util/z.rk", "lib/z.rk"] {
        let machine = project();
        machine.write(file, format!("// é\n{bad}\n"));
        let place = format!("--> {}:2:53\n", machine.file(file).display());
        for command in [["check", "app"], ["run", "app"], ["run", "app/main.rk"]] {
            fails(
                &mut on(&machine, &command),
                &["mismatched types", &place, bad],
            );
        }
        let json = output(&mut on(&machine, &["check", "--json", "app"])).stdout;
        let report: Value = serde_json::from_slice(&json).unwrap();
        assert_eq!(report["file"], machine.file(file).to_str().unwrap());
        let at = &report["diagnostics"][0]["location"];
        assert_eq!((&at["line"], &at["source_line"]), (&2.into(), &bad.into()));
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn check_finds_a_syntax_error_in_any_file_of_a_package() {
    let machine = project();
    machine.write("app/util/z.rk", "func f( {}\n");
    fails(
        &mut on(&machine, &["check", "app"]),
        &["util/z.rk:1:9", "func f( {}"],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_panic_names_the_users_file_and_line() {
    let machine = Machine::new();
    let body = "{\n    let n = AtomicU8.new(1)\n    panic(\"at {n.load(Relaxed)}\")\n}\n";
    machine.write(
        "src/a.rk",
        format!("\u{feff}func main() {body}test \"t\" {body}"),
    );
    for path in ["src/a.rk", machine.file("src/a.rk").to_str().unwrap()] {
        let ended = fails(
            &mut on(&machine, &["run", path]),
            &[&format!("panic at {path}:3: at 1")],
        );
        assert_eq!(ended.status.code(), Some(101));
    }
    let report = output(&mut on(&machine, &["test", "src/a.rk"])).stdout;
    let report = String::from_utf8(report).unwrap();
    assert!(report.contains(" src/a.rk:7: at 1"), "{report}");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_a_build_script_writes_is_translated() {
    let machine = Machine::new();
    let source = wraps("made")
        .replace('{', "{{")
        .replace('}', "}}")
        .replace('\n', "\\n");
    let script =
        format!("func build(b: BuildContext) {{ b.write_source(\"made.rk\", \"{source}\") }}");
    machine.write("build.rk", manifest("app", "") + &script);
    machine.write("main.rk", "func main() { println(\"{made()}\") }");
    assert_eq!(succeed(&mut on(&machine, &["run", "."])), "4\n");
    succeed(&mut on(&machine, &["check"]));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_change_in_a_sub_package_is_not_hidden_by_rasks_cache() {
    let machine = Machine::new();
    machine.write(
        "main.rk",
        "import util\nfunc main() { println(\"{util.n()}\") }",
    );
    for n in [1, 2] {
        machine.write(
            "util/n.rk",
            format!("public func n() -> i64 {{ return {n} }}"),
        );
        assert_eq!(succeed(&mut on(&machine, &["run", "."])), format!("{n}\n"));
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_build_calls_rask_at_most_three_times() {
    let machine = project();
    let calls = |flags: &[&str]| {
        let build = on(&machine, &[&["build", "app"], flags].concat());
        let (output, calls) = machine.calls(&tools::rask().unwrap(), build);
        (output.status.success(), calls.replace('\n', " "))
    };
    assert_eq!(calls(&["--release"]), (true, "build ".into()));
    assert_eq!(calls(&[]), (true, "build compile ".into()));
    machine.write("lib/z.rk", "public func bad() -> i64 { return \"x\" }");
    assert_eq!(calls(&["--release"]), (false, "build ".into()));
    assert_eq!(calls(&[]), (false, "build compile compile ".into()));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn c_that_a_build_script_compiles_finds_our_header_and_names_the_users_files() {
    let machine = Machine::new();
    let script = r#"func build(ctx: BuildContext) { ctx.compile_c(["count.c"], ["-g"]) }"#;
    machine.write("app/build.rk", manifest("app", "") + script);
    machine.write(
        "app/count.c",
        r#"#include <rask_atomics.h>
        #include <stdio.h>
        static _Atomic uint8_t cell = 7;
        int count(void) { puts(__FILE__); fflush(stdout); return rask_atom_u8_load(&cell, 0); }"#,
    );
    let main = r#"extern "C" func count() -> i32
        func main() { println("{unsafe count()}") }
    "#;
    let expected = format!("{}\n7\n", machine.file("app/count.c").display());
    for more in ["", "static N: Atomic<u8> = Atomic.new(0)"] {
        machine.write("app/main.rk", format!("{main}{more}"));
        assert_eq!(succeed(&mut on(&machine, &["run", "app"])), expected);
    }
    machine.write("one.rk", wraps("f") + "func main() { println(\"{f()}\") }");
    for path in ["app", "one.rk"] {
        let program = built_alike(&machine, |arguments| on(&machine, arguments), path);
        assert!(!program.contains("/view/"), "{path}");
    }
}

#[test]
#[ignore = "needs RASK_SUITE, the tests/suite folder of a Rask checkout"]
fn rasks_own_tests_end_as_they_do_under_rask() {
    // How it ended, and each test's verdict without its time.
    let ending = |command: &mut Command| {
        let output = output(command);
        let stdout = String::from_utf8_lossy(&output.stdout);
        let is_verdict = |line: &&str| line.trim_start().starts_with(['✓', '✗']);
        let verdicts = stdout.lines().filter(is_verdict);
        let verdicts = verdicts.map(|line| line.replace(|c: char| c.is_ascii_digit(), ""));
        (output.status.code(), verdicts.collect::<Vec<_>>())
    };
    let machine = Machine::new();
    let mut compared = 0;
    for entry in fs::read_dir(env::var_os("RASK_SUITE").unwrap()).unwrap() {
        let file = entry.unwrap().path().canonicalize().unwrap();
        let after = ending(on(&machine, &["test"]).arg(&file));
        if file.ends_with("t_month_atomics.rk") {
            assert_eq!((after.0, after.1.len()), (Some(0), 8));
        } else {
            let mut stock = Command::new(tools::rask().unwrap());
            stock.current_dir(machine.file("")).arg("test").arg(&file);
            assert_eq!(after, ending(&mut stock), "{}", file.display());
        }
        compared += 1;
    }
    assert!(compared > 0);
}
