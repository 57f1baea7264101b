"""Repeats the tests under bad scheduling, to find one that passes only by luck."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from .processors import PROCESSORS
from .shell import Add
from .suite import Setting, Suite


def register(add: Add) -> None:
    add(repeat).add_argument("rounds", nargs="?", type=int, default=3, help="default: 3")


def repeat(rounds: int) -> None:
    """the Rust and C tests again and again: on one core, emulated, and beside busy processes"""
    suite: Suite = Suite.host()
    cores: set[int] = os.sched_getaffinity(0)
    one_core = Setting("one core", {}, ("taskset", "--cpu-list", str(min(cores))))
    settings: list[Setting] = [Setting("all cores", {}), one_core, *PROCESSORS["x86-64"].settings()]
    for number in range(1, rounds + 1):
        busy: int = 0 if number % 2 else len(cores)
        print(f"round {number} of {rounds}, beside {busy} busy processes")
        with busy_processes(busy):
            suite.run(settings)


@contextmanager
def busy_processes(count: int) -> Iterator[None]:
    # Each ends by itself if this process is killed.
    loop: str = f"import os\nwhile os.getppid() == {os.getpid()}: pass"
    with ExitStack() as stack:
        for _ in range(count):
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", loop])).kill)
        yield
