//! The command among other processes: what it passes on, what it leaves behind, and what it says.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use rask_test_support::{succeed, with_deadline};

use crate::machine::{COMMAND, Machine, OURS, PROGRAM, wait_until};

const TRANSLATED: &str = "const HITS = AtomU64.new(0)\n";

#[test]
fn a_signal_that_is_ignored_stays_so_and_the_build_still_works() {
    let machine = Machine::new();
    let program = r#"#include <signal.h>
        #include <stdio.h>
        #define IGNORED(s) (signal(s, SIG_DFL) == SIG_IGN)
        int main(void) {
            sigset_t blocked;
            sigprocmask(SIG_BLOCK, 0, &blocked);
            printf("%d%d%d%d", IGNORED(SIGPIPE), IGNORED(SIGCHLD), IGNORED(SIGHUP),
                   sigismember(&blocked, SIGTERM));
        }"#;
    machine.write("a.c", program);
    machine.write("a.rk", format!("//|{}", program.replace('\n', "\n//|")));
    succeed(&mut machine.command(&["build", "a.c", "-o", "a"]));
    for (option, expected) in [
        ("--ignore-signal=PIPE,CHLD,HUP", "1110"),
        ("--block-signal=TERM", "0001"),
    ] {
        for arguments in [["run", "a.c"], ["run", "a.rk"], ["exec", "./a"]] {
            let mut env = machine.program("env");
            env.args(["--default-signal", option, COMMAND]);
            assert_eq!(succeed(env.args(arguments)), expected, "{arguments:?}");
        }
    }
}

/// Prints its name, and starts itself again by its own path. With `HOLD` it waits for its input.
const RESTARTS: &str = r#"#include <stdio.h>
    #include <stdlib.h>
    #include <sys/prctl.h>
    #include <unistd.h>
    int main(int count, char **arguments) {
        char name[17] = "", path[4096] = "";
        if (getenv("HOLD")) { fclose(fopen("started", "w")); getchar(); }
        prctl(PR_GET_NAME, name);
        printf("%s ", name);
        fflush(stdout);
        if (count > 1) return 0;
        if (readlink("/proc/self/exe", path, sizeof path - 1) > 0) execl(path, path, "again", NULL);
        return 1;
    }"#;

#[test]
fn a_program_has_its_own_name_and_its_file_stays_while_it_runs() {
    with_deadline(|| {
        let machine = Machine::new();
        machine.write("ended.c", format!("{RESTARTS} int different;"));
        machine.write("server.c", RESTARTS);
        machine.write("other.c", "int main(void) {}");
        let ended = succeed(&mut machine.command(&["run", "ended.c"]));
        assert_eq!(ended, "ended ended ");
        let mut server = machine.command(&["run", "server.c"]);
        server.env("HOLD", "1").stdin(Stdio::piped());
        let server = server.stdout(Stdio::piped()).spawn().unwrap();
        wait_until(|| machine.file("started").exists());

        let programs = machine.path("my home/.cache/rask-atomics/programs");
        for folder in fs::read_dir(programs).unwrap() {
            let mut age = Command::new("touch");
            succeed(age.args(["-d", "2 hours ago"]).arg(folder.unwrap().path()));
        }
        succeed(&mut machine.command(&["run", "other.c"]));
        let mut kept = machine.snapshot("my home").into_keys();
        assert!(!kept.any(|file| file.ends_with("ended")));
        assert_eq!(server.wait_with_output().unwrap().stdout, b"server server ");
    });
}

fn is_running(id: &str) -> bool {
    fs::read_to_string(format!("/proc/{}/stat", id.trim())).is_ok_and(|stat| !stat.contains(") Z"))
}

/// A compiler that stalls in a child when it is given `$STALL`. The child may ignore signals.
const STALLS: &str = r#"case " $* " in *" $STALL "*)
    sh -c "$TRAP"'echo $$ >>id; exec sleep 600' & wait
esac
exec cc "$@""#;

