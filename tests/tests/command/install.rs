use std::fs;

use rask_test_support::{root, succeed};

use crate::machine::{Machine, fails};

/// Installs, and then moves the files to `my prefix`.
fn installed() -> Machine {
    let machine = Machine::new();
    for _ in 0..2 {
        succeed(&mut machine.command(&["install", "--prefix", "first/place"]));
    }
    fs::rename(machine.file("first/place"), machine.file("my prefix")).unwrap();
    for name in ["main.c", "CMakeLists.txt"] {
        fs::copy(
            root().join("tests/c/consumer").join(name),
            machine.file(name),
        )
        .unwrap();
    }
    machine
}

fn shell(machine: &Machine, script: &str) -> String {
    succeed(machine.program("sh").args(["-ec", script]))
}

#[test]
fn a_plain_c_program_links_without_any_part_of_rask() {
    let script = "cc -I 'my prefix/include' main.c -L 'my prefix/lib' -lrask_atomics && ./a.out";
    assert_eq!(shell(&installed(), script), "100\n");
}

#[test]
#[cfg_attr(not(has_pkg_config), ignore = "needs pkg-config")]
fn a_c_project_builds_through_pkg_config() {
    let script = r#"
        export PKG_CONFIG_PATH="$PWD/my prefix/lib/pkgconfig"
        pkg-config --modversion rask-atomics
        eval "cc main.c $(pkg-config --cflags --libs rask-atomics)"
        ./a.out"#;
    assert_eq!(
        shell(&installed(), script),
        concat!(env!("CARGO_PKG_VERSION"), "\n100\n")
    );
}

#[test]
#[cfg_attr(not(has_cmake), ignore = "needs CMake")]
fn a_c_project_builds_through_cmake() {
    let script = r#"
        cmake -B out -DCMAKE_PREFIX_PATH="$PWD/my prefix" >&2
        cmake --build out >&2
        out/consumer"#;
    assert_eq!(shell(&installed(), script), "100\n");
}

#[test]
fn a_prefix_that_cannot_be_written_is_named() {
    let machine = Machine::new();
    machine.write("file", "mine");
    let mut command = machine.command(&["install", "--prefix", "file"]);
    fails(
        &mut command,
        &["cannot write file/include", "give --prefix a folder"],
    );
    assert_eq!(machine.read("file"), "mine");
}
