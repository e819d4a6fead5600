"""One rule of repeats, for contkur and for its peers."""

import time
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

# A run of this many seconds gains nothing from a warm-up, and is timed once.
LONG_RUN = 10.0
# Shorter ones are repeated at least this often, and until they have taken this many seconds.
FEWEST_REPEATS = 3
ENOUGH_SECONDS = 1.0
# A machine's speed drifts, so two programs that are compared take this many turns each.
TURNS = 3


class Timed(NamedTuple):
    seconds: float
    answer: Any


def stopwatch(function: Callable[..., Any], *args: Any, **options: Any) -> Timed:
    started = time.perf_counter()
    answer = function(*args, **options)
    return Timed(time.perf_counter() - started, answer)


def best_of_repeats(run: Callable[[], Timed], warm_up: Timed | None = None) -> Timed:
    """Return the fastest of several runs after a warm-up, which the caller may have made."""
    best = warm_up or run()
    if best.seconds >= LONG_RUN:
        return best
    repeats, spent = 0, 0.0
    while repeats < FEWEST_REPEATS or spent < ENOUGH_SECONDS:
        latest = run()
        repeats, spent = repeats + 1, spent + latest.seconds
        if latest.seconds < best.seconds:
            best = latest
    return best


def in_turns(first: Callable[[], Timed], second: Callable[[], Timed]) -> tuple[Timed, Timed]:
    """Return the fastest run of each of two programs, which run by turns."""
    turns = [(best_of_repeats(first), best_of_repeats(second)) for _ in range(TURNS)]
    ones, others = zip(*turns, strict=True)
    return min(ones, key=attrgetter("seconds")), min(others, key=attrgetter("seconds"))
