"""A leg is a stretch of the curve over which one set of scales holds. These rules end one."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.engine.contract import TURN, Curves, Monitored, Points, Settings, Stop
from contkur.engine.singular import MAX_SINGULAR_STEP
from contkur.equations.problem import EquationProblem

# New scales are found when an entry has moved this many scales, or fallen to this share of itself,
MOVED, FALLEN = 2.0, 1 / 3
# or after this many steps. Short ones, as around a singular point, count for this share.
LONGEST_LEG, SHORT_STEP_COUNTS = 60, 0.2
# With no bound ahead, a curve has left for good this many of its first scales from the start.
# With one, it is followed for as long as products of its unknowns can be represented.
ESCAPED, OUT_OF_RANGE = 1e7, 1e100
# An entry grows too if its relative rate is at least this share of the fastest.
GROWS_TOO = 0.2
# p has come to rest if it changes by less than this share of itself in a unit of arclength, or by
# the second share of its range so far. x is then running off if it is this many scales away.
AT_REST, VANISHED, FAR = 1e-10, 1e-12, 10

RESCALE = Stop("the scales no longer hold")
UNBOUNDED = Stop("the solution grows without bound")
ASYMPTOTE = Stop("the solution runs off while p stays the same")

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

    def __init__(
        self, problem: EquationProblem, first: EquationProblem, settings: Settings
    ) -> None:
        """`first` is the problem of the first leg, and `settings` are in the user's units."""
        self._problem, self._first, self._settings = problem, first, settings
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
        point = after.u[0] * self._problem.unit
        rate = np.abs(before.value[0, TURN]) + np.abs(after.value[0, TURN])
        stop = self._runs_off(point, after.tangent[0], rate * self._problem.unit[-1])
        if stop is None and (self._counted >= LONGEST_LEG or self._has_outgrown(point)):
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

    def _runs_off(self, point: Floats, tangent: Floats, rate: float) -> Stop | None:
        """End a curve that will never reach a bound. `rate` is |dp/ds| in the user's units."""
        first, p, scales = self._first, point[-1], self._problem.scales
        distance = np.abs(point - first.centre) / first.scales.size
        distance[np.isfinite(first.periods)] = 0.0
        goals = np.array([*self._settings.bounds, *self._settings.levels])
        ahead = goals[np.isfinite(goals) & ((goals - p) * tangent[-1] > 0)]
        # On its way to zero p never rests relative to itself, but it may yet meet a bound.
        vanished = 0.0 if (ahead * p > 0).any() else VANISHED * scales.widest[-1]
        outward = (distance > FAR) & (point * tangent > 0)
        if outward[:-1].any() and rate < max(AT_REST * min(abs(p), scales.widest[-1]), vanished):
            return ASYMPTOTE
        # While p shrinks toward zero, either the rule above or a bound will end the curve.
        limited = ahead.size or p * tangent[-1] < 0
        away = distance * first.scales.size / first.scales.smooth
        growth = np.nan_to_num(tangent * self._problem.unit / point, posinf=0.0)
        escaped = (away > (OUT_OF_RANGE if limited else ESCAPED)) & (growth > 0)
        # An entry that grows with the rest, but is still small, may have its features ahead.
        lagging = (growth > GROWS_TOO * growth[escaped].max(initial=0.0)) & (away < FAR)
        lagging &= np.isinf(first.periods)
        return UNBOUNDED if escaped.any() and not lagging.any() else None
