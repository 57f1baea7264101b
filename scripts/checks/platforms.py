"""The targets and sanitizers that the checks build for."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from .cargo import Cargo
from .shell import WORK
from .sysroot import BIN, CARGO, ENVIRONMENT, sysroot

HOST: str = "x86_64-unknown-linux-gnu"
CLANG: str = "clang-22"
WITH_TESTS: str = "std,panic_abort,test"


@dataclass(frozen=True)
class Platform:
    """`crates` of the standard library are built for it, unless that is empty."""

    name: str
    triple: str
    crates: str
    # The C compiler, which also links. Without one, code is only type-checked.
    cc: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    def cargo(self, *extra_flags: str) -> Cargo:
        """A Cargo for this platform. All platforms share a folder, and so their build scripts."""
        flags: list[str] = [*self.flags, *extra_flags, *(f"-Clink-arg={a}" for a in self.cc[1:])]
        recipe: str = ""
        if self.crates:
            home: Path = sysroot(self.name, self.triple, self.crates, self.flags, bool(self.cc))
            flags.append(f"--sysroot={home}")
            recipe = (home / "recipe").read_text()
        # Cargo cannot see the flags, so this keeps one platform's files apart from another's.
        identity: str = hashlib.sha256(repr((flags, recipe)).encode()).hexdigest()[:16]
        env: dict[str, str] = {
            **ENVIRONMENT,
            "RUSTC": str(Path(__file__).with_name("rustc")),
            "RASK_ATOMICS_RUSTC": str(BIN / "rustc"),
            "RASK_ATOMICS_TARGET_FLAGS": "\n".join(flags or ["-Cdebuginfo=0"]),
            "CARGO_ENCODED_RUSTFLAGS": f"-Cmetadata={identity}",
            "CARGO_BUILD_TARGET": self.triple,
            "CARGO_TARGET_DIR": str(WORK / "build"),
        }
        if self.cc:
            env[f"CARGO_TARGET_{self.triple.upper().replace('-', '_')}_LINKER"] = self.cc[0]
        return Cargo(CARGO, env)


def sanitizer(name: str, crates: str) -> Platform:
    flags: tuple[str, ...] = (f"-Zsanitizer={name}", "-Zexternal-clangrt")
    # Or AddressSanitizer's list of globals keeps the runtime's calls to Rask, which is not linked.
    collect: str = "-Wl,-z,start-stop-gc"
    return Platform(name, HOST, crates, (CLANG, f"-fsanitize={name}", collect), flags)


X86_64 = Platform("x86-64", HOST, "", ("gcc",))
AARCH64 = Platform("aarch64", "aarch64-unknown-linux-gnu", WITH_TESTS, ("aarch64-linux-gnu-gcc",))
I686 = Platform("i686", "i686-unknown-linux-gnu", WITH_TESTS, ("i686-linux-gnu-gcc",))
RISCV64 = Platform("riscv64", "riscv64gc-unknown-linux-gnu", WITH_TESTS, ("riscv64-linux-gnu-gcc",))
WINDOWS = Platform("windows", "x86_64-pc-windows-gnu", WITH_TESTS, ("x86_64-w64-mingw32-gcc",))

# ThreadSanitizer must see the standard library's own synchronisation. AddressSanitizer need not.
THREAD = sanitizer("thread", WITH_TESTS)
ADDRESS = sanitizer("address", "")

MACOS = Platform("macos", "aarch64-apple-darwin", "std")
FREEBSD = Platform("freebsd", "x86_64-unknown-freebsd", "std")
WASM32 = Platform("wasm32", "wasm32-unknown-unknown", "std,panic_abort")
# It has no vector registers, and so its own 16-byte load.
BARE_X86_64 = Platform("bare-x86-64", "x86_64-unknown-none", "core,alloc")
BARE_ARM = Platform("bare-arm", "thumbv7em-none-eabi", "core,alloc")
# Linux with only the futex call that takes 64-bit times. Waiting there needs no `std`.
RISCV32 = Platform("riscv32", "riscv32gc-unknown-linux-gnu", "core,alloc")
