"""Finds the orderings and fences in Rust source, and the ways to weaken each."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

ORDERING = re.compile(r"\b((?:\w+::)*)(Acquire|Release|AcqRel|SeqCst)\b(?!\s*=>)")
NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\br(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
TEST_MODULE = re.compile(r"#\[cfg\((?:all\()?test\b[^\]]*\]\s*mod \w+\s*\{")
READS: tuple[str, ...] = ("load", "wait", "wait_timeout")
PAIRS: tuple[str, ...] = ("compare_exchange", "compare_exchange_weak", "fetch_update")

# Replace the text from the first offset to the second.
Edit = tuple[int, int, str]


@dataclass(frozen=True)
class Mutant:
    """One weakening. `name` has no line number, so that it survives edits elsewhere."""

    file: str
    name: str
    line: int
    # Where the ordering stands. Mutants of one ordering share it.
    site: tuple[int, int]
    edits: tuple[Edit, ...]


def apply(source: str, edits: list[Edit] | tuple[Edit, ...]) -> str:
    for start, end, text in sorted(edits, reverse=True):
        source = source[:start] + text + source[end:]
    return source


def closing(code: str, opening: int) -> int:
    """The offset just past the bracket that closes the one at `opening`."""
    depth: int = 0
    for offset in range(opening, len(code)):
        depth += (code[offset] in "([{") - (code[offset] in ")]}")
        if depth == 0:
            return offset + 1
    raise ValueError(f"the bracket at {opening} is never closed")


def opening(code: str, inside: int) -> int:
    """The offset of the innermost bracket around `inside`, or -1."""
    depth: int = 0
    for offset in range(inside - 1, -1, -1):
        depth += (code[offset] in ")]}") - (code[offset] in "([{")
        if depth < 0:
            return offset
    return -1


def shipped_code(source: str) -> str:
    """`source` with spaces for its comments, literals, imports and test modules."""

    def blank(match: re.Match[str]) -> str:
        return " " * len(match[0])

    code: str = re.sub(r"\buse\s[^;]*;", blank, NOT_CODE.sub(blank, source))
    while module := TEST_MODULE.search(code):
        end: int = closing(code, module.end() - 1)
        code = code[: module.start()] + " " * (end - module.start()) + code[end:]
    return code


def weaker(ordering: str, call: str, is_failure: bool) -> list[str]:
    """The orderings one step below `ordering` that `call` can take."""
    if ordering == "AcqRel":
        return ["Acquire", "Release"]
    if ordering != "SeqCst":
        return [] if call.endswith("fence") else ["Relaxed"]
    if is_failure or call in READS:
        return ["Acquire"]
    return ["Release" if call == "store" else "AcqRel"]


def spell(file: str, source: str, old: re.Match[str], new: str) -> Edit:
    """Puts `new` for the ordering `old`, by a path that needs no import."""
    prefix: str = old[1]
    if not prefix and re.search(rf"\buse [^;]*Ordering::(\{{[^}}]*)?\b{old[2]}\b", source):
        prefix = "::core::sync::atomic::Ordering::"
    elif not prefix:
        prefix = "crate::" if file.startswith("rask-atomics/") else "::rask_atomics::"
    return (*old.span(), prefix + new)


def weakenings(file: str, source: str) -> Iterator[Mutant]:
    code: str = shipped_code(source)
    found: list[tuple[re.Match[str], int]] = [
        (match, opening(code, match.start())) for match in ORDERING.finditer(code)
    ]
    for match, bracket in found:
        callee = re.search(r"(?:\w+::)*(\w+)\($", code[max(bracket - 200, 0) : bracket + 1])
        call: str = callee[1] if callee else "expression"
        function: str = ["(top level)", *re.findall(r"\bfn (\w+)", code[: match.start()])][-1]
        is_failure: bool = call in PAIRS and bool(
            re.search(r"(Relaxed|Acquire|Release|AcqRel|SeqCst)\s*,\s*$", code[: match.start()])
        )
        name: str = f"{function}: {call}{' failure' * is_failure} {match[2]}"
        line: int = source.count("\n", 0, match.start()) + 1
        for new in weaker(match[2], call, is_failure):
            edits: list[Edit] = [spell(file, source, match, new)]
            # A failure ordering may be no stronger than the success ordering, so it comes down too.
            for other, around in found:
                if call in PAIRS and around == bracket and other.start() > match.start():
                    if new == "Relaxed" or other[2] == "SeqCst":
                        lower: str = "Relaxed" if new == "Relaxed" else "Acquire"
                        edits.append(spell(file, source, other, lower))
            yield Mutant(file, f"{name} -> {new}", line, match.span(), tuple(edits))
        if callee and call.endswith("fence"):
            removal: Edit = (bracket + 1 - len(callee[0]), closing(code, bracket), "()")
            yield Mutant(file, f"{name} -> nothing", line, match.span(), (removal,))


def mutants(file: str, source: str) -> list[Mutant]:
    """The mutants of one file. A name that comes again gets a number."""
    seen: Counter[str] = Counter()
    numbered: list[Mutant] = []
    for mutant in weakenings(file, source):
        seen[mutant.name] += 1
        count: int = seen[mutant.name]
        numbered.append(replace(mutant, name=f"{mutant.name} #{count}") if count > 1 else mutant)
    return numbered
