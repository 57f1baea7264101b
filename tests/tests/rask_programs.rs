//! Unchanged Rask programs on our runtime, with the real compiler.

#![cfg(not(loom))]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use rask_test_support::{Scratch, output, root, succeed, tools};

fn ours(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command.current_dir(root()).args(arguments);
    command
}

fn stock(arguments: &[&str]) -> Command {
    let mut command = Command::new(tools::rask().unwrap());
    command.current_dir(root()).args(arguments);
    command
}

fn prints_its_out_file(name: &str) {
    let expected = fs::read_to_string(root().join(format!("tests/rask/{name}.out"))).unwrap();
    assert_eq!(
        succeed(&mut ours(&["run", &format!("tests/rask/{name}.rk")])),
        expected
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn atomic_counter() {
    prints_its_out_file("atomic_counter");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn ensure_inside_with() {
    prints_its_out_file("ensure_inside_with");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn every_way_out() {
    prints_its_out_file("every_way_out");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn mutex_counter() {
    prints_its_out_file("mutex_counter");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn nested_read_with_writer() {
    prints_its_out_file("nested_read_with_writer");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn panic_outer_ensure_relocks() {
    prints_its_out_file("panic_outer_ensure_relocks");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn panic_releases_mutex() {
    prints_its_out_file("panic_releases_mutex");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn panic_releases_shared() {
    prints_its_out_file("panic_releases_shared");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn shared_readers() {
    prints_its_out_file("shared_readers");
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_panic_example_carries_on() {
    let printed = succeed(&mut ours(&["run", "examples/rask/survive_a_panic.rk"]));
    assert_eq!(printed, "balance 70\n");
}

/// Whether `binary` has our stock functions. It fails to link if it has Rask's too.
fn has_our_runtime(binary: &Path) -> bool {
    succeed(Command::new("nm").arg(binary)).contains(" T rask_atomics_prepare_pop\n")
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn the_atomics_are_ours_and_add_at_most_150_kib() {
    let scratch = Scratch::new();
    let compile = ["compile", "tests/rask/atomic_counter.rk", "--release", "-o"];
    let (before, after) = (scratch.join("stock"), scratch.join("ours"));
    succeed(stock(&compile).arg(&before));
    let mut exec = ours(&["exec", "--", "rask"]);
    // The second flag pulls in the C ABI too, as a program that uses the module does.
    let flags = "-Wl,--trace-symbol=rask_atomic_int_fetch_add -Wl,-u,rask_atom_u8_load";
    let link = output(
        exec.args(compile)
            .arg(&after)
            .env("RASK_EXTRA_CFLAGS", flags),
    );
    let trace = String::from_utf8_lossy(&[link.stdout, link.stderr].concat()).into_owned();
    assert!(
        trace.contains("(stock.o): definition of rask_atomic_int_fetch_add"),
        "{trace}"
    );
    assert!(has_our_runtime(&after) && !has_our_runtime(&before));

    let symbols = succeed(Command::new("nm").arg(&after));
    assert!(
        symbols.contains("rask_atomics_locator"),
        "locks are on their slower path"
    );

    succeed(Command::new("strip").args([&before, &after]));
    let added = after.metadata().unwrap().len() - before.metadata().unwrap().len();
    assert!(added <= 150 * 1024, "it adds {added} bytes");
}

fn package(scratch: &Scratch, main: &str, build: &str) -> std::path::PathBuf {
    let package = scratch.join("my app");
    fs::create_dir(&package).unwrap();
    fs::write(package.join("main.rk"), main).unwrap();
    fs::write(package.join("build.rk"), build).unwrap();
    package
}

const MANIFEST: &str = "package \"app\" \"0.1.0\" {\r\n}\r\n";

const USES_THE_MODULE: &str = r#"func main() {
    let hits = AtomU8.new(250)
    let _ = hits.fetch_add(10, Relaxed)
    println("{hits.load(Acquire)}")
}
"#;

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_cached_build_is_linked_again_under_exec() {
    let scratch = Scratch::new();
    let package = package(&scratch, "func main() { let m = Mutex.new(1) }", MANIFEST);
    let binary = package.join("build/debug/app");
    succeed(stock(&["build"]).arg(&package));
    assert!(!has_our_runtime(&binary));
    succeed(ours(&["exec", "--", "rask", "build"]).arg(&package));
    assert!(has_our_runtime(&binary));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn run_gives_a_program_the_module_and_its_own_names_win() {
    let own = "func fence() {}
struct AtomU64 { a: i64 }
func swap(only: i64) -> i64 { return only }
func caller() -> i64 { return swap(1) }
const EARLY = AtomU8.new(3)
const SEEN: u8 = EARLY.load(Relaxed)
const WIDE: bool = has_atomic128
";
    let scratch = Scratch::new();
    let package = package(&scratch, USES_THE_MODULE, MANIFEST);
    fs::write(package.join("a.rk"), own).unwrap();
    fs::write(scratch.join("single.rk"), format!("{own}{USES_THE_MODULE}")).unwrap();
    for path in [package.join("main.rk"), package, scratch.join("single.rk")] {
        assert_eq!(succeed(ours(&["run"]).arg(path)), "4\n");
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn after_add_plain_rask_builds_the_package_wherever_it_is() {
    let own = "func build(b: BuildContext) { b.write_source(\"gen.rk\", \"const G = 1\") }";
    for build in [MANIFEST.to_owned(), format!("{MANIFEST}{own}")] {
        let scratch = Scratch::new();
        let (first, moved) = (
            package(&scratch, USES_THE_MODULE, &build),
            scratch.join("moved"),
        );
        succeed(ours(&["add"]).arg(&first));
        succeed(stock(&["build"]).arg(&first));
        fs::rename(first, &moved).unwrap();
        assert!(succeed(stock(&["run"]).arg(&moved)).ends_with("\n4\n"));
        assert_eq!(moved.join(".rk-gen/gen.rk").exists(), build.contains(own));
    }
}

#[test]
#[ignore = "needs RASK_SUITE, the tests/suite folder of a Rask checkout"]
fn rasks_own_lock_tests_end_as_they_do_on_the_stock_runtime() {
    // How it ended, and each test's verdict without its time.
    let ending = |command: &mut Command| {
        let output = output(command);
        let stdout = String::from_utf8_lossy(&output.stdout);
        let lines = stdout
            .lines()
            .map(|line| line.replace(|c: char| c.is_ascii_digit(), ""));
        (output.status, lines.collect::<Vec<_>>())
    };
    let mut compared = 0;
    for entry in fs::read_dir(env::var_os("RASK_SUITE").unwrap()).unwrap() {
        let file = entry.unwrap().path();
        let text = fs::read_to_string(&file).unwrap_or_default();
        let has_lock = [
            "Mutex",
            "Shared",
            "Cell",
            "Atomic",
            "spawn",
            "Multitasking",
            "Thread",
        ]
        .iter()
        .any(|name| text.contains(name));
        if has_lock && file.extension().is_some_and(|extension| extension == "rk") {
            let before = ending(stock(&["test"]).arg(&file));
            let after = ending(ours(&["exec", "--", "rask", "test"]).arg(&file));
            assert_eq!(after, before, "{}", file.display());
            println!("{}: {}", file.display(), after.0);
            compared += 1;
        }
    }
    assert!(compared > 0);
}
