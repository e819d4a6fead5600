"""One rule of repeats, for contkur and for its peers."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

# A run of this many seconds gains nothing from a warm-up, and is timed once.
LONG_RUN = 10.0
# Shorter ones are repeated at least this often, and until they have taken this many seconds.
FEWEST_REPEATS = 3
ENOUGH_SECONDS = 1.0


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
