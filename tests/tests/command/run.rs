use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::{fs, thread};

use rask_test_support::{output, succeed, with_deadline};

use crate::machine::{COMMAND, Machine, OURS, PROGRAM, fails, wait_until};

const WITH_MODULE: &str = "1 2 3 modules 1\n";

#[test]
fn a_file_and_a_package_run_on_our_runtime_and_leave_nothing_behind() {
    let machine = Machine::new();
    machine.write("my app/main.rk", PROGRAM);
    machine.write("-dash.rk", PROGRAM);
    let installation = machine.snapshot("my rask");
    for path in ["my app/main.rk", "my app", "-dash.rk"] {
        let output = output(&mut machine.command(&["run", "--", path]));
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert_eq!(String::from_utf8_lossy(&output.stdout), OURS);
    }
    assert_eq!(machine.snapshot("my rask"), installation);
    assert!(machine.snapshot("my tmp").is_empty());
}

#[test]
fn arguments_input_and_the_exit_code_are_the_programs() {
    let machine = Machine::new();
    let body = r#"int main(int n, char **a) { printf("%s|%s|%c", a[1], a[2], getchar()); return 40 + n; }"#;
    machine.write("echo.rk", format!("//|{body}"));
    machine.write("echo.c", format!("#include <stdio.h>\n{body}"));
    for file in ["echo.rk", "echo.c"] {
        let script = r#"echo xyz | "$0" run "$1" -- 'a b' --release"#;
        let output = output(machine.program("sh").args(["-c", script, COMMAND, file]));
        assert_eq!(String::from_utf8_lossy(&output.stdout), "a b|--release|x");
        assert_eq!(output.status.code(), Some(43));
    }
}

#[test]
fn a_program_that_a_signal_kills_is_seen_to_die_of_it() {
    let machine = Machine::new();
    machine.write(
        "pipe.c",
        "#include <signal.h>\nint main(void) { raise(SIGPIPE); }",
    );
    let output = output(&mut machine.command(&["run", "pipe.c"]));
    assert_eq!(output.status.signal(), Some(13));
}

#[test]
fn a_signal_during_the_build_stops_the_compiler_and_cleans_up() {
    with_deadline(|| {
        let machine = Machine::new();
        machine.write("main.rk", PROGRAM);
        let mut command = machine.command(&["run", "main.rk"]);
        command.env("FAKE_RASK_STALLS", machine.file("started"));
        let mut child = command.stdin(Stdio::null()).spawn().unwrap();
        wait_until(|| machine.file("started").exists());
        succeed(Command::new("sh").args(["-c", &format!("kill {}", child.id())]));
        assert_eq!(child.wait().unwrap().signal(), Some(15));
        assert!(machine.snapshot("my tmp").is_empty());
    });
}

#[test]
fn runs_at_the_same_time_do_not_disturb_each_other() {
    let machine = Machine::new();
    machine.write("app/main.rk", PROGRAM);
    thread::scope(|scope| {
        for path in ["app", "app", "app", "app/main.rk", "app/main.rk"] {
            let mut command = machine.command(&["run", path]);
            scope.spawn(move || assert_eq!(succeed(&mut command), OURS));
        }
    });
}

const USES_THE_HEADER: &str = "
    #include <rask_atomics.h>
    #ifdef __cplusplus
    using std::memory_order_relaxed;
    static std::atomic<uint8_t> cell;
    #else
    static _Atomic uint8_t cell;
    #endif
    int main(void) {
        rask_atom_u8_fetch_max(&cell, WANTED, memory_order_relaxed);
        return cell != 100;
    }";

#[test]
fn a_c_file_gets_the_header_and_the_library_and_needs_no_rask() {
    let machine = Machine::new();
    machine.write("my file.c", USES_THE_HEADER);
    let mut command = machine.command(&["run", "my file.c"]);
    command.env("RASK", "/nowhere").env("CC", "cc -Wall");
    succeed(command.env("CFLAGS", "-O0 -DWANTED=100"));
}

#[test]
#[cfg_attr(not(has_cxx), ignore = "needs g++")]
fn a_cpp_file_gets_them_too() {
    let machine = Machine::new();
    machine.write("main.cpp", USES_THE_HEADER);
    succeed(
        machine
            .command(&["run", "main.cpp"])
            .env("CXXFLAGS", "-DWANTED=100"),
    );
}

#[test]
fn only_a_program_that_needs_the_module_gets_it() {
    let machine = Machine::new();
    let user = format!("const HITS = AtomU64.new(0){PROGRAM}");
    machine.write("uses.rk", &user);
    machine.write("app/atomic.rk", &user);
    machine.write("names.rk", format!("func f(Relaxed: i64) {{}}{PROGRAM}"));
    for path in ["uses.rk", "app", machine.file("uses.rk").to_str().unwrap()] {
        assert_eq!(succeed(&mut machine.command(&["run", path])), WITH_MODULE);
    }
    assert_eq!(succeed(&mut machine.command(&["run", "names.rk"])), OURS);
    assert_eq!(machine.read("uses.rk"), user);
    assert_eq!(machine.read("app/atomic.rk"), user);
    assert!(!machine.file("app/!atomic.rk").exists());
}

#[test]
fn a_compile_error_names_the_users_file_and_keeps_its_code() {
    let machine = Machine::new();
    machine.write("bad.rk", "mistake\nlet a = AtomU64.new(0)");
    machine.write("bad.c", "mistake");
    for path in ["bad.rk", machine.file("bad.rk").to_str().unwrap()] {
        let message = format!("a mistake in {path}\n");
        let output = fails(&mut machine.command(&["run", path]), &[&message]);
        assert_eq!(output.status.code(), Some(3));
        assert!(!String::from_utf8_lossy(&output.stderr).contains("undefined"));
    }
    fails(
        &mut machine.command(&["run", "bad.c"]),
        &["bad.c:1", "did not build"],
    );
}

#[test]
fn bad_input_gets_its_cause_and_cure() {
    let machine = Machine::new();
    for name in ["a.rk", "a.c", "a.cpp", "notes.txt", "empty/notes.txt"] {
        machine.write(name, "");
    }
    let run = |path| machine.command(&["run", path]);
    fails(
        &mut run("b.rk"),
        &["no such file or folder: b.rk", "help: give a .rk"],
    );
    fails(
        &mut run("notes.txt"),
        &["the language of notes.txt", "help: give a .rk"],
    );
    fails(
        &mut run("empty"),
        &["no .rk file in empty", "help: give a .rk"],
    );
    for (path, variable, cause, cure) in [
        ("a.rk", "RASK", "no Rask compiler", "set RASK"),
        (
            "a.rk",
            "RASK_RUNTIME_DIR",
            "has no runtime.c",
            "set RASK_RUNTIME_DIR",
        ),
        ("a.rk", "CC", "no C compiler", "correct CC"),
        ("a.cpp", "CXX", "no C++ compiler", "correct CXX"),
        ("a.c", "TMPDIR", "cannot create /nowhere", "set TMPDIR"),
        ("a.c", "PATH", "no C compiler", "install GCC or Clang"),
    ] {
        fails(run(path).env(variable, "/nowhere"), &[cause, cure]);
    }
    let mut bare = run("a.rk");
    bare.env_remove("RASK").env("PATH", "/nowhere");
    fails(&mut bare, &["`rask` is not on PATH", "install Rask"]);
    fs::remove_file(machine.path("my rask/runtime/runtime.c")).unwrap();
    fails(
        &mut run("a.rk"),
        &["cannot find Rask's runtime", "set RASK_RUNTIME_DIR"],
    );
}
