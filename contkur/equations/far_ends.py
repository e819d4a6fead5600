"""Ending a curve that will never reach a bound, but not before f has shown all that it does."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Settings, Stop
from contkur.equations.differences import derivatives
from contkur.equations.features import ABOVE_ROUNDING, AGREE, ALONE_UP_TO, CHANGED
from contkur.equations.problem import EquationProblem

# With no bound ahead, a curve has left for good this many of its first scales from the start.
# With one, it is followed for as long as products of its unknowns can be represented.
ESCAPED, OUT_OF_RANGE = 1e7, 1e100
# It has also left once the terms of an equation have grown by this factor, as exponentials soon do,
# or once it has gone so many of its present scales that rounding begins to hide them.
TERMS_ESCAPED, UNRESOLVED = 1e40, 1e5
# An entry grows too if its relative rate is at least this share of the fastest.
GROWS_TOO = 0.2
# p has come to rest if it changes by less than this share of itself in a unit of arclength, or by
# the second share of its range so far. x is then running off if it is this many scales away.
AT_REST, VANISHED, FAR = 1e-10, 1e-12, 10
# The Jacobian is looked at this many times further out, and then that again, this many times.
LEAP, LEAPS = 1e3, 12

UNBOUNDED = Stop("the solution grows without bound")
ASYMPTOTE = Stop("the solution runs off while p stays the same")


class FarEnds:
    """The rules for one way along one curve."""

    def __init__(self, first: EquationProblem, settings: Settings) -> None:
        """`first` is the problem of the first leg, and `settings` are in the user's units."""
        self._first, self._goals = first, np.array([*settings.bounds, *settings.levels])
        self._first_terms = _largest_term(first, first.centre / first.unit)
        self._further: float | None = None

    def stop(
        self, problem: EquationProblem, u: Floats, tangent: Floats, rate: float
    ) -> Stop | None:
        """Say why the curve ends at `u`, if it does. `rate` is |dp/ds| in the user's units."""
        first, point, goals = self._first, u * problem.unit, self._goals
        p, widest = point[-1], problem.scales.widest[-1]
        distance = np.where(np.isfinite(first.periods), 0.0, np.abs(point - first.centre))
        outward = (distance > FAR * first.scales.size) & (point * tangent > 0)
        ahead = goals[np.isfinite(goals) & ((goals - p) * tangent[-1] > 0)]
        if not outward.any():
            return None
        # On its way to zero p never rests relative to itself, but it may yet meet a bound.
        vanished = 0.0 if (ahead * p > 0).any() else VANISHED * widest
        if outward[:-1].any() and rate < max(AT_REST * min(abs(p), widest), vanished):
            return ASYMPTOTE
        unresolved = (outward & (distance > UNRESOLVED * problem.scales.size))[:-1].any()
        if unresolved and problem.scales.given is None and not (ahead * p > 0).any():
            return UNBOUNDED
        # While p shrinks toward zero, either a rule above or a bound will end the curve.
        limited = ahead.size or p * tangent[-1] < 0
        if not limited and _largest_term(problem, u) > TERMS_ESCAPED * self._first_terms > 0:
            return UNBOUNDED
        away = distance / first.scales.smooth
        growth = np.nan_to_num(tangent / u, posinf=0.0, neginf=0.0)
        if not _has_escaped(away, growth, OUT_OF_RANGE if limited else ESCAPED, first.periods):
            return None
        if self._further is None:
            self._further = _last_change_ahead(problem, point, growth)
        left = limited or _has_escaped(away, growth, ESCAPED * self._further, first.periods)
        return UNBOUNDED if left else None


def _has_escaped(away: Floats, growth: Floats, limit: float, periods: Floats) -> bool:
    escaped = (away > limit) & (growth > 0)
    # An entry that grows with the rest, but is still small, may have its features ahead.
    lagging = (growth > GROWS_TOO * growth[escaped].max(initial=0.0)) & (away < FAR)
    return bool(escaped.any() and not (lagging & np.isinf(periods)).any())


def _largest_term(problem: EquationProblem, u: Floats) -> float:
    found = problem.derivatives(u)
    return float(found.variation(problem.scales.size).max()) if found else 0.0


def _last_change_ahead(problem: EquationProblem, point: Floats, growth: Floats) -> float:
    """Return how many times further out every entry of the Jacobian that is to grow has begun to.

    The unknowns are taken to go on as powers of each other. A laser below its threshold is linear
    in each of them, so that only such an entry, the gain, shows where the threshold lies.
    """
    system, power = problem.system, growth / growth.max()
    if system.n > ALONE_UP_TO:
        return 1.0
    sizes = np.full((LEAPS + 1, system.n, system.n), np.nan)
    for leap, size in enumerate(sizes):
        factor = LEAP ** (leap * power)
        found = derivatives(system, point * factor, problem.scales.step * np.maximum(factor, 1))
        if found:
            entries = np.abs(found.jacobian)
            size[:] = np.where(entries > ABOVE_ROUNDING * found.error, entries, np.nan)
    slope = np.diff(np.log(sizes), axis=0) / np.log(LEAP)
    grows = (slope[1:] > CHANGED) & (np.abs(np.diff(slope, axis=0)) < AGREE)
    grows &= slope[1:] > slope[0] + CHANGED
    return float(LEAP ** (grows.argmax(axis=0).max() + 1)) if grows.any() else 1.0
