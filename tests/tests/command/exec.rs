use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rask_test_support::{output, succeed};

use crate::machine::{COMMAND, Machine, OURS, PROGRAM, fails};

const COMPILE: [&str; 7] = ["exec", "--", "rask", "compile", "main.rk", "-o", "main"];

fn machine() -> Machine {
    let machine = Machine::new();
    machine.write("main.rk", PROGRAM);
    machine
}

/// The output of the program that `command` builds.
fn built_by(machine: &Machine, command: &mut Command) -> String {
    let _ = fs::remove_file(machine.file("main"));
    succeed(command);
    succeed(&mut machine.program(machine.file("main")))
}

#[test]
fn what_rask_links_under_exec_is_ours() {
    let machine = machine();
    let mut plain = machine.program(machine.path("my rask/rask"));
    assert_eq!(
        built_by(&machine, plain.args(&COMPILE[3..])),
        "-1 -1 3 modules 0\n"
    );
    assert_eq!(built_by(&machine, &mut machine.command(&COMPILE)), OURS);
    let script = r#""$RASK" compile main.rk -o main"#;
    assert_eq!(
        built_by(
            &machine,
            &mut machine.command(&["exec", "sh", "-c", script])
        ),
        OURS
    );
}

#[test]
fn the_users_flags_and_runtime_folder_are_kept() {
    let machine = machine();
    fs::rename(machine.path("my rask/runtime"), machine.file("own runtime")).unwrap();
    let sync = machine
        .read("own runtime/sync.c")
        .replace("return cell", "return cell * SCALE");
    machine.write(
        "own runtime/sync.c",
        format!("#ifndef SCALE\n#define SCALE 1\n#endif\n{sync}"),
    );
    let mut command = machine.command(&COMPILE);
    command.env("RASK_RUNTIME_DIR", "own runtime");
    command.env("RASK_EXTRA_CFLAGS", "-DSCALE=10 -Wall -Werror");
    assert_eq!(built_by(&machine, &mut command), "1 2 30 modules 0\n");
}

#[test]
fn exec_inside_exec_changes_nothing_more() {
    let machine = machine();
    let show = [
        "exec",
        "sh",
        "-c",
        "echo $RASK_RUNTIME_DIR $RASK_EXTRA_CFLAGS",
    ];
    let nested = || machine.command(&["exec", "--", COMMAND]);
    assert_eq!(
        succeed(nested().args(show)),
        succeed(&mut machine.command(&show))
    );
    assert_eq!(built_by(&machine, nested().args(COMPILE)), OURS);
}

#[test]
fn the_exit_code_is_the_commands() {
    let machine = machine();
    let code = |arguments| output(&mut machine.command(arguments)).status.code();
    assert_eq!(code(&["exec", "--", "sh", "-c", "exit 42"]), Some(42));
    assert_eq!(code(&["exec", "--", "no-such-program"]), Some(127));
    assert_eq!(code(&["exec", "--", "./main.rk"]), Some(126));
    assert_eq!(code(&["exec"]), Some(2));
}

#[test]
fn a_damaged_or_unusable_cache_does_no_harm() {
    let machine = machine();
    succeed(&mut machine.command(&["exec", "true"]));
    for path in machine.snapshot("my home").into_keys() {
        if path.is_symlink() {
            fs::remove_file(path).unwrap();
        } else if path.is_file() {
            fs::write(path, "damaged").unwrap();
        }
    }
    assert_eq!(built_by(&machine, &mut machine.command(&COMPILE)), OURS);

    let mut plain_path = machine.command(&COMPILE);
    plain_path.env("XDG_CACHE_HOME", machine.path("cache"));
    assert_eq!(built_by(&machine, &mut plain_path), OURS);

    let mut homeless = machine.command(&COMPILE);
    assert_eq!(built_by(&machine, homeless.env("HOME", "/dev/null")), OURS);
    let fallback = machine.snapshot("my tmp").into_keys().next().unwrap();
    fs::set_permissions(fallback, fs::Permissions::from_mode(0o777)).unwrap();
    fails(
        &mut homeless,
        &["is not a private folder", "set XDG_CACHE_HOME"],
    );
}

#[test]
fn a_runtime_that_we_cannot_replace_whole_is_refused() {
    let by_macro = "#define MAKE(t) void rask_atomic_##t##_load(void) {}\nMAKE(f64)";
    let layout = "struct EnsureHook { void *ctx; void *fn; void *next; };";
    for (file, addition, cause) in [
        (
            "atomic.c",
            "void *rask_atomic_ptr_new(void) { return 0; }",
            "rask_atomic_ptr_new",
        ),
        ("atomic.c", by_macro, "rask_atomic_f64_load"),
        (
            "atomic.c",
            "void rask_fence(void) {}",
            "does not match our signatures",
        ),
        (
            "sync.c",
            "void rask_mutex_staged(void) {}",
            "rask_mutex_staged",
        ),
        (
            "wide.c",
            "void rask_atomic_u128_load(void) {}",
            "rask_atomic_u128_load",
        ),
        ("panic.c", layout, "ensure hooks"),
    ] {
        let machine = machine();
        let path = machine.path("my rask/runtime").join(file);
        fs::write(
            &path,
            fs::read_to_string(&path).unwrap_or_default() + addition,
        )
        .unwrap();
        for arguments in [&COMPILE[..], &["run", "main.rk"]] {
            fails(
                &mut machine.command(arguments),
                &[cause, "update rask-atomics"],
            );
        }
        assert!(!machine.file("main").exists());
    }
}

#[test]
fn another_target_is_refused() {
    let machine = machine();
    let mut command = machine.command(&COMPILE);
    fails(
        command.args(["--target", "aarch64-macos"]),
        &["cannot build for aarch64-macos"],
    );

    let mut two = machine.command(&["exec", "--target", "aarch64-linux", "--", "rask"]);
    two.args(["build", "--target", "riscv64-linux"]);
    fails(
        &mut two,
        &["the runtime is for aarch64-linux", "give one --target"],
    );

    // A script hides the argument, but not the C compiler's target.
    let script = r#"RASK_EXTRA_CFLAGS=-U__linux__ "$RASK" compile main.rk -o main"#;
    fails(
        &mut machine.command(&["exec", "sh", "-c", script]),
        &["Linux only"],
    );
}

#[test]
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(has_qemu_aarch64), ignore = "needs qemu-user")]
fn a_processor_without_cmpxchg16b_gets_a_warning_and_still_runs() {
    let machine = machine();
    for (cpu, warned) in [("qemu64,-cx16", true), ("qemu64,+cx16", false)] {
        let mut qemu = machine.program("qemu-x86_64");
        let output = output(qemu.args(["-cpu", cpu, COMMAND, "exec", "echo", "ran"]));
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.stdout, b"ran\n", "{stderr}");
        assert_eq!(
            stderr.contains("no cmpxchg16b") && stderr.contains("`cx16`"),
            warned
        );
    }
}
