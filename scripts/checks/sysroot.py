"""Builds Rust's standard library for targets that have none installed.

A sysroot is built once and then serves every profile, flag and workspace. With `-Zbuild-std`
alone, each of those would build the library again.
"""

import fcntl
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from .shell import WORK, run

# A toolchain that has the library's source. The default is Debian's.
BIN: Path = Path(os.environ.get("RASK_ATOMICS_TOOLCHAIN", "/usr/bin"))
CARGO: str = str(BIN / "cargo")
ENVIRONMENT: dict[str, str] = {"RUSTC": str(BIN / "rustc"), "RUSTC_BOOTSTRAP": "1"}

# Without `backtrace`, which is slow to build, and under an emulator very slow to run.
FEATURES: str = "-Zbuild-std-features=panic-unwind"
MANIFEST: str = """
[package]
name = "empty"
edition = "2024"
[lib]
path = "lib.rs"
[workspace]
[profile.release]
opt-level = 0
"""


def sysroot(name: str, triple: str, crates: str, flags: Sequence[str], link: bool) -> Path:
    """The sysroot with `crates` for `triple`. Without `link` it only serves `cargo check`."""
    home: Path = WORK / "sysroots" / name
    home.mkdir(parents=True, exist_ok=True)
    version: str = run([BIN / "rustc", "-V"]).stdout
    recipe: str = repr((version, triple, crates, flags, link, FEATURES, MANIFEST))
    stamp: Path = home / "recipe"
    with open(home / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not stamp.exists() or stamp.read_text() != recipe:
            build(home, triple, crates, flags, link)
            stamp.write_text(recipe)
    return home


def build(home: Path, triple: str, crates: str, flags: Sequence[str], link: bool) -> None:
    source: Path = home / "build"
    for old in (source, home / "lib"):
        shutil.rmtree(old, ignore_errors=True)
    source.mkdir()
    (source / "Cargo.toml").write_text(MANIFEST)
    (source / "lib.rs").write_text("#![no_std]\n")
    run(
        [CARGO, "build" if link else "check", "--release", f"--target={triple}"]
        + [f"-Zbuild-std={crates}", FEATURES, "--target-dir=target"],
        # The static library is built with link-time optimisation, which needs the bitcode.
        {**ENVIRONMENT, "CARGO_ENCODED_RUSTFLAGS": "\x1f".join([*flags, "-Cembed-bitcode=yes"])},
        cwd=source,
    )
    libraries: Path = home / "lib" / "rustlib" / triple / "lib"
    libraries.mkdir(parents=True)
    for library in (source / "target" / triple).rglob("lib*-*.r*"):
        if library.suffix in (".rlib", ".rmeta") and not library.name.startswith("libempty"):
            library.rename(libraries / library.name)
    shutil.rmtree(source)
