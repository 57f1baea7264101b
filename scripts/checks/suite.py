"""The Rust and C tests that run on every processor and under every sanitizer."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .cargo import LIBRARIES, Built, TestBinary
from .platforms import RISCV64, Platform
from .shell import ROOT, WORK, Environment, Failure, run

FOLDERS: tuple[str, ...] = ("rask-atomics", "rask-std-sync", "runtime")
C_PROGRAMS: Path = ROOT / "tests" / "c" / "portable"
C_OPTIONS: tuple[str, ...] = ("-std=c11", "-O1", "-Wall", "-Wextra", "-Werror", "-pthread")
# The header inlines what C's own atomics can do. The second form calls the library for all.
C_FORMS: dict[str, tuple[str, ...]] = {"inline": (), "calls": ("-DRASK_ATOM_NO_INLINE",)}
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
        tests: Built = cargo.build("test", "--no-run", *LIBRARIES, "-p", "rask-atomics-runtime")
        return Suite(platform, tests, cargo.build("check", "--lib", "-p", "rask-atomics-cli"))

    def compile_c(self, source: Path, form: str = "calls") -> Path:
        program: Path = WORK / "c" / self.platform.name / f"{source.stem}-{form}"
        program.parent.mkdir(parents=True, exist_ok=True)
        header: Path = self.runtime.generated("rask_atomics.h")
        inputs: list[str | Path] = [source, self.runtime.generated("librask_atomics.a")]
        if self.platform is RISCV64:
            # For C's own 1- and 2-byte atomics, which GCC 12 does not inline.
            inputs.append("-latomic")
        options: list[str] = [*C_OPTIONS, *C_FORMS[form], f"-I{header.parent}"]
        run([*self.platform.cc, *options, *inputs, "-o", program])
        return program

    def run(self, runner: Sequence[str], settings: dict[str, Environment]) -> None:
        """Runs every test in each of the labelled `settings`, and reports all that fail."""
        rust: list[TestBinary] = [t for t in self.tests.tests() if t.folder.name in FOLDERS]
        c: list[Path] = [self.compile_c(s, f) for s in C_PROGRAMS.glob("*.c") for f in C_FORMS]
        jobs = [([test.path, "--skip", "native_only"], test.folder) for test in rust]
        jobs += [([program], ROOT) for program in c]
        failures: list[str] = []
        for label, env in settings.items():
            passed: int = 0
            known: int = len(failures)
            started: float = time.monotonic()
            for command, folder in jobs:
                try:
                    said: str = run([*runner, *command], env, folder, DEADLINE).stdout
                    passed += sum(map(int, re.findall(r"test result: ok\. (\d+)", said)[-1:]))
                except Failure as failure:
                    failures.append(f"{label}: {failure}")
            count: str = f"{label}: {passed} Rust tests and {len(c)} C programs"
            if not (passed and c):
                failures.append(f"{count} are too few")
            elif len(failures) == known:
                print(f"{count} pass ({time.monotonic() - started:.0f} s)")
        if failures:
            raise Failure("\n".join(failures))
