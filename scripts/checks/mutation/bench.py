"""A copy of the tree in which mutants are built and tried. The checkout is never changed."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from time import monotonic

from ..cargo import TESTED, Cargo, TestBinary
from ..host import LOOM, reusing_stacks
from ..shell import ROOT, WORK, Failure, Result, attempt, run, write_if_changed
from .sites import Mutant, apply

# Stands for an ordering, and says once that it was reached.
TRACER: str = """{{ extern crate std; static ONCE: std::sync::Once = std::sync::Once::new();
ONCE.call_once(|| std::eprintln!("reached <{file}@{offset}>")); {ordering} }}"""


class Verdict(Enum):
    CAUGHT = "caught"
    SURVIVED = "SURVIVED"
    UNREACHED = "UNREACHED"
    TIMEOUT = "TIMED OUT"
    BROKEN = "DID NOT BUILD"


@dataclass(frozen=True)
class Model:
    """One loom test, as it ran on the code without a mutation."""

    binary: TestBinary
    name: str
    seconds: float
    reached: frozenset[str]

    def __str__(self) -> str:
        return f"{self.binary}::{self.name}"

    def reaches(self, mutant: Mutant) -> bool:
        return f"{mutant.file}@{mutant.site[0]}" in self.reached


def snapshot() -> dict[str, bytes]:
    """The checkout's files as they are now, committed or not."""
    git: list[str] = ["git", "-c", f"safe.directory={ROOT}"]
    listed: str = run([*git, "ls-files", "-coz", "--exclude-standard"]).stdout
    return {n: (ROOT / n).read_bytes() for n in listed.split("\0") if (ROOT / n).is_file()}


class Bench:
    def __init__(self, number: int, files: dict[str, bytes]) -> None:
        home: Path = WORK / "mutation" / str(number)
        self.tree: Path = home / "tree"
        self.files: dict[str, bytes] = files
        env = {**LOOM, "CARGO_TARGET_DIR": str(home / "target"), "CARGO_INCREMENTAL": "1"}
        self.cargo: Cargo = Cargo(env=env)
        built: Path = Path(LOOM["CARGO_TARGET_DIR"])
        if not home.exists() and built.exists():
            # Saves building loom. Our own crates are built again, as their files are newer.
            shutil.copytree(built, home / "target", ignore=shutil.ignore_patterns("incremental"))
        for old in list(self.tree.rglob("*")):
            if old.is_file() and str(old.relative_to(self.tree)) not in files:
                old.unlink()
        for name, content in files.items():
            write_if_changed(self.tree / name, content)

    @contextmanager
    def changed(self, sources: dict[str, str]) -> Iterator[None]:
        try:
            for name, source in sources.items():
                (self.tree / name).write_text(source)
            yield
        finally:
            for name in sources:
                (self.tree / name).write_bytes(self.files[name])

    def build(self, *selector: str) -> list[TestBinary]:
        return self.cargo.build("test", "--no-run", *TESTED, *selector, cwd=self.tree).tests()

    def traced(self, mutants: list[Mutant]) -> dict[str, str]:
        """The sources with a tracer for each ordering of `mutants`."""
        sources: dict[str, str] = {}
        for file in {mutant.file for mutant in mutants}:
            source: str = self.files[file].decode()
            edits = [
                (start, end, TRACER.format(file=file, offset=start, ordering=source[start:end]))
                for start, end in {mutant.site for mutant in mutants if mutant.file == file}
            ]
            sources[file] = apply(source, edits)
        return sources

    def judge(self, mutant: Mutant, models: list[Model]) -> tuple[Verdict, str]:
        """Runs `models` in turn until one fails. Returns the verdict and its grounds."""
        if not models:
            return Verdict.UNREACHED, "no loom test runs this line"
        slow: list[str] = []
        built: dict[str, TestBinary] = {}
        with self.changed({mutant.file: apply(self.files[mutant.file].decode(), mutant.edits)}):
            for model in models:
                if str(model.binary) not in built:
                    try:
                        built |= {str(b): b for b in self.build(*model.binary.selector)}
                    except Failure as failure:
                        return Verdict.BROKEN, str(failure)
                # A weaker ordering gives loom more executions to try.
                result: Result = one(built[str(model.binary)], model.name, 30 + 10 * model.seconds)
                if result.status is None:
                    slow.append(str(model))
                elif result.status != 0 and "panicked at" in result.output:
                    return Verdict.CAUGHT, str(model)
                elif result.status != 0:
                    return Verdict.BROKEN, f"{model} ended with {result.status} and no panic"
        if slow:
            return Verdict.TIMEOUT, ", ".join(slow)
        return Verdict.SURVIVED, f"{len(models)} loom tests run this line"


def names(binary: TestBinary) -> list[str]:
    listed: str = run([binary.path, "--list"], cwd=binary.folder).stdout
    return re.findall(r"^(\S+): test$", listed, re.MULTILINE)


def one(binary: TestBinary, name: str, deadline: float) -> Result:
    command: list[str | Path] = [*reusing_stacks(), binary.path, "--exact", name, "--nocapture"]
    return attempt(command, LOOM, binary.folder, deadline)


def observe(binary: TestBinary, name: str) -> Model:
    started: float = monotonic()
    result: Result = one(binary, name, 600)
    if result.status != 0:
        raise Failure(f"{result.output}\n{binary}::{name} does not pass without a mutation")
    reached = frozenset(re.findall(r"reached <(.*?)>", result.stderr))
    return Model(binary, name, monotonic() - started, reached)
