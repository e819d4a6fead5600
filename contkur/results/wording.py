"""Counts and lists in words, as tables and figures write them."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Write a number and its noun."""
    plural = "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def listed(items: Sequence[str]) -> str:
    """Join items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
