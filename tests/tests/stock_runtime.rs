//! The stock symbols, called by a C host that plays Rask's side, and the archive that holds them.

#![cfg(not(loom))]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use rask_atomics_cli::ARCHIVE_PATH;
use rask_test_support::{Scratch, output, root, succeed};

fn build_host(binary: &Path, flags: &[&str]) {
    let sources = ["main.c", "host.c", "atomics.c", "locks.c", "panics.c"];
    succeed(
        Command::new("cc")
            .current_dir(root().join("tests/c/stock"))
            .args(["-pthread", "-Wall", "-Wextra", "-Werror"])
            .args(flags)
            .args(sources)
            .arg(root().join("runtime/src/stock/pop.c"))
            .arg(ARCHIVE_PATH)
            .arg("-Wl,--wrap=rask_ensure_pop,--wrap=malloc,--wrap=calloc,--wrap=free")
            .arg("-o")
            .arg(binary),
    );
}

fn run_case(name: &str) {
    static HOST: OnceLock<PathBuf> = OnceLock::new();
    let host = HOST.get_or_init(|| {
        // Renamed into place, because another run of these tests may be using the last one.
        let host = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stock-host");
        let draft = host.with_extension(std::process::id().to_string());
        build_host(&draft, &[]);
        fs::rename(draft, &host).unwrap();
        host
    });
    succeed(Command::new(host).arg(name));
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
