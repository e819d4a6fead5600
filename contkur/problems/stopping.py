"""Where a branch that is followed in K ends, short of a bound."""

from collections.abc import Callable

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.engine.contract import TURN, Monitored, Settings, Stop
from contkur.problems.infinity import BACK_AT_INFINITY, FAR, last_wanted
from contkur.problems.phases import PhaseProblem

# A stable stretch that lasts to this many times its least K is taken to last for ever.
STABLE_FAR = 1e7
# Below this load, steps toward K = ∞ would drown in the rounding of the phases.
LEAST_LOAD = 1e-10
# With P = 0, inertia has no effect left at this load, and nothing else depends on K.
OVERDAMPED = 1e6

OVERSHOT = Stop("traced the set stretch of the unstable side; raise overshoot for more")
REGAINED = Stop("goes on as another stable branch")
TOWARD_ZERO = Stop("P = 0: the state goes on unchanged toward K = 0")


class Overshoot:
    """Ends an unstable stretch when some angle may have moved by `limit`.

    That counts from the last stable point or, without one, from the first fold (from the start,
    if that is `past_fold`).
    """

    def __init__(
        self, largest_move: Callable[[Floats], Floats], limit: float, n_starts: int, past_fold: bool
    ) -> None:
        self._largest_move, self._limit = largest_move, limit
        # −∞ until the overshoot begins to count.
        self._moved = np.full(2 * n_starts, 0.0 if past_fold else -np.inf)

    def __call__(self, before: Monitored, after: Monitored) -> Bools:
        """Mark the curves that have gone far enough after these steps."""
        was_stable, stable = before.unstable == 0, after.unstable == 0
        turned = (before.value[:, TURN] > 0) != (after.value[:, TURN] > 0)
        moved = self._moved[after.curve_id] + self._largest_move(after.u - before.u)
        moved[was_stable | stable | (turned & (moved < 0))] = 0.0
        self._moved[after.curve_id] = moved
        return np.asarray(~stable & (moved >= self._limit))


class StoppingRules:
    """The rules for one run from `n_starts` states, each followed in up to two directions.

    An unstable stretch ends by its `Overshoot`. With `until_stable`, a curve also ends where a
    new stable stretch begins.
    """

    def __init__(
        self,
        problem: PhaseProblem,
        settings: Settings,
        overshoot: float,
        *,
        n_starts: int = 1,
        until_stable: bool = False,
        past_fold: bool = False,
    ) -> None:
        self._overshoot = Overshoot(problem.largest_move, overshoot, n_starts, past_fold)
        self._until_stable = until_stable
        self._least_wanted = last_wanted(settings)
        self._most_wanted = np.inf
        if not problem.net.model.drive.any() and settings.bounds[1] == np.inf:
            self._most_wanted = max([OVERDAMPED, *settings.levels])
        self._peak_load = np.zeros(2 * n_starts)

    def __call__(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """Say which curves end after these steps."""
        curve_id, load = after.curve_id, after.parameter
        was_stable, stable = before.unstable == 0, after.unstable == 0
        turned = (before.value[:, TURN] > 0) != (after.value[:, TURN] > 0)

        peak = np.maximum.reduce([self._peak_load[curve_id], before.parameter, load])
        self._peak_load[curve_id] = peak
        negligible = np.maximum(peak / np.where(stable, STABLE_FAR, FAR), LEAST_LOAD)
        unloading = load < before.parameter
        return {
            REGAINED: stable & (~was_stable | turned) & self._until_stable,
            BACK_AT_INFINITY: unloading & (load < np.minimum(negligible, self._least_wanted)),
            TOWARD_ZERO: ~unloading & (load > self._most_wanted),
            OVERSHOT: self._overshoot(before, after),
        }
