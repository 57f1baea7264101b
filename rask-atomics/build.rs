//! Sets the flags that stable Rust cannot test itself.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let sanitizers: String = env::var("CARGO_CFG_SANITIZE").unwrap_or_default();
    let thread_sanitizer: bool = sanitizers.split(',').any(|name| name == "thread");
    // `core`'s `AtomicPtr` has arithmetic from 1.91 on, but not in every nightly of that number.
    let pointer_operations: bool = rust_minor_version().is_some_and(|minor| minor > 91);
    for (flag, on) in [
        ("thread_sanitizer", thread_sanitizer),
        ("core_pointer_operations", pointer_operations),
    ] {
        println!("cargo::rustc-check-cfg=cfg({flag})");
        if on {
            println!("cargo::rustc-cfg={flag}");
        }
    }
}

fn rust_minor_version() -> Option<u32> {
    let said = Command::new(env::var_os("RUSTC")?)
        .arg("-V")
        .output()
        .ok()?;
    str::from_utf8(&said.stdout)
        .ok()?
        .split('.')
        .nth(1)?
        .parse()
        .ok()
}
