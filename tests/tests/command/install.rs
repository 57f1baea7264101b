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
        ./a.out
        eval "cc main.c $(pkg-config --cflags --libs rask-atomics-shared)"
        LD_LIBRARY_PATH="my prefix/lib" ./a.out
        readelf -d a.out | grep -o 'librask[^]]*'"#;
    assert_eq!(
        shell(&installed(), script),
        concat!(
            env!("CARGO_PKG_VERSION"),
            "\n100\n100\nlibrask_atomics.so.0.1\n"
        )
    );
}

#[test]
#[cfg_attr(not(has_cmake), ignore = "needs CMake")]
fn a_c_project_builds_through_cmake() {
    let script = r#"
        cmake -B out -DCMAKE_PREFIX_PATH="$PWD/my prefix" >&2
        cmake --build out >&2
        out/consumer
        out/consumer-shared
        readelf -d out/consumer out/consumer-shared | grep -o 'File.*\|librask[^]]*'"#;
    assert_eq!(
        shell(&installed(), script),
        "100\n100\nFile: out/consumer\nFile: out/consumer-shared\nlibrask_atomics.so.0.1\n"
    );
}

#[test]
fn the_shared_library_exports_only_the_c_abi_and_needs_only_libc() {
    let script = r#"
        cd 'my prefix/lib'
        nm -DP --defined-only librask_atomics_shared.so | cut -c1-10 | sort -u
        ldd -r ./librask_atomics_shared.so 2>&1 | grep -o 'undefined.*\|^.lib[a-z_]*' | tr -d '\t'"#;
    let printed = shell(&installed(), script).replace("libpthread\n", "");
    assert_eq!(printed, "rask_atom_\nlibc\n");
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
