use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use rask_atomics_runtime::RASK_MODULE;

use rask_test_support::succeed;

use crate::machine::{Machine, fails};

const LINK: &str = ".link_library(\"rask_atomics\")";

fn package() -> Machine {
    let machine = Machine::new();
    machine.write("main.rk", "func main() {}\nfunc swap() {}\n");
    machine
}

#[test]
fn add_writes_the_module_and_can_be_repeated() {
    let machine = package();
    succeed(&mut machine.command(&["add"]));
    assert_eq!(machine.read("atomic.rk"), RASK_MODULE);
    assert!(machine.read("build.rk").contains(LINK));
    let library = fs::read(machine.file(".rask-atomics/librask_atomics.a")).unwrap();
    assert!(library == rask_atomics_cli::ARCHIVE);
    let once = machine.snapshot("my work");
    succeed(&mut machine.command(&["add", "../my work"]));
    assert!(machine.snapshot("my work") == once);
}

#[test]
fn an_edited_build_script_keeps_its_text_line_ends_mode_and_link() {
    let machine = package();
    let (head, tail) = (
        "func build(b: BuildContext) {\r\n",
        "    b.warning(\"x\")\r\n}\r\n",
    );
    machine.write("shared/script", format!("{head}{tail}"));
    let script = machine.file("shared/script");
    fs::set_permissions(&script, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&script, machine.file("build.rk")).unwrap();

    succeed(&mut machine.command(&["add"]));
    let text = machine.read("shared/script");
    assert!(text.starts_with(head) && text.ends_with(&format!("b{LINK}\r\n{tail}")));
    assert!(!text.replace("\r\n", "").contains('\n'));
    assert!(machine.file("build.rk").is_symlink());
    assert_eq!(
        script.metadata().unwrap().permissions().mode() & 0o777,
        0o640
    );
}

#[test]
fn a_build_script_that_cannot_be_edited_is_left_alone_with_the_lines_to_add() {
    let scripts: [(&[u8], u32, &str); 4] = [
        (
            b"\xef\xbb\xbfpackage \"a\" \"1.0.0\" {}\n",
            0o644,
            "byte-order mark",
        ),
        (b"func build() {}\n", 0o644, "takes no BuildContext"),
        (b"// \xff\n", 0o644, "UTF-8"),
        (b"// mine\n", 0o444, "read-only"),
    ];
    for (script, mode, why) in scripts {
        let machine = package();
        machine.write("build.rk", script);
        fs::set_permissions(machine.file("build.rk"), fs::Permissions::from_mode(mode)).unwrap();
        fails(&mut machine.command(&["add"]), &["left alone", why, LINK]);
        assert_eq!(fs::read(machine.file("build.rk")).unwrap(), script);
    }
}

#[test]
fn an_older_module_is_replaced_but_an_edited_one_is_not() {
    let machine = package();
    machine.write("atomic.rk", "// older\r\n");
    machine.write(".rask-atomics/atomic.rk.orig", "// older\n");
    succeed(&mut machine.command(&["add"]));
    assert_eq!(machine.read("atomic.rk"), RASK_MODULE);

    machine.write("atomic.rk", format!("{RASK_MODULE}// mine\n"));
    fails(
        &mut machine.command(&["add"]),
        &["has been edited", "rename or remove it"],
    );
    assert!(machine.read("atomic.rk").ends_with("// mine\n"));
}

#[test]
fn a_refusal_changes_nothing() {
    for (file, text, cause) in [
        ("atomic.rk", "func mine() {}", "your own file"),
        (
            "main.rk",
            "func fence() {}",
            "declares names that the module does: fence",
        ),
        (
            "app.rk",
            "func swap() {}",
            "declares names that the module does: swap",
        ),
        (
            "lib.rk",
            "// func main() {}\nextend A { func main() {} }",
            "is a library",
        ),
        ("notes.txt", "", "is not a Rask package"),
    ] {
        let machine = Machine::new();
        machine.write(file, text);
        let before = machine.snapshot("my work");
        fails(&mut machine.command(&["add"]), &[cause, "help:"]);
        fails(
            &mut machine.command(&["add", "nowhere"]),
            &["cannot find nowhere"],
        );
        assert_eq!(machine.snapshot("my work"), before);
    }
}

#[test]
fn a_sub_package_is_refused_but_a_member_of_a_workspace_is_not() {
    let machine = package();
    machine.write("build.rk", "package \"app\" \"1.0.0\" {}");
    machine.write("tools/gen/main.rk", "func main() {}");
    let before = machine.snapshot("my work");
    let add = || machine.command(&["add", "tools/gen"]);
    fails(&mut add(), &["is a sub-package of", "`rask-atomics build`"]);
    assert_eq!(machine.snapshot("my work"), before);

    machine.write(
        "build.rk",
        "package \"all\" \"1.0.0\" { members: [\"tools/gen\"] }",
    );
    succeed(&mut add());
}
