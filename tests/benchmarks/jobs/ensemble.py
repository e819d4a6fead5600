"""A sweep over many random rings, against AUTO-07p on the first few of them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from agreement import PEER_TOLERANCE, Disagreement, largest_difference
from inputs import ensemble_powers, ring_windings
from peers import auto
from report import Row, figure, speedup_row
from timing import Timed, best_of_repeats, stopwatch

import contkur as ck

NODES = 50
RINGS = 10_000
PEER_RINGS = 100
TUNING_RINGS = 3


def against_auto() -> Iterator[Row]:
    powers, windings = ensemble_powers(RINGS, NODES), ring_windings(NODES)
    with auto.compiled_auto() as peer:
        ours = best_of_repeats(lambda: stopwatch(lambda: ck.sweep(list(map(ck.ring, powers)))))
        critical = ours.answer.K_critical.transpose("network", "branch").values
        if critical.shape != (RINGS, len(windings)) or not np.isfinite(critical).all():
            raise Disagreement("the sweep lacks some branches")
        runs = [
            partial(peer.folds, power, windings, known)
            for power, known in zip(powers[:PEER_RINGS], critical, strict=False)
        ]
        ranked = sorted(auto.SETTINGS, key=partial(_total_seconds, runs[:TUNING_RINGS]))
        seconds, differences, retries = np.transpose(
            [_first_right(run, ranked, critical[ring]) for ring, run in enumerate(runs)]
        )
    per_ring = seconds.mean() / (ours.seconds / RINGS)
    yield speedup_row(
        f"`sweep`, {RINGS:,} rings, n = {NODES}",
        ours.seconds,
        f"AUTO-07p on {PEER_RINGS} of them",
        seconds.sum(),
        differences.max(),
        f"That is {figure(per_ring)}× as fast for each ring, building the networks included. "
        f"AUTO ran once, with the fastest setting on {TUNING_RINGS} rings: {ranked[0]}. On "
        f"{np.count_nonzero(retries)} rings it needed another, and its wrong runs are not counted.",
    )


def _total_seconds(runs: list[partial], setting: auto.Setting) -> float:
    return best_of_repeats(lambda: Timed(sum(run(setting).seconds for run in runs), None)).seconds


def _first_right(
    run: partial, settings: list[auto.Setting], ours: np.ndarray
) -> tuple[float, float, int]:
    """Return the time and difference of the first setting that agrees, and how many did not."""
    differences = []
    for retries, setting in enumerate(settings):
        theirs = run(setting)
        differences.append(largest_difference(ours, theirs.answer))
        if differences[-1] <= PEER_TOLERANCE:
            return theirs.seconds, differences[-1], retries
    raise Disagreement(f"on one ring the closest setting of AUTO is off by {min(differences):.1e}")


JOBS = {"sweep": against_auto}