#[test]
fn an_interrupted_build_ends_all_that_it_started_and_nothing_else() {
    with_deadline(|| {
        // While the runtime is checked, while it is compiled, and while a C file is.
        for (file, stall, trap, (name, signal)) in [
            ("a.rk", "-fsyntax-only", "", ("HUP", 1)),
            ("a.rk", "-c", "", ("TERM", 15)),
            ("a.c", "-O2", "trap '' TERM; ", ("INT", 2)),
        ] {
            let machine = Machine::new();
            machine.write(file, PROGRAM);
            machine.write("stalls", STALLS);
            let script = r#"sleep 600 & echo $! >earlier; exec env --default-signal "$0" run "$1""#;
            let mut shell = machine.program("sh");
            shell.args(["-c", script, COMMAND, file]);
            shell.envs([("CC", "sh stalls"), ("STALL", stall), ("TRAP", trap)]);
            let mut child = shell.stdin(Stdio::null()).spawn().unwrap();
            wait_until(|| fs::read(machine.file("id")).is_ok_and(|id| id.ends_with(b"\n")));
            let kill = |what: String| succeed(Command::new("sh").args(["-c", &what]));
            kill(format!("kill -{name} {}", child.id()));
            assert_eq!(child.wait().unwrap().signal(), Some(signal));

            assert!(is_running(&machine.read("earlier")));
            kill(format!("kill {}", machine.read("earlier")));
            assert!(!machine.read("id").lines().any(is_running), "{stall}");
            assert!(machine.snapshot("my tmp").is_empty(), "{stall}");
        }
    });
}

#[test]
fn a_build_that_waits_for_another_says_so() {
    with_deadline(|| {
        let machine = Machine::new();
        machine.write("app/main.rk", PROGRAM);
        succeed(&mut machine.command(&["run", "app"]));
        let mut entries = machine.snapshot("my home").into_keys();
        let objects = entries.find(|entry| entry.to_str().unwrap().contains("/objects-"));
        for (held, work) in [
            (machine.file("app"), "building /"),
            (objects.unwrap(), "compiling Rask's runtime in /"),
        ] {
            let mut other = machine.program("flock");
            other
                .arg(held)
                .args(["sh", "-c", "touch held; cat; rm held"]);
            let mut other = other.stdin(Stdio::piped()).spawn().unwrap();
            wait_until(|| machine.file("held").exists());
            let mut run = machine.command(&["run", "app"]);
            run.stderr(File::create(machine.file("log")).unwrap());
            let run = run.stdout(Stdio::piped()).spawn().unwrap();
            let line = format!("waiting for another rask-atomics, which is {work}");
            wait_until(|| machine.read("log").contains(&line));
            other.wait().unwrap();
            assert_eq!(run.wait_with_output().unwrap().stdout, OURS.as_bytes());
            assert_eq!(machine.read("log").lines().count(), 1);
        }
    });
}

/// Builds `path` twice, and returns the program.
pub fn built_alike(machine: &Machine, command: impl Fn(&[&str]) -> Command, path: &str) -> String {
    let [one, two] = ["one", "two"].map(|name| {
        let mut build = command(&["build", path, "-o", name]);
        succeed(build.envs([("CFLAGS", "-g"), ("RASK_EXTRA_CFLAGS", "-g")]));
        fs::read(machine.file(name)).unwrap()
    });
    assert!(one == two, "the two builds of {path} differ");
    String::from_utf8_lossy(&one).into_owned()
}

#[test]
fn two_builds_with_debug_information_are_identical() {
    let machine = Machine::new();
    let body = "int main(void) { static _Atomic uint8_t n; return rask_atom_u8_load(&n, 0); }";
    machine.write("a.c", format!("#include <rask_atomics.h>\n{body}"));
    let body = "//|int main(void) { puts(SOURCE); }";
    machine.write("a.rk", format!("{TRANSLATED}{body}"));
    for path in ["a.c", "a.rk"] {
        let program = built_alike(&machine, |arguments| machine.command(arguments), path);
        assert!(program.contains(".debug_info") && !program.contains("my tmp"));
    }
}
