"""Printing that is safe on any terminal, in any encoding, and into a closed pipe."""

import os
import sys
import unicodedata
from contextlib import suppress
from enum import IntEnum
from typing import TextIO

from contkur import cli
from contkur.errors import InputError
from contkur.io.source import reason

SPELLED_OUT = {
    "→": "->", "∞": "inf", "≥": ">=", "≤": "<=", "−": "-", "…": "...", "°": " deg", "±": "+-",
    "π": "pi", "λ": "lambda", "α": "alpha", "β": "beta", "₂": "2", "Ω": "Omega", "∂": "d",
    "θ": "theta", "Δ": "Delta", "ε": "eps", "μ": "mu", "ᵀ": "^T", "×": "x", "–": "-",
}  # fmt: skip


class Status(IntEnum):
    """The exit status of the program."""

    DONE = 0
    FAILED = 1
    BAD_USAGE = 2
    CTRL_C = cli.CTRL_C


def printable(text: str, stream: TextIO | None) -> str:
    """Escape control characters, and whatever the stream's encoding lacks."""
    if text.isascii() and text.isprintable():
        return text
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def shown(character: str) -> str:
        if character.isprintable() and character.encode(encoding, "ignore"):
            return character
        return SPELLED_OUT.get(character) or character.encode("unicode_escape").decode()

    return "".join(map(shown, text))


def width(text: str) -> int:
    """Return the number of terminal cells that printable text takes."""
    return sum(
        1 + (unicodedata.east_asian_width(character) in "WF")
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me")
    )


def say(*lines: str) -> None:
    """Print to standard output. A reader that has left, as head does, is no error."""
    try:
        _write(sys.stdout, lines)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"cannot write to standard output: {reason(error)}") from error


def complain(message: str) -> None:
    """Print one line to standard error."""
    with suppress(OSError):
        _write(sys.stderr, (f"contkur: {' '.join(message.splitlines())}",))


def _write(stream: TextIO | None, lines: tuple[str, ...]) -> None:
    if stream is None:
        return
    try:
        stream.write("".join(f"{printable(line, stream)}\n" for line in lines))
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same error with a traceback.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
