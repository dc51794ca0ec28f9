"""What can be said of a process that has died, from its exit code and what it printed."""

from __future__ import annotations

_CRASH = "crashed on a bad memory access"
_INSTRUCTION = "met an instruction that this processor lacks"
# Signals are negative. The large numbers are Windows' NTSTATUS codes.
_ENDINGS = {
    -4: _INSTRUCTION,
    -6: "aborted",
    -9: "was killed, as the system does when memory runs out",
    -11: _CRASH,
    -15: "was told to stop",
    0xC0000005: _CRASH,
    0xC0000017: "ran out of memory",
    0xC000001D: _INSTRUCTION,
    0xC0000135: "could not find a DLL",
}
_FROM_OUTSIDE = (-9, -15)
_MOST_LINES = 6


def how_it_ended(code: int | None) -> str:
    """Words that follow "it"."""
    number = f"{code:#x}" if code is not None and code > 0xFFFF else str(code)
    return f"{_ENDINGS.get(code or 0, 'stopped')} (exit code {number})"


def ended_from_outside(code: int | None) -> bool:
    return code in _FROM_OUTSIDE


def last_words(printed: bytes) -> str:
    lines = [line.strip() for line in printed.decode(errors="replace").splitlines()]
    lines = [line[:300] for line in lines if line.strip("^~ ") and "Extension modules" not in line]
    # A crash gives its cause first and then the calls; an exception gives them the other way.
    fatal = [n for n, line in enumerate(lines) if line.startswith(("Fatal Py", "Windows fatal"))]
    start = max(fatal[-1] - 2 if fatal else len(lines) - _MOST_LINES, 0)
    return f"Its last words were: {' | '.join(lines[start:][:_MOST_LINES])}" if lines else ""
