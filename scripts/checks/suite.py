"""The Rust and C tests that run on every processor and under every sanitizer."""

import json
import re
import time
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .cargo import TESTED, Built, Cargo, TestBinary, ordinary_tests, user_crate
from .platforms import AARCH64, RISCV64, X86_64, Platform
from .shell import ROOT, WORK, Environment, Failure, run

FOLDERS: tuple[str, ...] = ("rask-atomics", "rask-std-sync", "runtime")
C_PROGRAMS: Path = ROOT / "tests" / "c" / "portable"
C_OPTIONS: tuple[str, ...] = ("-std=c11", "-O1", "-Wall", "-Wextra", "-Werror", "-pthread")
# The header inlines what C's own atomics can do. With this it calls the library for everything.
NO_INLINE: str = "-DRASK_ATOM_NO_INLINE"
# The header would tell ThreadSanitizer what each call orders. Here it must see that in the library.
NO_WRAPPERS: str = "-DRASK_ATOM_NO_TSAN"
# A program that plays Rask's side for the symbols that its compiler calls.
STOCK_HOST: tuple[str | Path, ...] = (
    *sorted((ROOT / "tests" / "c" / "stock").glob("*.c")),
    ROOT / "runtime" / "src" / "stock" / "pop.c",
    "-Wl,--wrap=rask_ensure_pop,--wrap=malloc,--wrap=calloc,--wrap=free",
)
ARCHIVE: str = "librask_atomics.a"
DEADLINE: float = 600


def build_runtime(platform: Platform) -> Built:
    """The command's build script makes the static library, so checking a crate that has it is enough.

    The command itself is checked only for AArch64, the other processor that it runs on.
    """
    if platform is AARCH64:
        command: list[str] = ["--no-default-features", "-p", "rask-atomics-cli"]
        return platform.cargo().build("check", "--lib", *command)
    needs: dict[str, object] = tomllib.loads((ROOT / "cli/Cargo.toml").read_text())
    known: dict[str, dict] = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]
    lines: list[str] = ["[build-dependencies]"]
    for name in needs["build-dependencies"]:
        path: str = json.dumps(str(ROOT / known["dependencies"][name]["path"]))
        defaults: str = json.dumps(known["dependencies"][name].get("default-features", True))
        lines.append(f"{name} = {{ path = {path}, default-features = {defaults} }}")
    crate: str = user_crate(f"archive-{platform.name}", "", lines, script=ROOT / "cli/build")
    return platform.cargo().build("check", "--lib", crate)


@dataclass(frozen=True)
class Setting:
    """One way to run a suite. `filters` are passed to each Rust test binary."""

    label: str
    env: Environment
    runner: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    # The packages whose Rust tests are run.
    folders: tuple[str, ...] = FOLDERS

    def run(self, rust: list[TestBinary], c: list[Path]) -> list[str]:
        """Returns the failures."""
        rust = [t for t in rust if t.folder.name in self.folders and not t.name.startswith("loom_")]
        # A backtrace takes seconds under an emulator, and some tests panic on purpose.
        env: Environment = {"RUST_BACKTRACE": "0", **self.env}
        jobs = [(str(t), [t.path, "--skip", "native_only", *self.filters], t.folder) for t in rust]
        # The host of Rask's locks tests rask-std-sync once more, and goes with it.
        c = [p for p in c if p.name != "stock" or "rask-std-sync" in self.folders]
        jobs += [(program.name, [program], ROOT) for program in c]
        failures: list[str] = []
        seconds: dict[str, float] = {}
        passed: int = 0
        for name, command, folder in jobs:
            started: float = time.monotonic()
            try:
                said: str = run([*self.runner, *command], env, folder, DEADLINE).stdout
                passed += sum(map(int, re.findall(r"test result: ok\. (\d+)", said)[-1:]))
            except Failure as failure:
                failures.append(f"{self.label}: {failure}")
            seconds[name] = time.monotonic() - started
        if failures or passed == 0:
            return failures or [f"{self.label}: no Rust test ran"]
        slowest: list[str] = sorted(seconds, key=seconds.__getitem__, reverse=True)[:3]
        times: str = ", ".join(f"{name} {seconds[name]:.0f} s" for name in slowest)
        total: str = f"{sum(seconds.values()):.0f} s ({times})"
        programs: str = f" and {len(c)} C programs" if c else ""
        print(f"{self.label}: {passed} Rust tests{programs} pass in {total}")
        return []


@dataclass(frozen=True)
class Suite:
    """The tests, the static library and its header, built for one platform."""

    platform: Platform
    tests: Built
    runtime: Built

    @staticmethod
    def build(platform: Platform) -> "Suite":
        cargo = platform.cargo()
        packages: list[str] = [*TESTED, "-p", "rask-atomics-runtime"]
        tests: Built = cargo.build("test", "--no-run", *packages, *ordinary_tests(FOLDERS))
        return Suite(platform, tests, build_runtime(platform))

    @staticmethod
    def host() -> "Suite":
        """The very binaries of `cargo test --workspace`."""
        built: Built = Cargo().build("test", "--no-run", "--workspace")
        return Suite(X86_64, built, built)

    def compile_c(self, name: str, *arguments: str | Path) -> Path:
        program: Path = WORK / "c" / self.platform.name / name
        program.parent.mkdir(parents=True, exist_ok=True)
        header: Path = self.runtime.generated("rask_atomics.h")
        inputs: list[str | Path] = [NO_WRAPPERS, *arguments, self.runtime.generated(ARCHIVE)]
        if self.platform is RISCV64:
            # For C's own 1- and 2-byte atomics, which GCC 12 does not inline.
            inputs.append("-latomic")
        run([*self.platform.cc, *C_OPTIONS, f"-I{header.parent}", *inputs, "-o", program])
        return program

    def run(self, settings: Sequence[Setting]) -> None:
        """Runs the tests in each of `settings`, and reports all that fail."""
        rust: list[TestBinary] = self.tests.tests()
        sources: list[Path] = sorted(C_PROGRAMS.glob("*.c"))
        if not sources:
            raise Failure(f"there is no C program in {C_PROGRAMS}")
        c: list[Path] = [self.compile_c("stock", *STOCK_HOST)]
        for source in sources:
            c.append(self.compile_c(source.stem, source))
            c.append(self.compile_c(f"{source.stem}-calls", source, NO_INLINE, "-O0"))
        failures: list[str] = [failure for setting in settings for failure in setting.run(rust, c)]
        if failures:
            raise Failure("\n".join(failures))
