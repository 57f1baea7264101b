use rask_test_support::succeed;

use crate::machine::{Machine, fails};
use crate::real_rask::{on, service};

#[test]
fn fetch_needs_only_a_programs_syntax_and_keeps_the_lock_file() {
    let machine = service();
    machine.write("app/wrong.rk", "func f() { HITS.load(Release) }");
    let mut fetch = machine.command(&["fetch", "-v", "app"]);
    assert_eq!(
        succeed(fetch.env("FAKE_RASK_ARGUMENTS", "log")),
        "  Fetched\n"
    );
    assert!(machine.read("log").ends_with("/app --verbose\n"));
    assert_eq!(machine.read("app/rask.lock"), "# resolved\n");

    machine.write("app/rask.lock", "# mine\n");
    machine.write("app/wrong.rk", "mistake");
    fails(
        &mut machine.command(&["fetch", "app"]),
        &["rask.lock was not updated"],
    );
    assert_eq!(machine.read("app/rask.lock"), "# mine\n");
}

#[test]
fn without_a_manifest_there_is_nothing_to_fetch() {
    let machine = Machine::new();
    assert!(succeed(&mut machine.command(&["fetch"])).contains("nothing to fetch"));
    fails(
        &mut machine.command(&["fetch", "gone"]),
        &["no such file or folder: gone"],
    );
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_fetch_locks_is_what_a_build_checks() {
    let machine = service();
    let said = succeed(&mut on(&machine, &["fetch", "app"]));
    assert!(said.contains("1 package (lock file updated)"), "{said}");
    assert!(succeed(&mut on(&machine, &["fetch", "app"])).contains("up to date"));
    succeed(&mut on(&machine, &["build", "app"]));
    machine.write("ring/more.rk", "static MORE: Atomic<u8> = Atomic.new(0)");
    fails(
        &mut on(&machine, &["build", "app"]),
        &["'ring' has changed"],
    );
}
