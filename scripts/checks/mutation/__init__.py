"""Weakens each ordering and removes each fence, one at a time, and expects a loom test to fail."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from time import monotonic

from ..cargo import MODELS
from ..shell import ROOT, Add, Failure
from . import allowed
from .allowed import Key
from .bench import Bench, Model, Verdict, names, observe, snapshot
from .sites import Mutant, mutants

SOURCES: tuple[str, ...] = ("rask-atomics/src/", "rask-std-sync/src/")
# This defines the orderings and uses none. loom_orderings.rs tests what each one does.
DEFINITIONS: str = "rask-atomics/src/ordering.rs"


def register(add: Add) -> None:
    parser = add(mutation)
    parser.add_argument("paths", nargs="*", type=Path, help="only these files or folders")
    parser.add_argument("--only", default="", help="only mutants with this in their name")
    parser.add_argument("--tests", default="", help="only loom tests with this in their name")
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 4))
    parser.add_argument("--list", dest="listing", action="store_true", help="run nothing")


def mutation(paths: list[Path], only: str, tests: str, jobs: int, listing: bool) -> None:
    """weaken each ordering and remove each fence in turn: a loom test must fail"""
    files: dict[str, bytes] = snapshot()
    every: list[Mutant] = [
        mutant
        for name, content in sorted(files.items())
        if name.startswith(SOURCES) and name.endswith(".rs")
        if name != DEFINITIONS and not name.endswith("tests.rs") and "/tests/" not in name
        for mutant in mutants(name, content.decode())
    ]
    chosen: list[Mutant] = select(every, paths, only)
    excused: set[Key] = allowed.parse(files[allowed.LIST].decode())
    faults: list[str] = allowed.unknown(excused, {(m.file, m.name) for m in every})
    if listing:
        for mutant in chosen:
            print(f"{mutant.file}:{mutant.line}: {mutant.name}")
    else:
        started: float = monotonic()
        verdicts: dict[Key, Verdict] = trial(files, chosen, tests, max(jobs, 1))
        faults += allowed.faults(excused, verdicts)
        caught: int = Counter(verdicts.values())[Verdict.CAUGHT]
        listed: int = len(excused & set(verdicts))
        seconds: float = monotonic() - started
        print(f"{caught} of {len(verdicts)} mutants caught, {listed} allowed ({seconds:.0f} s)")
    if faults:
        raise Failure(
            "\n".join([*faults, f"add a test, relax the ordering, or see {allowed.LIST}"])
        )


def select(every: list[Mutant], paths: list[Path], only: str) -> list[Mutant]:
    def within(mutant: Mutant, path: Path) -> bool:
        return (ROOT / mutant.file).is_relative_to(path.resolve())

    for path in paths:
        if not any(within(mutant, path) for mutant in every):
            raise Failure(f"{path} has no ordering to weaken")
    chosen = [m for m in every if only in m.name and any(within(m, p) for p in paths or [ROOT])]
    if not chosen:
        raise Failure(f"no mutant has {only!r} in its name")
    return chosen


def trial(
    files: dict[str, bytes], chosen: list[Mutant], tests: str, jobs: int
) -> dict[Key, Verdict]:
    benches: list[Bench] = [Bench(number, files) for number in range(jobs)]
    idle: SimpleQueue[Bench] = SimpleQueue()
    for bench in benches:
        idle.put(bench)
    catches: Counter[tuple[str, str]] = Counter()

    def judge(mutant: Mutant) -> Verdict:
        bench: Bench = idle.get()
        try:
            verdict, detail = bench.judge(mutant, likeliest_first(mutant, models, catches))
        finally:
            idle.put(bench)
        if verdict is Verdict.CAUGHT:
            catches[mutant.file, detail] += 1
        print(f"{verdict.value:>9}  {mutant.file}:{mutant.line}: {mutant.name}  [{detail}]")
        return verdict

    pool = ThreadPoolExecutor(jobs)
    try:
        # One run without a mutation shows that the tests pass, and which of them reach each site.
        with benches[0].changed(benches[0].traced(chosen)):
            found = [(b, name) for b in benches[0].build(*MODELS) for name in names(b)]
            found = [(binary, name) for binary, name in found if tests in f"{binary}::{name}"]
            models: list[Model] = list(pool.map(lambda test: observe(*test), found))
        if not models:
            raise Failure(f"no loom test has {tests!r} in its name")
        print(f"{len(models)} loom tests pass without a mutation; trying {len(chosen)} mutants")
        return dict(zip([(m.file, m.name) for m in chosen], pool.map(judge, chosen)))
    finally:
        pool.shutdown(cancel_futures=True)


def likeliest_first(
    mutant: Mutant, models: list[Model], catches: Counter[tuple[str, str]]
) -> list[Model]:
    """The models that reach `mutant`: first those named like its file, then by time per catch."""
    words: set[str] = set(Path(mutant.file).with_suffix("").parts[2:])

    def rank(model: Model) -> tuple[bool, float]:
        related: bool = any(word in model.binary.name for word in words)
        return not related, model.seconds / (1 + catches[mutant.file, str(model)])

    return sorted((model for model in models if model.reaches(mutant)), key=rank)
