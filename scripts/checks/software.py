"""Builds unchanged tokio, r2d2 and moka on parking_lot and on our patch, and times both."""

import shutil
from pathlib import Path
from statistics import median

from .shell import ROOT, WORK, Add, Failure, run, write_if_changed

SOURCE: Path = ROOT / "benches" / "software"
HOME: Path = WORK / "software"
PATCH: Path = ROOT / "rask-std-sync" / "parking_lot"
COLUMNS: tuple[str, ...] = (
    "Work",
    "Ours, ns",
    "parking_lot, ns",
    "Ratio",
    "Quartiles",
    "CPU ns",
    "Context switches",
)


def register(add: Add) -> None:
    add(patch)
    parser = add(software)
    parser.add_argument("--rounds", type=int, default=11, help="0 only builds; default: 11")
    parser.add_argument("--millis", type=int, default=200, help="default: 200")


def patch() -> None:
    """the crate that stands in for parking_lot: its format, lints and tests"""
    env: dict[str, str] = {"CARGO_TARGET_DIR": str(WORK / "patch")}
    for folder in (PATCH, SOURCE):
        run(["cargo", "fmt", "--check"], env, folder)
    features: str = "--features=arc_lock,send_guard"
    run(["cargo", "clippy", "--locked", features, "--", "-Dwarnings"], env, PATCH)
    for more in ([], [features]):
        run(["cargo", "test", "--locked", "--test=names", *more], env, PATCH)
    print("parking_lot: the patch passes its tests, with and without `send_guard`")


def build(name: str, patched: bool) -> Path:
    """Follows the recipe of docs/porting.md in a copy of the program."""
    folder: Path = HOME / name
    for file in ("Cargo.toml", "Cargo.lock", "src/main.rs"):
        text: str = (SOURCE / file).read_text()
        if patched and file == "Cargo.toml":
            text += f'\n[patch.crates-io]\nparking_lot = {{ path = "{PATCH}" }}\n'
        write_if_changed(folder / file, text.encode())
    env: dict[str, str] = {"CARGO_TARGET_DIR": str(HOME / "target")}
    if patched:
        run(["cargo", "update", "parking_lot@0.12"], env, folder)
    if ("rask-std-sync" in run(["cargo", "tree"], env, folder).stdout) != patched:
        raise Failure(f"the build `{name}` has the wrong parking_lot")
    run(["cargo", "build", "--release"], env, folder)
    return Path(shutil.copy(HOME / "target" / "release" / "software", folder))


def software(rounds: int, millis: int) -> None:
    """unchanged tokio, r2d2 and moka give right results on our patch, and how fast"""
    programs: list[Path] = [build("ours", True), build("theirs", False)]
    if rounds <= 0:
        return
    print(f"| {' | '.join(COLUMNS)} |\n|{'---|' * len(COLUMNS)}")
    for work in run([programs[0]]).stdout.splitlines():
        samples: list[list[list[float]]] = [[], []]
        for turn in range(2 * rounds):
            # Each goes first in every other round.
            which: int = (turn + turn // 2) % 2
            said: str = run([programs[which], work, str(millis)], deadline=60).stdout
            samples[which].append([float(word) for word in said.split()])
        ratios: list[float] = sorted(theirs[0] / ours[0] for ours, theirs in zip(*samples))
        time, processor, switches = (
            [median(sample[at] for sample in side) for side in samples] for at in range(3)
        )
        print(
            f"| {work} | {time[0]:.0f} | {time[1]:.0f} | **{median(ratios):.2f}** "
            f"| {ratios[rounds // 4]:.2f}–{ratios[-1 - rounds // 4]:.2f} "
            f"| {processor[0]:.0f} / {processor[1]:.0f} | {switches[0]:.3f} / {switches[1]:.3f} |"
        )
