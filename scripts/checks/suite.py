"""The Rust and C tests that run on every processor and under every sanitizer."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .cargo import TESTED, Built, TestBinary
from .platforms import RISCV64, Platform
from .shell import ROOT, WORK, Environment, Failure, run

FOLDERS: tuple[str, ...] = ("rask-atomics", "rask-std-sync", "runtime")
C_PROGRAMS: Path = ROOT / "tests" / "c" / "portable"
C_OPTIONS: tuple[str, ...] = ("-std=c11", "-O1", "-Wall", "-Wextra", "-Werror", "-pthread")
# The header inlines what C's own atomics can do. With this it calls the library for everything.
NO_INLINE: str = "-DRASK_ATOM_NO_INLINE"
# A program that plays Rask's side for the symbols that its compiler calls.
STOCK_HOST: tuple[str | Path, ...] = (
    *sorted((ROOT / "tests" / "c" / "stock").glob("*.c")),
    ROOT / "runtime" / "src" / "stock" / "pop.c",
    "-Wl,--wrap=rask_ensure_pop,--wrap=malloc,--wrap=calloc,--wrap=free",
)
DEADLINE: float = 600


@dataclass(frozen=True)
class Suite:
    """The tests, the static library and its header, built for one platform."""

    platform: Platform
    tests: Built
    runtime: Built

    @staticmethod
    def build(platform: Platform) -> "Suite":
        cargo = platform.cargo()
        tests: Built = cargo.build("test", "--no-run", *TESTED, "-p", "rask-atomics-runtime")
        return Suite(platform, tests, cargo.build("check", "--lib", "-p", "rask-atomics-cli"))

    def compile_c(self, name: str, *arguments: str | Path) -> Path:
        program: Path = WORK / "c" / self.platform.name / name
        program.parent.mkdir(parents=True, exist_ok=True)
        header: Path = self.runtime.generated("rask_atomics.h")
        inputs: list[str | Path] = [*arguments, self.runtime.generated("librask_atomics.a")]
        if self.platform is RISCV64:
            # For C's own 1- and 2-byte atomics, which GCC 12 does not inline.
            inputs.append("-latomic")
        run([*self.platform.cc, *C_OPTIONS, f"-I{header.parent}", *inputs, "-o", program])
        return program

    def run(self, runner: Sequence[str], settings: dict[str, Environment]) -> None:
        """Runs every test in each of the labelled `settings`, and reports all that fail."""
        rust: list[TestBinary] = [t for t in self.tests.tests() if t.folder.name in FOLDERS]
        c: list[Path] = [self.compile_c("stock", *STOCK_HOST)]
        for source in sorted(C_PROGRAMS.glob("*.c")):
            c.append(self.compile_c(source.stem, source))
            c.append(self.compile_c(f"{source.stem}-calls", source, NO_INLINE))
        jobs = [([test.path, "--skip", "native_only"], test.folder) for test in rust]
        jobs += [([program], ROOT) for program in c]
        failures: list[str] = []
        for label, env in settings.items():
            passed: int = 0
            known: int = len(failures)
            seconds: dict[str, float] = {}
            for command, folder in jobs:
                started: float = time.monotonic()
                try:
                    said: str = run([*runner, *command], env, folder, DEADLINE).stdout
                    passed += sum(map(int, re.findall(r"test result: ok\. (\d+)", said)[-1:]))
                except Failure as failure:
                    failures.append(f"{label}: {failure}")
                seconds[command[0].name] = time.monotonic() - started
            count: str = f"{label}: {passed} Rust tests and {len(c)} C programs"
            if passed == 0 or len(c) == 1:
                failures.append(f"{count} are too few")
            elif len(failures) == known:
                slowest: list[str] = sorted(seconds, key=seconds.__getitem__, reverse=True)[:4]
                times: str = ", ".join(f"{name} {seconds[name]:.0f} s" for name in slowest)
                print(f"{count} pass in {sum(seconds.values()):.0f} s ({times})")
        if failures:
            raise Failure("\n".join(failures))
