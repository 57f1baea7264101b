use std::fs::File;

use rask_test_support::{output, succeed};

use crate::machine::{Machine, fails};
use crate::real_rask::{on, service};

const MESSY: &str = "const  A = 1\nstatic  B: AtomicU8 =  AtomicU8.new(0) // static\n";
const TIDY: &str = "const A = 1\nstatic B: AtomicU8 = AtomicU8.new(0) // static\n";

#[test]
fn fmt_has_rasks_flags_and_output() {
    let machine = Machine::new();
    machine.write("all/a.rk", MESSY);
    machine.write("all/deep/b.rk", TIDY);
    machine.write("all/notes.txt", MESSY);
    let run = |arguments: &[&str]| {
        let ended = output(&mut machine.command(arguments));
        (
            ended.status.code().unwrap(),
            String::from_utf8(ended.stdout).unwrap(),
        )
    };
    assert_eq!(run(&["fmt", "all"]), (0, TIDY.repeat(2)));
    let verdicts = "✗ all/a.rk (would reformat)\n✓ all/deep/b.rk\n";
    assert_eq!(run(&["fmt", "--check", "all"]), (1, verdicts.into()));
    let piped = machine
        .command(&["fmt"])
        .stdin(File::open(machine.file("all/a.rk")).unwrap())
        .output();
    assert_eq!(piped.unwrap().stdout, TIDY.as_bytes());
    assert_eq!(machine.read("all/a.rk"), MESSY);

    assert_eq!(
        run(&["fmt", "-w", "all"]),
        (0, "Formatted all/a.rk\n".into())
    );
    assert_eq!(
        [machine.read("all/a.rk"), machine.read("all/notes.txt")],
        [TIDY, MESSY]
    );
    assert_eq!(run(&["fmt", "--check", "all"]).0, 0);
    assert!(machine.snapshot("my tmp").is_empty());
}

#[test]
fn a_file_that_would_change_or_does_not_parse_is_left_alone() {
    let machine = Machine::new();
    machine.write("a.rk", MESSY);
    for (script, parts) in [
        (
            "s/new(0)/new(1)/",
            ["change the meaning", "a.rk:2:37", "AtomicU8.new(1)"],
        ),
        (
            "s, //.*,,",
            ["lose this comment", "a.rk:2:40", "a.rk was left as it is"],
        ),
    ] {
        fails(
            machine
                .command(&["fmt", "-w", "a.rk"])
                .env("FAKE_RASK_FMT", script),
            &parts,
        );
        assert_eq!(machine.read("a.rk"), MESSY);
    }
    machine.write("b.rk", format!("{TIDY}mistake\nstatic C = 1\n"));
    let ended = output(&mut machine.command(&["fmt", "-w", "b.rk", "a.rk"]));
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("3 | mistake\n"));
    assert_eq!(machine.read("a.rk"), TIDY);
}

#[test]
fn the_module_that_add_wrote_is_left_alone() {
    let machine = Machine::new();
    machine.write("main.rk", "func main() {}\n");
    succeed(&mut machine.command(&["add"]));
    let module = machine.read("atomic.rk");
    succeed(&mut machine.command(&["fmt", "-w", "atomic.rk"]));
    assert!(machine.read("atomic.rk") == module);
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn a_package_with_statics_and_generics_is_formatted() {
    let machine = service();
    let files = ["app/main.rk", "app/stats.rk", "ring/ring.rk"];
    let tidy = files.map(|file| machine.read(file));
    for (file, text) in files.iter().zip(&tidy) {
        machine.write(
            file,
            text.replace("    ", "\t")
                .replace(" = ", "  =  ")
                .replace("static ", "static  "),
        );
    }
    succeed(&mut on(&machine, &["fmt", "-w", "."]));
    assert_eq!(files.map(|file| machine.read(file)), tidy);
    succeed(&mut on(&machine, &["fmt", "--check", "."]));
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn what_rask_cannot_parse_or_misprints_is_formatted_or_refused() {
    let machine = Machine::new();
    let messy =
        "comptime if target.has_atomic128&&true { static  A:AtomicU128=AtomicU128.new(0) } else {
const B=1 }
static  H:Atomic<Handle<Node<i64> >?> =Atomic.none()";
    let tidy = "comptime if target.has_atomic128 && true {
    static A: AtomicU128 = AtomicU128.new(0)
} else {
    const B = 1
}

static H: Atomic<Handle<Node<i64> >?> = Atomic.none()
";
    for text in [messy, tidy] {
        machine.write("a.rk", text);
        assert_eq!(succeed(&mut on(&machine, &["fmt", "a.rk"])), tidy);
    }
    machine.write("a.rk", "enum Level: u8 { Low = 1, High = 9 }\n");
    fails(
        &mut on(&machine, &["fmt", "a.rk"]),
        &["a.rk:1:11", "`enum Level { Low, High }`"],
    );
    machine.write("a.rk", "static A: AtomicU8 = )\n");
    fails(
        &mut on(&machine, &["fmt", "a.rk"]),
        &["a.rk:1:22", "static A: AtomicU8 = )"],
    );
}
