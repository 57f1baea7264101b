"""Runs commands, each with a deadline, and turns their failures into one exception."""

import argparse
import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parents[2]
WORK: Path = ROOT / "target" / "check"
DEADLINE: float = 1500

Command = Sequence[str | Path]
Environment = Mapping[str, str]
# Makes a function a subcommand of `scripts/check`, and returns its parser.
Add = Callable[[Callable[..., None]], argparse.ArgumentParser]


class Failure(Exception):
    """A check did not hold, or could not be made."""


@dataclass(frozen=True)
class Result:
    """How a command ended. `status` is None if it reached its deadline."""

    status: int | None
    stdout: str
    stderr: str

    @property
    def output(self) -> str:
        return self.stderr + self.stdout


def attempt(
    command: Command, env: Environment | None = None, cwd: Path = ROOT, deadline: float = DEADLINE
) -> Result:
    """Runs `command` with `env` added to the environment, whatever comes of it."""
    if shutil.which(command[0]) is None:
        raise Failure(f"{command[0]} is not installed; .ci/run lists the packages to install")
    with subprocess.Popen(
        command,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
        process_group=0,
    ) as child:
        try:
            stdout, stderr = child.communicate(timeout=deadline)
        except BaseException as error:
            os.killpg(child.pid, signal.SIGKILL)
            if not isinstance(error, subprocess.TimeoutExpired):
                raise
            return Result(None, *child.communicate())
        return Result(child.returncode, stdout, stderr)


def run(
    command: Command, env: Environment | None = None, cwd: Path = ROOT, deadline: float = DEADLINE
) -> Result:
    """Like `attempt`, but the command must succeed."""
    result: Result = attempt(command, env, cwd, deadline)
    if result.status != 0:
        end: str = f"status {result.status}" if result.status else f"no end after {deadline} s"
        raise Failure(f"{result.output}\n{shlex.join(map(str, command))}: {end}")
    return result


def expect_failure(command: Command, words: str, env: Environment | None = None) -> None:
    """Runs a command that must fail and say `words`."""
    result: Result = attempt(command, env)
    if result.status in (0, None) or words not in result.output:
        raise Failure(
            f"{result.output}\n{shlex.join(map(str, command))}: "
            f"expected a failure that says {words!r}, got status {result.status}"
        )


def choose(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """`names`, or all of `known` if there are none."""
    for name in names:
        if name not in known:
            raise Failure(f"{name!r} is none of: {', '.join(known)}")
    return list(names or known)


def write_if_changed(file: Path, content: bytes) -> None:
    """Leaves an equal file alone, so that Cargo does not rebuild for it."""
    if not file.is_file() or file.read_bytes() != content:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
