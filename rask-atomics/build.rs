//! Sets `thread_sanitizer` when that is on: stable Rust cannot test `cfg(sanitize)` itself.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(thread_sanitizer)");
    let sanitizers: String = std::env::var("CARGO_CFG_SANITIZE").unwrap_or_default();
    if sanitizers.split(',').any(|name| name == "thread") {
        println!("cargo::rustc-cfg=thread_sanitizer");
    }
}
