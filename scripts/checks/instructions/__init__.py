"""Holds the release assembly to its snapshots, to std's, and to what each ordering needs."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..cargo import dependency, user_crate
from ..platforms import AARCH64, X86_64, Platform
from ..shell import ROOT, WORK, Add, Failure, choose
from .listing import Listing
from .probes import Probe, probes, source

SNAPSHOTS: Path = ROOT / "tests" / "instructions"
# One payload of each kind. The other words are compared with std only.
SHOWN: tuple[str, ...] = ("bool", "u64", "f64", "u128", "fence", "lock")

# The only functions outside the crates that may be reached: the question whether the processor
# has LSE, libgcc's choice between LSE and LL/SC, and the identity of a reader's thread.
LOCK_FREE_CALL = re.compile(r"call (getauxval|__aarch64_(cas|swp|ld\w+)\d+_\w+|pthread_self)")
ACQUIRES = re.compile(r"lda(p?r|x[rp])[bh]?|(casp?|swp|ld\w{3,4})al?[bh]?|dmb .*|call .*_acq.*")
RELEASES = re.compile(r"stlx?[rp][bh]?|(casp?|swp|ld\w{3,4})a?l[bh]?|dmb ish|call .*_rel")


@dataclass(frozen=True)
class Variant:
    """`wide` are the instructions that a 128-bit compare-exchange must be able to reach."""

    platform: Platform
    flags: tuple[str, ...]
    wide: tuple[str, ...]


EXCLUSIVE_PAIR: tuple[str, ...] = ("lda?xp", "stl?xp")
VARIANTS: dict[str, Variant] = {
    "x86-64": Variant(X86_64, ("-Cllvm-args=-x86-asm-syntax=intel",), ("lock cmpxchg16b",)),
    "aarch64": Variant(AARCH64, (), ("casp", *EXCLUSIVE_PAIR)),
    "aarch64-lse": Variant(AARCH64, ("-Ctarget-feature=+lse",), ("casp",)),
    "aarch64-v8.0": Variant(
        AARCH64,
        ("-Ctarget-feature=-outline-atomics", "--cfg=portable_atomic_no_outline_atomics"),
        EXCLUSIVE_PAIR,
    ),
}


def register(add: Add) -> None:
    parser = add(instructions)
    parser.add_argument("names", nargs="*", help=", ".join(VARIANTS))
    parser.add_argument("--bless", action="store_true", help="rewrite the snapshots")


def instructions(names: list[str], bless: bool) -> None:
    """the release assembly of each operation, ordering and lock fast path"""
    faults: list[str] = []
    for name in choose(names, list(VARIANTS)):
        listing: Listing = assemble(name, VARIANTS[name])
        found: list[str] = [
            f"{name}: {probe.symbol()}: {fault}"
            for probe in probes()
            for fault in broken_rules(probe, listing, VARIANTS[name])
        ]
        file: Path = SNAPSHOTS / f"{name}.txt"
        text: str = snapshot(listing)
        if bless:
            file.write_text(text)
        old: list[str] = file.read_text().splitlines()
        found += difflib.unified_diff(old, text.splitlines(), str(file), "now", lineterm="", n=1)
        if not found:
            twins: int = sum(probe.in_std for probe in probes())
            print(f"{name}: matches its snapshot, and {twins} operations match std's")
        faults += found
    if faults:
        raise Failure("\n".join([*faults, "if only a snapshot differs, and rightly: --bless"]))


def assemble(name: str, variant: Variant) -> Listing:
    """With link-time optimisation, so that one file has all that the probes can reach."""
    manifest: list[str] = [
        dependency("rask-std-sync"),
        '[lib]\ncrate-type = ["staticlib"]',
        '[profile.release]\nlto = true\ncodegen-units = 1\npanic = "abort"',
    ]
    crate: str = user_crate("instructions", source(), manifest)
    # Merged functions and statics would hide which probe reaches what.
    apart: list[str] = ["-Zmerge-functions=disabled", "-Cllvm-args=-aarch64-enable-global-merge=0"]
    cargo = variant.platform.cargo(*variant.flags, *apart)
    file: Path = WORK / "crates" / "instructions" / f"{name}.s"
    # Cargo would not notice that the listing is missing or stale.
    (file.parent / "src" / "lib.rs").touch()
    cargo.build("rustc", crate, "--release", "--", f"--emit=asm={file}")
    return Listing.parse(file.read_text(), variant.platform is AARCH64)


def broken_rules(probe: Probe, listing: Listing, variant: Variant) -> Iterator[str]:
    """What must hold whatever the snapshot says."""
    symbol: str = probe.symbol()
    inlined: list[str] = listing.inlined(symbol)
    # A lock's slow path may sleep, so it must be out of line.
    scope: set[str] = set(inlined) if probe.subject == "lock" else listing.reachable(symbol)
    if probe.in_std and listing.exact(symbol) != listing.exact(probe.symbol("std")):
        yield f"{listing.exact(symbol)} is not std's {listing.exact(probe.symbol('std'))}"
    for instruction in scope:
        if re.match("call|syscall|svc", instruction) and not LOCK_FREE_CALL.fullmatch(instruction):
            yield f"may not be lock-free: {instruction}"
    if probe.subject == "u128" and probe.operation.startswith(("compare_exchange", "fetch")):
        for wanted in variant.wide:
            if not any(re.match(wanted, i) for i in (scope if listing.arm else inlined)):
                yield f"has no {wanted}"
    if listing.arm and probe.operation != "compiler_fence":
        for needed, form, orderings, exempt in (
            ("acquire", ACQUIRES, "Acquire|AcqRel|SeqCst", "store"),
            ("release", RELEASES, "Release|AcqRel|SeqCst", "load"),
        ):
            if probe.operation != exempt and re.search(orderings, probe.orderings):
                if not any(form.fullmatch(instruction) for instruction in scope):
                    yield f"has no {needed} instruction: {sorted(scope)}"


def snapshot(listing: Listing) -> str:
    """Each operation, with one line for each group of orderings that compile alike."""
    operations: dict[str, dict[str, list[str]]] = {}
    for probe in probes():
        if probe.subject in SHOWN:
            inlined: list[str] = listing.inlined(probe.symbol())
            rest: list[str] = sorted(listing.reachable(probe.symbol()) - set(inlined))
            text: str = "; ".join(inlined) or "-"
            if rest and probe.subject != "lock":
                text += f" | {'; '.join(rest)}"
            groups = operations.setdefault(f"{probe.subject} {probe.operation}", {})
            groups.setdefault(text, []).append(probe.orderings.replace(", ", "/"))
    lines: list[str] = [
        "# Written by `scripts/check instructions --bless`: the shared accesses, barriers",
        "# and library calls that are inlined, and after `|` those that are reached out of line.",
    ]
    for title, groups in operations.items():
        lines.append(title)
        for text, orderings in groups.items():
            lines.append(f"    {'always' if len(groups) == 1 else ' '.join(orderings)}: {text}")
    return "\n".join(lines) + "\n"
