//! The stock symbols, called by a C host that plays Rask's side, and the archive that holds them.

#![cfg(not(loom))]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use rask_atomics_cli::ARCHIVE_PATH;
use rask_test_support::{Scratch, output, root, succeed};

const LIMIT: &str = "RASK_ATOMICS_SPARE_WORKERS";

fn build_host(binary: &Path, flags: &[&str]) {
    let sources = "main.c host.c scheduler.c atomics.c locks.c panics.c spares.c deadlocks.c";
    succeed(
        Command::new("cc")
            .current_dir(root().join("tests/c/stock"))
            .args(["-pthread", "-Wall", "-Wextra", "-Werror"])
            .args(flags)
            .args(sources.split(' '))
            .arg(root().join("runtime/src/stock/pop.c"))
            .arg(ARCHIVE_PATH)
            .arg("-Wl,--wrap=rask_ensure_pop,--wrap=malloc,--wrap=calloc,--wrap=free")
            .arg("-o")
            .arg(binary),
    );
}

fn case(name: &str) -> Command {
    static HOST: OnceLock<PathBuf> = OnceLock::new();
    let host = HOST.get_or_init(|| {
        // Renamed into place, because another run of these tests may be using the last one.
        let host = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stock-host");
        let draft = host.with_extension(std::process::id().to_string());
        // The version of line tables that Rask writes.
        build_host(&draft, &["-gdwarf-4"]);
        fs::rename(draft, &host).unwrap();
        host
    });
    let mut command = Command::new(host);
    command.arg(name).env_remove(LIMIT);
    command
}

fn run_case(name: &str) {
    succeed(&mut case(name));
}

#[test]
fn integer_operations_match_plain_arithmetic() {
    run_case("integer_operations_match_plain_arithmetic");
}

#[test]
fn bool_operations_match_plain_logic() {
    run_case("bool_operations_match_plain_logic");
}

#[test]
fn threads_lose_no_update() {
    run_case("threads_lose_no_update");
}

#[test]
fn lock_functions_return_what_the_stock_ones_do() {
    run_case("lock_functions_return_what_the_stock_ones_do");
}

#[test]
fn a_readers_write_back_leaves_a_read_mostly_lock() {
    run_case("a_readers_write_back_leaves_a_read_mostly_lock");
}

#[test]
fn a_panic_releases_every_form_of_access() {
    run_case("a_panic_releases_every_form_of_access");
}

#[test]
fn a_panic_unlocks_in_order_with_ensure_blocks() {
    run_case("a_panic_unlocks_in_order_with_ensure_blocks");
}

#[test]
fn unlocking_under_a_newer_hook_leaves_that_hook() {
    run_case("unlocking_under_a_newer_hook_leaves_that_hook");
}

#[test]
fn a_stray_pop_passes_over_held_locks() {
    run_case("a_stray_pop_passes_over_held_locks");
}

#[test]
fn a_stray_pop_stops_at_a_barrier() {
    run_case("a_stray_pop_stops_at_a_barrier");
}

#[test]
fn a_panic_puts_back_what_was_staged() {
    run_case("a_panic_puts_back_what_was_staged");
}

#[test]
fn a_lock_follows_its_task_to_another_thread() {
    run_case("a_lock_follows_its_task_to_another_thread");
}

#[test]
fn a_lock_that_was_never_released_is_not_freed() {
    run_case("a_lock_that_was_never_released_is_not_freed");
}

#[test]
fn bad_arguments_are_panics_that_name_them() {
    run_case("bad_arguments_are_panics_that_name_them");
}

#[test]
fn locking_allocates_nothing() {
    run_case("locking_allocates_nothing");
}

#[test]
fn a_thread_leaves_no_memory_behind() {
    run_case("a_thread_leaves_no_memory_behind");
}

#[test]
fn a_nested_read_passes_a_waiting_writer() {
    run_case("a_nested_read_passes_a_waiting_writer");
}

#[test]
fn a_nested_read_outwaits_a_writer_that_steps_back() {
    run_case("a_nested_read_outwaits_a_writer_that_steps_back");
}

#[test]
fn a_reader_can_wait_for_another_tasks_read() {
    run_case("a_reader_can_wait_for_another_tasks_read");
}

#[test]
fn a_writer_gets_in_under_overlapping_readers() {
    run_case("a_writer_gets_in_under_overlapping_readers");
}

#[test]
fn locks_exclude_under_panics() {
    run_case("locks_exclude_under_panics");
}

#[test]
fn every_kind_of_wait_gets_a_spare_worker() {
    run_case("every_kind_of_wait_gets_a_spare_worker");
}

#[test]
fn two_hundred_tasks_wait_on_two_workers() {
    run_case("two_hundred_tasks_wait_on_two_workers");
}

