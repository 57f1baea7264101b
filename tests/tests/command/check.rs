use rask_test_support::{output, succeed};

use crate::machine::{Machine, OURS, PROGRAM, fails};

#[test]
fn check_needs_no_c_compiler_and_names_each_file_with_a_mistake() {
    let machine = Machine::new();
    machine.write("all/a.rk", "mistake\nlet a = AtomU64.new(0)");
    machine.write("all/b.rk", "func main() {}");
    machine.write("all/deep/c.rk", "mistake");
    succeed(
        machine
            .command(&["check", "all/b.rk"])
            .env("CC", "/nowhere"),
    );
    let parts = [
        "a mistake in all/a.rk\n",
        "a mistake in all/deep/c.rk\n",
        "2 of 3 programs failed",
    ];
    fails(&mut machine.command(&["check", "all"]), &parts);
}

#[test]
fn a_refusal_has_the_users_position_as_text_and_as_json() {
    let machine = Machine::new();
    machine.write(
        "a.rk",
        "func main() {\n    let a = AtomicU8.new(0)\n    a.load(Release)\n}\n",
    );
    for action in ["check", "build", "run", "test", "expand"] {
        fails(
            &mut machine.command(&[action, "a.rk"]),
            &["a.rk:3:", "a.load(Release)"],
        );
    }
    let output = output(&mut machine.command(&["check", "--json", "a.rk"]));
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(1), &b""[..])
    );
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["file"], "a.rk");
    assert_eq!(report["success"], false);
    assert_eq!(report["diagnostics"][0]["location"]["line"], 3);
}

#[test]
fn the_front_ends_warnings_are_shown_and_fail_nothing() {
    let machine = Machine::new();
    machine.write("app/build.rk", "package \"app\" \"0.1.0\"");
    machine.write(
        "app/util/u.rk",
        "public static N: Atomic<u8> = Atomic.new(0)",
    );
    machine.write(
        "app/main.rk",
        format!("func main() {{ N.load(Relaxed) }}{PROGRAM}"),
    );
    for action in ["check", "build", "run", "test", "expand"] {
        let ended = output(&mut machine.command(&[action, "app"]));
        let said = String::from_utf8_lossy(&ended.stderr);
        let count = said.matches("warning: `N` is not imported").count();
        assert!(ended.status.success() && count == 1, "{action}: {said}");
    }
    let json = succeed(&mut machine.command(&["check", "--json", "app"]));
    let report: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(
        (&report["warning_count"], &report["success"]),
        (&1.into(), &true.into())
    );
}

#[test]
fn check_refuses_a_width_that_the_target_lacks() {
    let machine = Machine::new();
    machine.write("a.rk", "func main() {\n    let a = AtomicU128.new(0)\n}\n");
    let check = |target| machine.command(&["check", "a.rk", "--target", target]);
    succeed(&mut check("aarch64-linux"));
    fails(&mut check("riscv64-linux"), &["a.rk:2:13", "AT7"]);
    fails(&mut check("x86_64-linxu"), &["x86_64-linxu"]);
}

#[test]
fn expand_prints_what_rask_is_given() {
    let machine = Machine::new();
    machine.write("plain.rk", "func main() {}");
    machine.write("uses.rk", "// first\nfunc main() { AtomU64.new(0) }");
    assert_eq!(succeed(&mut machine.command(&["expand", "plain.rk"])), "");
    let text = succeed(&mut machine.command(&["expand", "uses.rk"]));
    assert!(text.contains("// first\nfunc main() {") && text.contains("struct AtomU64"));
}

#[test]
fn test_hands_rask_its_own_flags() {
    let machine = Machine::new();
    machine.write("a.rk", PROGRAM);
    for (given, handed) in [
        (
            "-f -x -v --sequential --seed 7 --native",
            "-f -x --verbose --sequential --seed 7",
        ),
        ("--format json", "--json"),
        ("--interp --format=human --filter one", "--interp -f one"),
    ] {
        let mut test = machine.command(&["test", "a.rk"]);
        succeed(
            test.args(given.split(' '))
                .env("FAKE_RASK_ARGUMENTS", given),
        );
        assert_eq!(machine.read(given), format!("test a.rk {handed}\n"));
    }
    machine.write("b.rk", "static N: Atomic<u8> = Atomic.new(0)");
    fails(
        &mut machine.command(&["test", "--interp", "b.rk"]),
        &["interpreter can't call", "leave out --interp"],
    );
}

#[test]
fn test_runs_on_our_runtime_and_ends_as_rask_does() {
    let machine = Machine::new();
    machine.write("all/good.rk", PROGRAM);
    assert_eq!(succeed(&mut machine.command(&["test", "all"])), OURS);
    machine.write("all/bad.rk", "//|int main(void) { return 7; }");
    let one = output(&mut machine.command(&["test", "all/bad.rk"]));
    assert_eq!(one.status.code(), Some(7));
    let both = output(&mut machine.command(&["test", "all"]));
    assert_eq!(
        (both.status.code(), &both.stdout[..]),
        (Some(1), OURS.as_bytes())
    );

    machine.write("notes.txt", "");
    fails(
        &mut machine.command(&["test", "notes.txt"]),
        &["not a Rask file", "help:"],
    );
}
