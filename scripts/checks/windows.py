"""Runs the two libraries' tests for Windows, under wine."""

from pathlib import Path

from .cargo import PROBES, TESTED, Built, ordinary_tests
from .platforms import WINDOWS
from .shell import WORK, Add, Failure, attempt, run
from .suite import Setting


def register(add: Add) -> None:
    add(windows)


def windows() -> None:
    """the tests of the two libraries for x86_64-pc-windows-gnu, under wine"""
    tests: list[str] = ordinary_tests(["rask-atomics", "rask-std-sync"])
    built: Built = WINDOWS.cargo().build("test", "--no-run", *TESTED, *tests)
    home: Path = WORK / "wine"
    (home / "prefix").mkdir(parents=True, exist_ok=True)
    library: Path = home / "bcryptprimitives.dll"
    run([*WINDOWS.cc, "-shared", PROBES / "process_prng.c", "-ladvapi32", "-o", library])
    env: dict[str, str] = {
        "WINEPREFIX": str(home / "prefix"),
        "WINEPATH": str(home),
        "WINEDEBUG": "-all",
        # Nothing is to be downloaded, put in the user's menus, or shown when a test aborts.
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
    }
    try:
        # wine's own processes keep the output of the first command open until they end.
        run(["sh", "-c", "exec >/dev/null 2>&1; wineserver -p60; wineboot"], env)
        failures: list[str] = Setting("windows (wine)", env, ("wine",)).run(built.tests(), [])
    finally:
        # This ends only the processes of this prefix.
        attempt(["wineserver", "-k"], env)
    if failures:
        raise Failure("\n".join(failures))