#[test]
fn a_spare_finds_work_wherever_and_whenever_it_comes() {
    run_case("a_spare_finds_work_wherever_and_whenever_it_comes");
}

#[test]
fn spares_end_when_the_waits_do() {
    run_case("spares_end_when_the_waits_do");
}

#[test]
fn a_thread_that_is_no_worker_gets_no_spare() {
    run_case("a_thread_that_is_no_worker_gets_no_spare");
}

#[test]
fn a_workers_timed_wait_keeps_its_limit() {
    run_case("a_workers_timed_wait_keeps_its_limit");
}

#[test]
fn one_task_of_a_cycle_panics_and_the_rest_go_on() {
    run_case("one_task_of_a_cycle_panics_and_the_rest_go_on");
}

#[test]
fn a_task_that_waits_for_a_cycle_is_left_alone() {
    run_case("a_task_that_waits_for_a_cycle_is_left_alone");
}

#[test]
fn a_reader_behind_a_waiting_writer_is_in_no_cycle() {
    run_case("a_reader_behind_a_waiting_writer_is_in_no_cycle");
}

#[test]
fn a_reader_that_is_held_back_for_long_is_in_no_cycle() {
    run_case("a_reader_that_is_held_back_for_long_is_in_no_cycle");
}

#[test]
fn a_long_chain_of_waits_is_no_cycle() {
    run_case("a_long_chain_of_waits_is_no_cycle");
}

#[test]
fn locks_in_a_fixed_order_are_never_reported() {
    run_case("locks_in_a_fixed_order_are_never_reported");
}

#[test]
fn locks_in_random_orders_always_end() {
    run_case("locks_in_random_orders_always_end");
}

#[test]
fn the_main_task_is_not_the_one_to_panic() {
    run_case("the_main_task_is_not_the_one_to_panic");
}

#[test]
#[ignore = "takes a minute"]
fn locks_in_a_fixed_order_are_not_reported_in_a_minute() {
    // The host runs each case twice.
    let mut command = case("locks_in_a_fixed_order_are_never_reported");
    print!("{}", succeed(command.env("MILLISECONDS", "30000")));
}

