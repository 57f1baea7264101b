"""The checks that need only the installed Rust."""

import functools
import json
import re
from collections.abc import Sequence
from pathlib import Path

from .cargo import LIBRARIES, MODELS, PROBES, TESTED, user_crate
from .shell import DEADLINE, WORK, Add, Command, Environment, Failure, run

HERE: Path = Path(__file__).parent
LOOM: dict[str, str] = {
    "CARGO_ENCODED_RUSTFLAGS": "--cfg=loom",
    "CARGO_TARGET_DIR": str(WORK / "loom"),
    "RUST_BACKTRACE": "0",
    # The locks' models run for much longer than this adds to their build.
    "CARGO_PROFILE_DEV_OPT_LEVEL": "1",
}
# This puts crossbeam-epoch on loom too.
LOOM_WITH_EPOCHS: dict[str, str] = LOOM | {"RUSTC_WRAPPER": str(HERE / "crossbeam-loom")}
# Only our own code needs optimising.
RELEASE: tuple[str, ...] = ("--release", "--config", "profile.release.package.'*'.opt-level=0")


def register(add: Add) -> None:
    for check in (lint, miri, loom, litmus):
        add(check)
    add(optimised).add_argument("--no-run", action="store_true", help="only build them")
    add(soak).add_argument("seconds", nargs="?", type=int, default=600, help="default: 600")


def test(
    arguments: Sequence[str], env: Environment | None = None, deadline: float = DEADLINE
) -> str:
    """Runs `cargo test`, which must find a test, and returns what the tests printed."""
    said: str = run(["cargo", "test", *arguments], env, deadline=deadline).stdout
    passed: int = sum(map(int, re.findall(r"test result: ok\. (\d+)", said)))
    if passed == 0:
        raise Failure(f"cargo test {' '.join(arguments)}: no test ran")
    shown: str = " ".join(word for word in arguments if ".runner=" not in word)
    print(f"cargo test {shown}: {passed} tests pass")
    return said


def lint() -> None:
    """rustfmt, clippy and rustdoc with warnings denied, in every configuration"""
    everything: list[str] = ["--workspace", "--all-features", "--locked", "--keep-going"]
    clippy: list[tuple[list[str], Environment]] = [
        ([*everything, "--all-targets"], {}),
        ([*LIBRARIES, "--no-default-features"], {}),
        ([*LIBRARIES, "--no-default-features", "--features=rask-std-sync/alloc"], {}),
        ([*TESTED, "--all-targets", "--keep-going"], LOOM),
        ([*TESTED, "--test=loom_epoch"], LOOM_WITH_EPOCHS),
    ]
    commands: list[tuple[Command, Environment]] = [
        (["cargo", "fmt", "--all", "--check"], {}),
        (["rustfmt", "--edition=2024", "--check", *PROBES.glob("*.rs")], {}),
        *((["cargo", "clippy", "-q", *what, "--", "-Dwarnings"], env) for what, env in clippy),
        (["cargo", "check", "-q", "-p", "rask-compiler-hooks", "--no-default-features"], {}),
        (["cargo", "doc", "-q", *everything, "--no-deps"], {"RUSTDOCFLAGS": "-Dwarnings"}),
    ]
    failures: list[str] = []
    for command, env in commands:
        try:
            run(command, env)
        except Failure as failure:
            failures.append(str(failure))
    if failures:
        raise Failure("\n".join(failures))
    print("rustfmt, clippy and rustdoc pass")


def miri() -> None:
    """under Miri's switch, the libraries compile and have no assembly"""
    home: Path = WORK / "miri"
    home.mkdir(parents=True, exist_ok=True)
    for package in ("rask-atomics", "rask-std-sync"):
        for switch in ([], ["--cfg=miri"]):
            listing: Path = home / f"{package}-{len(switch)}.mir"
            flags: list[str] = [*switch, "-Dwarnings", f"--emit=mir={listing}"]
            run(["cargo", "rustc", "-p", package, f"--target-dir={home}", "--", *flags])
            if ("asm!(" in listing.read_text()) == bool(switch):
                raise Failure(f"{package} should have assembly only without cfg(miri)")
    print("the libraries have no assembly under cfg(miri)")


@functools.cache
def reusing_stacks() -> list[str]:
    """What to put before a loom model's command, so that it runs with `stacks.c`."""
    library: Path = WORK / "libstacks.so"
    library.parent.mkdir(parents=True, exist_ok=True)
    run(["cc", "-O2", "-Wall", "-Wextra", "-shared", "-fPIC", HERE / "stacks.c", "-o", library])
    # LD_PRELOAD can't have a path with a space.
    return ["env", f"LD_LIBRARY_PATH={WORK}", f"LD_PRELOAD={library.name}"]


def loom() -> None:
    """every loom model, and a user's crate that turns the loom switch on"""
    runner: str = f"--config=target.'cfg(all())'.runner={json.dumps(reusing_stacks())}"
    test([runner, *TESTED, *MODELS, "--no-fail-fast"], LOOM)
    test([runner, *TESTED, "--test=loom_epoch", "reclamation"], LOOM_WITH_EPOCHS)
    source: str = (PROBES / "loom_user.rs").read_text()
    test([user_crate("loom-user", source, ['loom = "0.7"']), "--lib"], LOOM)


def optimised(no_run: bool) -> None:
    """the tests of the atomic types in release, where their assembly is inlined"""
    arguments: list[str] = [*RELEASE, "-p", "rask-atomics", "--test=types", "--test=litmus"]
    if no_run:
        run(["cargo", "test", "--no-run", *arguments])
    else:
        report(test([*arguments, "--", "--show-output"]), "litmus:")


def litmus() -> None:
    """store buffering on this processor, through Rust, C and Cranelift, with the counts"""
    report(test(["--workspace", "--tests", "litmus", "--", "--show-output"]), "litmus:")


def soak(seconds: int) -> None:
    """all primitives at once on 64 threads, with timeouts, signals and panics"""
    # A short run is not worth a build of its own.
    build: list[str] = ["--workspace"] if seconds < 60 else ["--release", *TESTED]
    env: dict[str, str] = {"RASK_ATOMICS_SOAK_SECONDS": str(seconds)}
    arguments: list[str] = [*build, "--test=soak", "--", "--show-output"]
    report(test(arguments, env, DEADLINE + seconds), "soak:")


def report(said: str, prefix: str) -> None:
    print("\n".join(line for line in said.splitlines() if line.startswith(prefix)))
