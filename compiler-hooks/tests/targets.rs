//! Target names and what each target has.
#![cfg(not(loom))]

use rask_compiler_hooks::Support::{Absent, Emulated, Native};
use rask_compiler_hooks::Target;

#[test]
fn rasks_twelve_targets() {
    let expected = [
        ("x86_64-linux", 64, true, true),
        ("aarch64-linux", 64, true, true),
        ("x86_64-macos", 64, true, true),
        ("aarch64-macos", 64, true, true),
        ("x86_64-windows-msvc", 64, true, true),
        ("aarch64-windows-msvc", 64, true, true),
        ("wasm32-none", 32, false, true),
        ("x86_64-linux-musl", 64, true, true),
        ("aarch64-linux-musl", 64, true, true),
        ("riscv64-linux", 64, false, true),
        ("x86_64-freebsd", 64, true, true),
        ("arm-none", 32, false, false),
    ];
    let found: Vec<_> = Target::names()
        .map(|name| {
            let t = Target::parse(name).unwrap();
            let constant = |field| t.constant(field).unwrap();
            (
                name,
                t.pointer_width(),
                constant("has_atomic128"),
                constant("has_atomic_float"),
            )
        })
        .collect();
    assert_eq!(found, expected);
    assert_eq!(Target::parse("arm-none").unwrap().constant("os"), None);
}

#[test]
fn widths_are_native_emulated_or_absent() {
    for (name, expected) in [
        ("x86_64-linux", [Native; 5]),
        (
            "x86_64-unknown-linux-gnux32",
            [Native, Native, Native, Native, Absent],
        ),
        ("i686-linux", [Native, Native, Native, Native, Absent]),
        ("arm-none", [Native, Native, Native, Emulated, Absent]),
        ("thumbv6m-none-eabi", [Absent; 5]),
    ] {
        let target = Target::parse(name).unwrap();
        assert_eq!(
            Target::WIDTHS.map(|bytes| target.support(bytes)),
            expected,
            "{name}"
        );
        assert_eq!(
            [0, 3, 12, 32].map(|bytes| target.support(bytes)),
            [Absent; 4]
        );
    }
}

#[test]
fn cpu_features_are_given_for_the_widths_that_need_them() {
    let features = |name, bytes| Target::parse(name).unwrap().cpu_features(bytes).join(",");
    assert_eq!(features("x86_64-linux", 16), "cx16");
    assert_eq!(features("x86_64-linux", 8), "");
    assert_eq!(features("i686-unknown-linux-gnu", 8), "cx8");
    assert_eq!(features("aarch64-linux", 16), "");
    assert_eq!(features("riscv64-linux", 1), "a");
    assert_eq!(features("riscv64-linux", 16), "");
    assert_eq!(features("wasm32-none", 4), "atomics");
}

#[test]
fn an_unknown_target_is_an_error_that_lists_the_names() {
    for name in [
        "",
        "-",
        "x86_64",
        "x86_64-linxu",
        "x68_64-linux",
        "X86_64-LINUX",
        " arm-none",
        "avr-none",
        "é",
    ] {
        let message = Target::parse(name).unwrap_err().to_string();
        assert!(
            message.contains(&format!("unknown target `{name}`")),
            "{message}"
        );
        assert!(
            Target::names().all(|known| message.contains(known)),
            "{message}"
        );
    }
}
