"""Reads assembly, and reduces it to what does not depend on the register allocator."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

NAME: str = r"[A-Za-z_.$][\w.$]*"
X86_REGISTER: str = r"[re]?[abcd]x|[abcd]l|[re]?(?:si|di|bp)l?|r\d+[dwb]?|[xy]mm\d+"
ARM_REGISTER: str = r"[wxbhsdqv]\d+"
ARM_SYNCHRONISING = re.compile(
    r"(casp?|swp|ld(add|clr|eor|set|[su]max|[su]min))a?l?[bh]?"
    r"|lda(x|p)?r[bh]?|ldxr[bh]?|lda?xp|stl?x[rp][bh]?|stlr[bh]?"
)


@dataclass(frozen=True)
class Listing:
    """Each symbol's lines. `arm` tells AArch64 from x86-64 in Intel syntax."""

    arm: bool
    symbols: dict[str, list[str]]

    @staticmethod
    def parse(text: str, arm: bool) -> "Listing":
        symbols: dict[str, list[str]] = {}
        lines: list[str] = []
        for raw in text.splitlines():
            line: str = " ".join(raw.split("//" if arm else "#")[0].split())
            if re.fullmatch(f"{NAME}:", line) and not re.match(r"\.L(BB|tmp|func)", line):
                lines = symbols.setdefault(line[:-1], [])
            elif line.startswith((".Lfunc_end", ".size")):
                lines = []
            elif line.startswith((".LBB", ".xword", ".quad")) or line[:1].isalpha():
                # The assembler prints a `lock` prefix on a line of its own.
                lines.append(f"{lines.pop()} {line}" if lines[-1:] == ["lock"] else line)
        return Listing(arm, symbols)

    def exact(self, symbol: str) -> list[str]:
        """Every instruction, with registers and labels numbered as they appear."""
        numbers: dict[str, int] = {}
        pattern: str = rf"\.LBB\w+|\b({ARM_REGISTER if self.arm else X86_REGISTER})\b"

        def number(name: re.Match[str]) -> str:
            return f"%{numbers.setdefault(name[0], len(numbers))}"

        return [re.sub(pattern, number, line) for line in self.symbols[symbol]]

    def inlined(self, symbol: str) -> list[str]:
        """What matters in the function itself, each once, in the order of first appearance."""
        return list(dict.fromkeys(self.significant(self.symbols[symbol])))

    def reachable(self, symbol: str) -> set[str]:
        """What matters anywhere in the function, or in anything it refers to but a panic."""
        seen: set[str] = {symbol}
        pending: list[str] = [symbol]
        found: set[str] = set()
        while pending:
            lines: list[str] = self.symbols[pending.pop()]
            found.update(self.significant(lines))
            for name in set(re.findall(NAME, " ".join(lines))) - seen:
                if name in self.symbols and "panic" not in name:
                    seen.add(name)
                    pending.append(name)
        return found

    def significant(self, lines: list[str]) -> Iterator[str]:
        """Barriers, calls out of the file, and accesses other than to the stack and statics."""
        statics: set[str] = set()
        for line in lines:
            mnemonic, _, operands = line.partition(" ")
            callee = re.search(rf"({NAME})(@\w+\]?)?$", operands)
            if mnemonic in ("call", "jmp", "bl", "b", "br", "blr") and ".LBB" not in operands:
                is_register: bool = bool(re.fullmatch(f"{X86_REGISTER}|{ARM_REGISTER}", operands))
                if callee and not is_register and callee[1] not in self.symbols:
                    yield f"call {callee[1]}"
            elif mnemonic in ("mfence", "pause", "syscall", "svc", "isb"):
                yield mnemonic
            elif mnemonic == "dmb":
                yield line
            elif self.arm and ARM_SYNCHRONISING.fullmatch(mnemonic):
                yield mnemonic
            elif self.arm and mnemonic == "adrp":
                statics.add(operands.split(",")[0])
            elif self.arm and (base := re.search(r"\[(x\d+)", operands)):
                if base[1] != "x29" and base[1] not in statics:
                    yield mnemonic
            elif not self.arm and " ptr " in line:
                if mnemonic == "lock" and "[rsp" in line:
                    yield "lock or [stack]"
                elif mnemonic in ("lock", "xchg") or not re.search(r"\[(rsp|rip)", line):
                    line = re.sub(r" ptr (\w+:)?\[[^\]]*\]", " [m]", line)
                    yield re.sub(rf"\b({X86_REGISTER})\b", "r", line)
