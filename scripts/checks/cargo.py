"""Builds with Cargo, and finds what it built."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .shell import ROOT, WORK, Environment, Failure, Result, attempt, write_if_changed

LIBRARIES: tuple[str, ...] = ("-p", "rask-atomics", "-p", "rask-std-sync")
# With every feature, so that no test is left out.
TESTED: tuple[str, ...] = (*LIBRARIES, "--all-features")
# The loom models compile to nothing without `--cfg loom`, and the other tests to nothing with it.
MODELS: tuple[str, ...] = ("--lib", "--test=loom_*")
PROBES: Path = ROOT / "tests" / "probes"


@dataclass(frozen=True)
class TestBinary:
    """One test executable. `selector` makes Cargo build only that one."""

    folder: Path
    name: str
    selector: tuple[str, ...]
    path: Path

    def __str__(self) -> str:
        return f"{self.folder.name}/{self.name}"


@dataclass(frozen=True)
class Built:
    """The messages of one build."""

    messages: list[dict[str, Any]]

    def tests(self) -> list[TestBinary]:
        found: list[TestBinary] = []
        for message in self.messages:
            if message.get("executable") and message["profile"]["test"]:
                name, kind = message["target"]["name"], message["target"]["kind"][0]
                selector = (f"--{kind}", name) if kind in ("test", "bin") else ("--lib",)
                folder: Path = Path(message["manifest_path"]).parent
                found.append(TestBinary(folder, name, selector, Path(message["executable"])))
        return sorted(found, key=str)

    def program(self) -> Path:
        return next(Path(m["executable"]) for m in self.messages if m.get("executable"))

    def generated(self, name: str) -> Path:
        """A file that a build script wrote."""
        for message in self.messages:
            if "out_dir" in message and (Path(message["out_dir"]) / name).is_file():
                return Path(message["out_dir"]) / name
        raise Failure(f"the build did not make {name}")


@dataclass(frozen=True)
class Cargo:
    """A Cargo with the environment for one kind of build."""

    program: str = "cargo"
    env: Environment = field(default_factory=dict)

    def build(self, *arguments: str | Path, cwd: Path = ROOT) -> Built:
        verb, *rest = arguments
        command = [self.program, verb, "--message-format=json-render-diagnostics", *rest]
        result: Result = attempt(command, self.env, cwd)
        if result.status != 0:
            raise Failure(f"{result.stderr}\ncargo {' '.join(map(str, arguments))} failed")
        lines: list[str] = result.stdout.splitlines()
        return Built([json.loads(line) for line in lines if line.startswith("{")])


def ordinary_tests(folders: Sequence[str]) -> list[str]:
    """The arguments that select every test in `folders` but the loom models."""
    entries: list[Path] = [entry for f in folders for entry in sorted((ROOT / f).glob("tests/*"))]
    names: list[str] = [e.stem for e in entries if e.suffix == ".rs" or (e / "main.rs").is_file()]
    return ["--lib", *(f"--test={name}" for name in names if not name.startswith("loom_"))]


def user_crate(
    name: str, source: str, manifest: Sequence[str] = (), script: Path | None = None
) -> str:
    """Writes a crate outside the workspace that depends on ours. Returns its `--manifest-path`.

    `manifest` continues its `[dependencies]` table. `script` is the folder of its build script.
    """
    folder: Path = WORK / "crates" / name
    lines: list[str] = [
        f'[workspace]\n[package]\nname = "{name}"\nedition = "2024"',
        'build = "build/main.rs"' if script else "",
        "[profile.dev]\ndebug = false\npackage.loom.opt-level = 2",
        "[dependencies]",
        dependency("rask-atomics"),
        *manifest,
    ]
    root: str = "main.rs" if "\nfn main(" in source else "lib.rs"
    write_if_changed(folder / "Cargo.toml", "\n".join(lines).encode())
    write_if_changed(folder / "src" / root, source.encode())
    write_if_changed(folder / "Cargo.lock", (ROOT / "Cargo.lock").read_bytes())
    if script and not (folder / "build").exists():
        (folder / "build").unlink(missing_ok=True)
        (folder / "build").symlink_to(script)
    return f"--manifest-path={folder / 'Cargo.toml'}"


def dependency(package: str) -> str:
    return f"{package} = {{ path = {json.dumps(str(ROOT / package))}, default-features = false }}"
