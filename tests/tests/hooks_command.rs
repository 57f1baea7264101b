//! `rask-atomics target`.
#![cfg(not(loom))]

use std::process::Command;

use rask_atomics::target::{HAS_ATOMIC_FLOAT, HAS_ATOMIC128};
use rask_test_support::output;

fn target(arguments: &[&str]) -> (Option<i32>, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rask-atomics-under-test"));
    let result = output(command.arg("target").args(arguments));
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        result.status.code(),
        text(result.stdout),
        text(result.stderr),
    )
}

#[test]
fn prints_a_table() {
    let expected = "\
name              x86_64-macos
triple            x86_64-apple-darwin
pointer_width     64
has_atomic128     true
has_atomic_float  true
8-bit atomics     native
16-bit atomics    native
32-bit atomics    native
64-bit atomics    native
128-bit atomics   native, needs cx16
";
    assert_eq!(
        target(&["x86_64-macos"]),
        (Some(0), expected.into(), "".into())
    );
}

#[test]
fn prints_json() {
    let expected = r#"{
  "name": "riscv32imac-unknown-none-elf",
  "triple": "riscv32imac-unknown-none-elf",
  "pointer_width": 32,
  "has_atomic128": false,
  "has_atomic_float": false,
  "widths": [
    {"bits": 8, "support": "native", "cpu_features": ["a"]},
    {"bits": 16, "support": "native", "cpu_features": ["a"]},
    {"bits": 32, "support": "native", "cpu_features": ["a"]},
    {"bits": 64, "support": "emulated", "cpu_features": []},
    {"bits": 128, "support": "absent", "cpu_features": []}
  ]
}
"#;
    let (code, printed, log) = target(&["riscv32imac-unknown-none-elf", "--json"]);
    let read = |text| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!((code, read(&printed), &*log), (Some(0), read(expected), ""));
}

#[test]
fn describes_this_machine_by_default() {
    let (_, json, _) = target(&["--json"]);
    assert!(
        json.contains(&format!("\"has_atomic128\": {HAS_ATOMIC128},")),
        "{json}"
    );
    assert!(
        json.contains(&format!("\"has_atomic_float\": {HAS_ATOMIC_FLOAT},")),
        "{json}"
    );
}

#[test]
fn an_unknown_name_fails_and_lists_the_known_ones() {
    for name in ["vax-vms", "x86_64-a\"b-linux", ""] {
        let (code, stdout, stderr) = target(&[name, "--json"]);
        assert_eq!((code, stdout.as_str()), (Some(1), ""));
        assert!(
            stderr.contains("unknown target") && stderr.contains("riscv64-linux"),
            "{stderr}"
        );
    }
}
