"""The list of mutants that loom cannot catch, and how a run is held against it."""

import tomllib

from ..shell import Failure
from .bench import Verdict

# A mutant's file and name.
Key = tuple[str, str]
LIST: str = "scripts/mutants-allowed.toml"


def parse(text: str) -> set[Key]:
    allowed: set[Key] = set()
    try:
        entries = tomllib.loads(text).get("allowed", [])
    except tomllib.TOMLDecodeError as error:
        raise Failure(f"{LIST}: {error}") from error
    for entry in entries:
        if set(entry) != {"file", "mutants", "why"} or not all(entry.values()):
            raise Failure(f"{LIST}: an entry has a file, its mutants and why: {entry}")
        allowed |= {(entry["file"], name) for name in entry["mutants"]}
    return allowed


def unknown(allowed: set[Key], existing: set[Key]) -> list[str]:
    return [f"{file}: {name}: allowed, but is gone" for file, name in sorted(allowed - existing)]


def faults(allowed: set[Key], verdicts: dict[Key, Verdict]) -> list[str]:
    """The list excuses a mutant that every test passed. A run must still give an answer."""
    found: list[str] = []
    for (file, name), verdict in sorted(verdicts.items()):
        if (file, name) not in allowed:
            if verdict is not Verdict.CAUGHT:
                found.append(f"{file}: {name}: {verdict.value}")
        elif verdict not in (Verdict.SURVIVED, Verdict.UNREACHED):
            found.append(f"{file}: {name}: allowed, but {verdict.value}")
    return found
