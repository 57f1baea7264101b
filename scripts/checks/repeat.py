"""Repeats the tests under bad scheduling, to find one that passes only by luck."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from .host import test
from .processors import PROCESSORS
from .shell import Add, Failure
from .suite import FOLDERS, Suite


def register(add: Add) -> None:
    add(repeat).add_argument("rounds", nargs="?", type=int, default=3, help="default: 3")


def repeat(rounds: int) -> None:
    """the tests again and again: on all cores, on one, emulated, and beside busy processes"""
    if rounds < 1:
        raise Failure(f"the number of rounds must be at least 1, not {rounds}")
    suite: Suite = Suite.host()
    cores: set[int] = os.sched_getaffinity(0)
    for number in range(1, rounds + 1):
        busy: int = 0 if number % 2 else len(cores)
        print(f"round {number} of {rounds}, beside {busy} busy processes")
        with busy_processes(busy):
            for allowed in ({min(cores)}, cores):
                os.sched_setaffinity(0, allowed)
                print(f"on {len(allowed)} of {len(cores)} cores: ", end="")
                test(["--workspace", "--no-fail-fast"])
            suite.run([replace(s, folders=FOLDERS) for s in PROCESSORS["x86-64"].settings()])


@contextmanager
def busy_processes(count: int) -> Iterator[None]:
    # Each ends by itself if this process is killed.
    loop: str = f"import os\nwhile os.getppid() == {os.getpid()}: pass"
    with ExitStack() as stack:
        for _ in range(count):
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", loop])).kill)
        yield
