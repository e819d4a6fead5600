"""The notes of a result, and the warnings that go with them."""

import warnings
from collections.abc import Iterable

from contkur.completeness import STOPPED_EARLY
from contkur.engine.contract import Stop
from contkur.errors import ContinuationWarning


def joined_notes(notes: Iterable[str]) -> str:
    """Put distinct notes on a line each."""
    return "\n".join(dict.fromkeys(filter(None, notes)))


def early_stops(stops: Iterable[Stop | None]) -> list[str]:
    """Describe the stops that nobody asked for."""
    return [f"{STOPPED_EARLY}: {stop.reason}" for stop in stops if stop and stop.early]


def warn(failures: Iterable[str]) -> None:
    """Warn once for each kind of failure, on behalf of the public call that called this."""
    for failure in dict.fromkeys(failures):
        warnings.warn(failure, ContinuationWarning, stacklevel=3)
