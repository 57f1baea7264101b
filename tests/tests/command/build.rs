use std::fs;
use std::os::unix::fs::symlink;

use rask_test_support::succeed;

use crate::machine::{Machine, OURS, PROGRAM, fails};

/// Makes the front end change the program, which is then built from a copy.
const TRANSLATED: &str = "const HITS = AtomU64.new(0)\n";

#[test]
fn build_keeps_the_program_where_rask_would_or_where_it_is_told() {
    let machine = Machine::new();
    machine.write("one.rk", PROGRAM);
    machine.write("app/main.rk", PROGRAM);
    for (arguments, binary) in [
        (&["one.rk"][..], "build/debug/one"),
        (&["one.rk", "--release"], "build/release/one"),
        (&["app"], "app/build/debug/program"),
        (&["app", "-o", "new folder/mine"], "new folder/mine"),
    ] {
        succeed(machine.command(&["build"]).args(arguments));
        assert_eq!(succeed(&mut machine.program(machine.file(binary))), OURS);
    }
    assert!(machine.snapshot("my tmp").is_empty());
}

#[test]
fn no_command_writes_to_the_sources() {
    let machine = Machine::new();
    machine.write("elsewhere/main.rk", format!("{TRANSLATED}{PROGRAM}"));
    machine.write("app/build.rk", "\u{feff}package \"app\" \"1.0.0\" {}");
    machine.write("app/util/more.rk", TRANSLATED);
    symlink("../elsewhere/main.rk", machine.file("app/main.rk")).unwrap();
    let before = machine.snapshot("my work");
    for path in ["app", "elsewhere/main.rk"] {
        for action in ["run", "check", "test", "expand"] {
            succeed(&mut machine.command(&[action, path]));
        }
        succeed(&mut machine.command(&["build", path, "-o", "../kept"]));
    }
    for (output, why) in [
        ("app/main.rk", "a source file"),
        ("app", "not a plain file"),
    ] {
        fails(
            &mut machine.command(&["build", "app", "-o", output]),
            &[why],
        );
    }
    assert!(machine.snapshot("my work") == before);
}

#[test]
fn a_failed_build_leaves_the_last_program() {
    let machine = Machine::new();
    machine.write("bad.rk", "mistake");
    machine.write("kept", "earlier");
    fails(
        &mut machine.command(&["build", "bad.rk", "-o", "kept"]),
        &["did not build"],
    );
    assert_eq!(machine.read("kept"), "earlier");
}

#[test]
fn a_translated_program_knows_its_file_by_the_users_path() {
    let machine = Machine::new();
    machine.write(
        "src/a.rk",
        format!("{TRANSLATED}//|int main(void) {{ puts(SOURCE); }}"),
    );
    for path in [
        "src/a.rk",
        "../my work/src/a.rk",
        machine.file("src/a.rk").to_str().unwrap(),
    ] {
        assert_eq!(
            succeed(&mut machine.command(&["run", path])),
            format!("{path}\n")
        );
    }
}

#[test]
fn files_saved_on_windows_run_or_are_told_apart() {
    let machine = Machine::new();
    let windows = format!("\u{feff}// é{PROGRAM}");
    machine.write("ONE.RK", windows.replacen('\n', "\r\n", 1));
    machine.write("app/MAIN.RK", PROGRAM);
    for path in ["ONE.RK", "app"] {
        assert_eq!(succeed(&mut machine.command(&["run", path])), OURS);
    }
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    machine.write("wide.rk", &utf16);
    machine.write("app/build.rk", &utf16);
    for (path, file) in [("wide.rk", "wide.rk"), ("app", "build.rk")] {
        fails(
            &mut machine.command(&["run", path]),
            &[file, "UTF-16", "UTF-8"],
        );
    }
    fs::remove_file(machine.file("app/build.rk")).unwrap();
    machine.write("app/BAD.RK", "mistake");
    fails(
        &mut machine.command(&["check", "app"]),
        &["a mistake in app/BAD.RK\n"],
    );
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_call_to_a_load_or_store_becomes_the_instruction_and_any_other_use_stays() {
    let machine = Machine::new();
    let mut text = String::new();
    let mut body = String::new();
    for (bits, order) in [8, 16, 32, 64]
        .into_iter()
        .flat_map(|bits| [(bits, "relaxed"), (bits, "seq_cst")])
    {
        let (load, store) = (
            format!("rask_atom_rk_load_{bits}_{order}"),
            format!("rask_atom_rk_store_{bits}_{order}"),
        );
        text += &format!("//|uint64_t {load}(void *); void {store}(void *, uint64_t);\n");
        body += &format!(
            r#"cell = 0; {store}(&cell, -2); printf("%lx ", cell); cell = -1; printf("%lx\n", {load}(&cell));"#
        );
    }
    text += "//|__attribute__((noinline)) uint64_t tail(void *p) { return rask_atom_rk_load_8_relaxed(p); }\n";
    machine.write(
        "a.rk",
        format!("{text}//|int main(void) {{ uint64_t cell; {body} return tail(&cell) != 255; }}"),
    );
    let expected = [
        "fe ff\n",
        "fffe ffff\n",
        "fffffffe ffffffff\n",
        "fffffffffffffffe ffffffffffffffff\n",
    ];
    for (no_inline, calls) in [("", 0), ("1", 16)] {
        let mut build = machine.command(&["build", "a.rk", "-o", "a"]);
        succeed(build.env("RASK_ATOMICS_NO_INLINE", no_inline));
        let printed = succeed(&mut machine.program(machine.file("a")));
        assert_eq!(printed, expected.map(|line| line.repeat(2)).concat());
        let code = succeed(machine.program("objdump").args(["--disassemble=main", "a"]));
        let is_call = |line: &&str| line.contains("call") && line.contains("<rask_atom_");
        assert_eq!(code.lines().filter(is_call).count(), calls, "{code}");
    }
}

#[test]
fn a_package_is_built_by_one_call_of_rask_or_two_for_its_lines() {
    let machine = Machine::new();
    machine.write("app/main.rk", format!("{TRANSLATED}{PROGRAM}"));
    machine.write("app/util/more.rk", "public func more() {}");
    machine.write("app/build.rk", "package \"app\" \"0.1.0\"");
    for (flags, expected) in [(&["--release"][..], "build\n"), (&[], "build\ncompile\n")] {
        let build = machine.command(&[&["build", "app"], flags].concat());
        let (output, calls) = machine.calls(&machine.path("my rask/rask"), build);
        assert_eq!((output.status.code(), &*calls), (Some(0), expected));
    }
}