#[test]
fn spares_stop_at_their_limit_with_one_message() {
    let reached = "rask-atomics: the limit of 3 spare workers is reached, so queued tasks may not \
                   start until a wait ends: set RASK_ATOMICS_SPARE_WORKERS to raise it\n";
    let no_number =
        "rask-atomics: RASK_ATOMICS_SPARE_WORKERS is not a whole number, so the limit is 1024\n";
    for (limit, started, message) in [
        ("3", "4", reached),
        ("10", "10", ""),
        ("0", "1", ""),
        ("", "10", ""),
        ("-1", "10", no_number),
    ] {
        let mut command = case("count_the_tasks_that_start");
        let output = output(command.env(LIMIT, limit).env("AT_LEAST", started));
        assert!(output.status.success(), "{output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), started);
        assert_eq!(String::from_utf8_lossy(&output.stderr), message);
    }
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn a_report_names_tasks_locks_functions_and_lines() {
    let source = fs::read_to_string(root().join("tests/c/stock/deadlocks.c")).unwrap();
    let at = |mark: &str| {
        let mark = format!("/* {mark} */");
        let index = source.lines().position(|line| line.ends_with(&mark));
        format!("(deadlocks.c:{})", index.unwrap() + 1)
    };
    let expected = [
        "deadlock: a task locked a Mutex that it already holds".to_owned(),
        format!("  it took the lock in lock_twice {}", at("first")),
        format!("  and asked again in lock_twice {}", at("again")),
        "deadlock: 2 tasks wait for each other".to_owned(),
        format!(
            "  task 7 (this one) is writing Shared #1 in write_then_lock {}",
            at("writes")
        ),
        format!(
            "    and waits for Mutex #2 in write_then_lock {}",
            at("locks second")
        ),
        format!(
            "  the main task holds Mutex #2 in lock_then_read {}",
            at("locks first")
        ),
        format!(
            "    and waits to read Shared #1 in lock_then_read {}",
            at("reads")
        ),
        format!(
            "  Shared #1 was created in print_reports {}",
            at("makes the Shared")
        ),
        format!(
            "  Mutex #2 was created in print_reports {}",
            at("makes the Mutex")
        ),
    ];
    let printed = succeed(&mut case("print_reports"));
    assert_eq!(printed.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_stripped_program_reports_addresses() {
    let scratch = Scratch::new();
    let host = case("").get_program().to_owned();
    succeed(
        Command::new("strip")
            .arg(host)
            .arg("-o")
            .arg(scratch.join("host")),
    );
    let printed = succeed(Command::new(scratch.join("host")).arg("print_reports"));
    assert!(
        printed.contains("the main task holds Mutex #2 at 0x"),
        "{printed}"
    );
}

#[test]
fn the_adapters_imports_run_one_way() {
    for folder in ["stock", "waits"] {
        let files = fs::read_dir(root().join("runtime/src").join(folder)).unwrap();
        let files = files.map(|entry| entry.unwrap().path());
        let mut left: Vec<(String, String)> = files
            .filter(|file| file.extension().is_some_and(|extension| extension == "rs"))
            .map(|file| {
                let text = fs::read_to_string(&file).unwrap();
                assert!(folder == "stock" || !text.contains("crate::stock"));
                let imports = text.lines().filter(|line| line.starts_with("use super::"));
                let name = file.file_stem().unwrap().to_string_lossy().into_owned();
                (name, imports.collect())
            })
            .collect();
        // Takes away a file that imports none of the rest, until there is none.
        while let Some(index) = left.iter().position(|(_, imports)| {
            let mut words = imports.split(|c: char| !c.is_alphanumeric() && c != '_');
            !words.any(|word| left.iter().any(|(name, _)| name == word))
        }) {
            left.remove(index);
        }
        assert!(left.is_empty(), "some of these import each other: {left:?}");
    }
}

#[test]
fn an_unknown_hook_layout_stops_the_program() {
    let scratch = Scratch::new();
    build_host(&scratch.join("host"), &["-DOTHER_HOOK_LAYOUT"]);
    let output = output(Command::new(scratch.join("host")).arg("locking_allocates_nothing"));
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("a layout that we don't know"));
}

#[test]
fn the_archive_exports_the_stock_symbols_and_the_c_abi_only() {
    let listing = succeed(Command::new("nm").args(["-gP", "--defined-only", ARCHIVE_PATH]));
    let exported: BTreeSet<&str> = listing
        .lines()
        .filter(|line| !line.ends_with(':'))
        .filter_map(|line| line.split(' ').next())
        .filter(|name| !name.starts_with("rask_atom_") && !name.starts_with("rask_atomics_"))
        .collect();
    let header = fs::read_to_string(root().join("runtime/src/stock/abi.h")).unwrap();
    let words = header.split([' ', '*', '(']);
    let declared: BTreeSet<&str> = words.filter(|word| word.starts_with("rask_")).collect();
    assert_eq!(exported, declared);
    assert_eq!(declared.len(), 62);
}

#[test]
fn the_whole_archive_is_under_150_kib() {
    let scratch = Scratch::new();
    fs::write(scratch.join("main.c"), "int main(void) {}").unwrap();
    let size = |flags: &[&str]| {
        let mut cc = Command::new("cc");
        cc.current_dir(&*scratch)
            .args(["-s", "-no-pie", "-pthread", "main.c"]);
        succeed(cc.arg(root().join("tests/c/stock/host.c")).args(flags));
        scratch.join("a.out").metadata().unwrap().len()
    };
    let added = size(&[
        "-Wl,--whole-archive",
        ARCHIVE_PATH,
        "-Wl,--no-whole-archive",
    ]) - size(&[]);
    assert!((1..=150 * 1024).contains(&added), "it adds {added} bytes");
}

#[test]
fn both_members_link_beside_another_rust_library() {
    let scratch = Scratch::new();
    let other = r#"#[no_mangle] pub extern "C" fn other() -> bool {
        std::panic::catch_unwind(|| panic!("caught")).is_err()
    }"#;
    let main = "#include <rask_atomics.h>
        _Bool other(void);
        int64_t rask_shared_new_i64(int64_t), rask_shared_read_acquire(int64_t);
        int main(void) {
            static _Atomic uint8_t cell = 5;
            int64_t *data = (int64_t *)rask_shared_read_acquire(rask_shared_new_i64(7));
            return !(other() && *data == 7 && rask_atom_u8_load(&cell, memory_order_relaxed) == 5);
        }";
    fs::write(scratch.join("other.rs"), other).unwrap();
    fs::write(scratch.join("main.c"), main).unwrap();
    fs::write(scratch.join("rask_atomics.h"), rask_atomics_runtime::HEADER).unwrap();
    succeed(
        Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args(["--crate-type=staticlib", "--out-dir"])
            .args([&*scratch, &scratch.join("other.rs")]),
    );
    for libraries in [[ARCHIVE_PATH, "libother.a"], ["libother.a", ARCHIVE_PATH]] {
        let mut cc = Command::new("cc");
        cc.current_dir(&*scratch)
            .args(["-I.", "-pthread", "main.c"]);
        succeed(
            cc.arg(root().join("tests/c/stock/host.c"))
                .args(libraries)
                .arg("-ldl"),
        );
        succeed(&mut Command::new(scratch.join("a.out")));
    }
}
