//! Finds which of nsync, Abseil, oneTBB and C++20 are installed, and links those as peers.

/// For each: its `cfg`, and the library to link. Its adapter is `peers/<cfg>.cpp`.
const PEERS: [(&str, &str); 4] = [
    ("cxx20", "stdc++"),
    ("nsync", "nsync"),
    ("abseil", "absl_synchronization"),
    ("tbb", "tbb"),
];

fn main() {
    println!("cargo::rerun-if-changed=peers");
    for (peer, library) in PEERS {
        println!("cargo::rustc-check-cfg=cfg({peer})");
        // Only the benchmarks are optimised, and nothing else needs the peers.
        if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
            continue;
        }
        let mut adapter = cc::Build::new();
        adapter
            .cpp(true)
            .std(if peer == "cxx20" { "c++20" } else { "c++17" })
            .define("NDEBUG", None)
            .cargo_warnings(false);
        adapter.file(format!("peers/{peer}.cpp"));
        if adapter.try_compile(&format!("{peer}_adapter")).is_ok() {
            println!("cargo::rustc-cfg={peer}");
            println!("cargo::rustc-link-lib={library}");
        }
    }
}
