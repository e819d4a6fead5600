"""Giving a peer the fastest of its settings that gets the answers right."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from agreement import PEER_TOLERANCE, Disagreement, largest_difference, require_agreement
from numpy.typing import ArrayLike
from timing import Timed, best_of_repeats, in_turns

# One run shorter than this many seconds is too noisy to rank a setting by.
NOISY_BELOW = 0.25


class Tuned(NamedTuple):
    setting: Any
    our_seconds: float
    peer_seconds: float
    difference: float
    summary: str


def tuned(
    run: Callable[[Any], Timed],
    settings: Sequence[Any],
    our_run: Callable[[], Timed],
    ours: ArrayLike,
) -> Tuned:
    """Try each setting, and time the fastest one that agrees with `ours` against `our_run`."""
    trials = {setting: _trial(partial(run, setting)) for setting in settings}
    differences = {s: largest_difference(ours, trial.answer) for s, trial in trials.items()}
    tried = "; ".join(
        f"{setting}: {trials[setting].seconds:.3g} s, {_described(differences[setting])}"
        for setting in settings
    )
    right = [setting for setting in settings if differences[setting] <= PEER_TOLERANCE]
    if not right:
        raise Disagreement(f"no setting agrees to {PEER_TOLERANCE:g}. Tried {tried}.")
    fastest = min(right, key=lambda setting: trials[setting].seconds)
    our_best, best = in_turns(our_run, partial(run, fastest))
    difference = require_agreement(ours, best.answer, PEER_TOLERANCE)
    return Tuned(
        fastest,
        our_best.seconds,
        min(best.seconds, trials[fastest].seconds),
        difference,
        f"Best: {fastest}. Tried: {tried}.",
    )


def _trial(run: Callable[[], Timed]) -> Timed:
    first = run()
    return best_of_repeats(run, warm_up=first) if first.seconds < NOISY_BELOW else first


def _described(difference: float) -> str:
    return "missed a fold" if difference == float("inf") else f"off by {difference:.1e}"
