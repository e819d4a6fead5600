"""What a result proves about the stable states that it lists."""

from collections.abc import Iterable
from typing import NamedTuple

ALL, COHESIVE, PARTIAL = "all", "cohesive", "partial"
STOPPED_EARLY = "a branch stopped early"
INTERRUPTED = "interrupted; the finished branches are kept"


class Outcome(NamedTuple):
    """What a computation proved, and what it has to report."""

    completeness: str
    gaps: list[str]
    """Why the result may lack states, or how to read it; these become notes."""
    failures: list[str]
    """The gaps that the user did not ask for; these also warn."""


def weakest(levels: Iterable[str]) -> str:
    """Return what is proved of several results together."""
    return max(levels, key=(ALL, COHESIVE, PARTIAL).index, default=ALL)
