"""A leg is a stretch of the curve over which one set of scales holds. These rules end one."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.engine.contract import TURN, Curves, Monitored, Points, Settings, Stop
from contkur.engine.singular import MAX_SINGULAR_STEP
from contkur.equations.far_ends import FarEnds
from contkur.equations.problem import EquationProblem

# New scales are found when an entry has moved this many scales, or fallen to this share of itself,
MOVED, FALLEN = 2.0, 1 / 3
# or after this many steps. Short ones, as around a singular point, count for this share.
LONGEST_LEG, SHORT_STEP_COUNTS = 60, 0.2

RESCALE = Stop("the scales no longer hold")

Converted = TypeVar("Converted", Points, Curves)


def scaled_settings(settings: Settings, problem: EquationProblem) -> Settings:
    """Turn bounds and levels from the user's units into the problem's."""
    (low, high), unit = settings.bounds, problem.unit[-1]
    levels = tuple(level / unit for level in settings.levels)
    return replace(settings, bounds=(low / unit, high / unit), levels=levels)


def converted(points: Converted, old: EquationProblem, new: EquationProblem) -> Converted:
    """Express points in the scales of another problem."""
    factor = old.unit / new.unit
    tangent = points.tangent * factor
    return replace(points, u=points.u * factor, tangent=tangent / new.length(tangent)[:, None])


class LegRules:
    """The stop rule of one leg of one curve. It also keeps the last point, to go on from."""

    def __init__(self, problem: EquationProblem, far_ends: FarEnds) -> None:
        self._problem, self._far_ends = problem, far_ends
        self.steps, self._counted = 0, 0.0
        self.last: Points | None = None

    def __call__(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """Say whether the leg ends after this step."""
        short = self._problem.length(after.u - before.u)[0] < MAX_SINGULAR_STEP
        self.steps, self._counted = (
            self.steps + 1,
            self._counted + (SHORT_STEP_COUNTS if short else 1),
        )
        self.last = Points(
            after.curve_id, after.u, after.tangent, after.orientation, after.unstable
        )
        problem, u = self._problem, after.u[0]
        rate = np.abs(before.value[0, TURN]) + np.abs(after.value[0, TURN])
        stop = self._far_ends.stop(problem, u, after.tangent[0], rate * problem.unit[-1])
        if stop is None and (self._counted >= LONGEST_LEG or self._has_outgrown(u * problem.unit)):
            stop = RESCALE
        return {stop: np.ones(1, dtype=bool)} if stop else {}

    def _has_outgrown(self, point: Floats) -> bool:
        problem = self._problem
        size, centre = problem.scales.size, problem.centre
        fallen = problem.falling & (np.abs(point) < FALLEN * np.abs(centre))
        # A field falls as a whole, while its single values pass zero all the time.
        was, now = (np.linalg.norm((z / problem.unit)[:-1]) for z in (centre, point))
        field_fallen = was > FALLEN and now < FALLEN * was and problem.scales.given is None
        return bool(fallen.any() or field_fallen or (np.abs(point - centre) > MOVED * size).any())
