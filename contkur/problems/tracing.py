"""Following states of a network in K, from K = ∞ or from the middle of a branch."""

from collections.abc import Callable

import numpy as np

from contkur.engine.contract import Curves, Points, Settings
from contkur.engine.corrector import insert_points
from contkur.engine.paths import Path, both_ways
from contkur.problems.infinity import (
    BACK_AT_INFINITY,
    FOR_ALL_K,
    TOWARD_INFINITY,
    UNLOADED_COUPLINGS,
)
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import StoppingRules


def trace_states(
    problem: PhaseProblem,
    start: Points,
    settings: Settings,
    rules: StoppingRules,
    *,
    closing: bool = False,
    on_step: Callable[[], object] | None = None,
) -> list[Path]:
    """Follow states both ways; those at K = ∞ only one way, and with P = 0 not at all."""
    if problem.independent_of_K:
        return [_constant_path(start[[row]], settings) for row in range(len(start))]
    finite = start.u[:, -1] > 0
    paths = both_ways(
        problem, start, settings, stop_rule=rules, backward=finite, closing=closing, on_step=on_step
    )
    for index, path in enumerate(paths):
        if not finite[index] and len(path.curves) > 1:
            first = np.zeros(len(TOWARD_INFINITY), dtype=np.int64)
            curves = insert_points(problem, path.curves, first, TOWARD_INFINITY, settings.tol)
            paths[index] = Path(curves, 0, (BACK_AT_INFINITY, path.stops[1]))
    return paths


def _constant_path(point: Points, settings: Settings) -> Path:
    low, high = settings.bounds
    load = np.unique([*(1 / UNLOADED_COUPLINGS), *settings.levels, low, high, point.u[0, -1]])
    load = load[(load > 0) & (load >= low) & (load <= high) & (load < np.inf)]
    curves = Curves.of(point)[np.zeros(len(load), dtype=np.int64)]
    curves.u[:, -1] = load
    return Path(curves, 0, (BACK_AT_INFINITY, FOR_ALL_K))
