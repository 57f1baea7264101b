//! The locks and waits in a real process: beside other copies of the library, across `dlclose` and
//! `fork`, inside `malloc`, and under a real-time thread. Each program plays every scene of
//! `tests/c/process/scenes.c`, and fails if the library calls `sched_yield`.
#![cfg(not(loom))]

mod build;

use build::{OWN, Workshop, rust_copy};
use rask_test_support::succeed;

const HIDDEN: &str = "-Wl,--exclude-libs=ALL";

#[test]
fn a_host_and_its_plugin_share_locks() {
    let shop = Workshop::new();
    let plugin = shop.plugin("plugin.so", &[]);
    succeed(shop.program("host.c", &[&OWN]).args(["together", &plugin]));
}

#[test]
fn a_plugin_with_hidden_symbols_shares_locks_with_a_host_that_exports_its_own() {
    let shop = Workshop::new();
    let plugin = shop.plugin("plugin.so", &[HIDDEN]);
    let mut host = shop.program("host.c", &[&OWN, &["-rdynamic"]]);
    succeed(host.args(["together", &plugin]));
}

#[test]
fn a_rust_cdylib_shares_locks_with_a_c_host() {
    let shop = Workshop::new();
    let mut host = shop.program("host.c", &[&OWN]);
    succeed(host.args(["together", &rust_copy("so")]));
}

#[test]
fn the_rust_crates_share_locks_with_the_c_library_in_one_executable() {
    succeed(&mut Workshop::new().program("linked.c", &[&OWN, &[&rust_copy("a")]]));
}

#[test]
fn two_copies_share_locks_in_a_fully_static_program() {
    let shop = Workshop::new();
    let sealed = shop.sealed_object();
    for how in ["-static", "-static-pie"] {
        succeed(&mut shop.program("linked.c", &[&OWN, &[&sealed, how]]));
    }
}

#[test]
fn locks_outlive_the_copy_that_came_first() {
    let shop = Workshop::new();
    let (c, rust) = (shop.plugin("plugin.so", &[HIDDEN]), rust_copy("so"));
    for (first, second) in [(&c, &rust), (&rust, &c)] {
        succeed(
            shop.program("host.c", &[])
                .args(["first-unloaded", first, second]),
        );
    }
}

#[test]
fn a_thousand_reloads_leak_no_key_and_no_memory() {
    let shop = Workshop::new();
    let plugin = shop.plugin("plugin.so", &[]);
    succeed(shop.program("host.c", &[&OWN]).args(["reloaded", &plugin]));
}

#[test]
fn a_thousand_reloads_leak_nothing_in_a_host_without_a_copy() {
    let shop = Workshop::new();
    for (plugin, how) in [
        (shop.plugin("plugin.so", &[]), "-no-pie"),
        (rust_copy("so"), "-pie"),
    ] {
        succeed(
            shop.program("host.c", &[&[how]])
                .args(["reloaded", &plugin]),
        );
    }
}

fn fork(case: &str) {
    succeed(Workshop::new().program("fork.c", &[&OWN]).arg(case));
}

#[test]
fn lock_fork_and_unlock_on_both_sides_works_whoever_was_waiting() {
    fork("unlocked");
}

#[test]
fn a_child_is_known_by_its_pid_where_the_kernel_wipes_no_page() {
    fork("old-kernel");
}

#[test]
fn a_child_may_zero_its_locks() {
    fork("zeroed");
}

#[test]
fn a_child_may_make_new_locks() {
    fork("new");
}

#[test]
fn fork_handlers_work_while_other_threads_use_the_locks() {
    fork("busy");
}

#[test]
fn an_allocator_can_use_every_lock_and_no_lock_allocates() {
    let shop = Workshop::new();
    for plugin in [shop.plugin("plugin.so", &[]), rust_copy("so")] {
        succeed(shop.program("allocator.c", &[&OWN]).arg(plugin));
    }
}

#[test]
#[cfg_attr(not(has_real_time), ignore = "SCHED_FIFO is refused here")]
fn a_real_time_thread_gets_through_the_spinning_locks() {
    succeed(&mut Workshop::new().program("real_time.c", &[&OWN]));
}

#[test]
#[cfg_attr(not(has_real_time), ignore = "SCHED_FIFO is refused here")]
fn real_time_threads_do_not_keep_an_ordinary_one_out() {
    succeed(&mut Workshop::new().program("priorities.c", &[&OWN]));
}

#[test]
fn a_waiter_keeps_its_place_through_a_signal() {
    succeed(&mut Workshop::new().program("signals.c", &[&OWN]));
}

#[test]
fn timeouts_are_slept_through_when_the_clock_is_past_32_bits() {
    succeed(&mut Workshop::new().program("late_clock.c", &[&OWN]));
}

#[test]
fn wake_one_disturbs_one_sleeper_at_every_width() {
    succeed(&mut Workshop::new().program("wake_one.c", &[&OWN]));
}

#[test]
#[cfg_attr(not(has_valgrind), ignore = "needs valgrind")]
fn memcheck_has_nothing_to_say_of_any_wait() {
    let shop = Workshop::new();
    let program = shop.program("memcheck.c", &[&OWN]);
    let mut memcheck = std::process::Command::new("valgrind");
    let result = rask_test_support::output(memcheck.arg("-q").arg(program.get_program()));
    assert!(
        result.status.success() && result.stderr.is_empty(),
        "{result:?}"
    );
}

#[test]
fn atomics_and_the_spinning_locks_work_in_memory_that_processes_share() {
    succeed(&mut Workshop::new().program("shared_page.c", &[&OWN]));
}
