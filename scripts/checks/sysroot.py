"""Gets Rust's standard library for targets that have none installed.

Debian has it ready for two of them, and for the rest it is built. A sysroot is made once and then
serves every profile, flag and workspace. With `-Zbuild-std` alone, each would build it again.
"""

import fcntl
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from .shell import WORK, Failure, run

# A toolchain that has the library's source. The default is Debian's.
BIN: Path = Path(os.environ.get("RASK_ATOMICS_TOOLCHAIN", "/usr/bin"))
CARGO: str = str(BIN / "cargo")
ENVIRONMENT: dict[str, str] = {"RUSTC": str(BIN / "rustc"), "RUSTC_BOOTSTRAP": "1"}

# Debian's names for the targets whose library it builds.
PACKAGED: dict[str, str] = {"aarch64-unknown-linux-gnu": "arm64", "i686-unknown-linux-gnu": "i386"}
PACKAGE: str = "libstd-rust-web-dev"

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
            source: Path = home / "build"
            for old in (source, home / "lib"):
                shutil.rmtree(old, ignore_errors=True)
            source.mkdir()
            libraries: Path = home / "lib" / "rustlib" / triple / "lib"
            libraries.mkdir(parents=True)
            if flags or not download(source, libraries, triple):
                build(source, libraries, triple, crates, flags, link)
            shutil.rmtree(source)
            stamp.write_text(recipe)
    return home


def download(source: Path, libraries: Path, triple: str) -> bool:
    """Unpacks Debian's library, if it has one for this compiler. The system's apt is unchanged."""
    if triple not in PACKAGED or BIN != Path("/usr/bin"):
        return False
    (source / "partial").mkdir()
    apt: list[str] = ["apt-get", "-qq", f"-oDir::State::lists={source}", f"-oDir::Cache={source}"]
    apt += [f"-oAPT::Architecture{s}={PACKAGED[triple]}" for s in ("", "s")]
    try:
        version: str = run(["dpkg-query", "-Wf", "${Version}", PACKAGE]).stdout
        run([*apt, "-oAcquire::Languages=none", "update"])
        run([*apt, "download", f"{PACKAGE}={version}"], cwd=source)
    except Failure as failure:
        print(f"{failure}\n{triple}: Debian's standard library is out of reach, so it is built")
        return False
    run(["dpkg-deb", "--extract", *source.glob("*.deb"), source / "files"])
    (source / "files/usr/lib/rustlib" / triple / "lib").replace(libraries)
    return True


def build(
    source: Path, libraries: Path, triple: str, crates: str, flags: Sequence[str], link: bool
) -> None:
    (source / "Cargo.toml").write_text(MANIFEST)
    (source / "lib.rs").write_text("#![no_std]\n")
    run(
        [CARGO, "build" if link else "check", "--release", f"--target={triple}"]
        + [f"-Zbuild-std={crates}", FEATURES, "--target-dir=target"],
        # The static library is built with link-time optimisation, which needs the bitcode.
        {**ENVIRONMENT, "CARGO_ENCODED_RUSTFLAGS": "\x1f".join([*flags, "-Cembed-bitcode=yes"])},
        cwd=source,
    )
    for library in (source / "target" / triple).rglob("lib*-*.r*"):
        if library.suffix in (".rlib", ".rmeta") and not library.name.startswith("libempty"):
            library.rename(libraries / library.name)
    if triple.endswith("windows-gnu"):
        # Every program for this target starts and ends with these, and Cargo does not build them.
        own: Path = Path(run([BIN / "rustc", "--print=sysroot"]).stdout.strip())
        for name in ("rsbegin", "rsend"):
            file: Path = own / "lib/rustlib/src/rust/library/rtstartup" / f"{name}.rs"
            output: list[str | Path] = ["--emit=obj", "-o", libraries / f"{name}.o"]
            run([BIN / "rustc", f"--target={triple}", file, *output], ENVIRONMENT)
