"""Where the step collapses: at a corner, at a cusp, or at a bound beyond which f is undefined."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import TURN, Curves, Mark, Points, Settings
from contkur.engine.corrector import correct
from contkur.engine.events import Monitor
from contkur.engine.paths import damped_newton
from contkur.equations.problem import EquationProblem

# The two sides of a corner are looked at from this far, and a curve goes on from the second length.
BESIDE_CORNER, PAST_CORNER = 1e-7, 1e-6
# At a corner the Jacobian jumps by this many times its change nearby, and this share of its row.
ABRUPT, LEAST_JUMP = 30, 1e-5
# A point found past an obstacle must lie within this share of its distance from the prediction.
AS_PREDICTED = 0.1
# The two halves of a cusp are told apart at one of these distances from its tip.
PAST_CUSP = (1e-3, 1e-2, 1e-4, 1e-1, 1e-5)
# A curve that has stopped this near to a bound ends on it, if a solution there is within the
# second length.
NEAR_BOUND, NEAR_END = 1e-3, 0.03
ALL_BUT_ZERO = 1e-100


class Passage(NamedTuple):
    """A way past an obstacle."""

    kept: int
    """How many points of the curve stay."""
    added: Curves
    onward: Points | None
    """The last of the added points, unless the curve ends there on a bound."""


def pass_obstacle(problem: EquationProblem, curves: Curves, settings: Settings) -> Passage | None:
    """Get past the point at which the step collapsed, if that can be done."""
    return (
        _past_corner(problem, curves, settings)
        or _onto_bound(problem, curves, settings)
        or _past_cusp(problem, curves, settings)
    )


def has_corner(problem: EquationProblem, u: Floats, tangent: Floats) -> bool:
    """Say whether the derivatives of f jump as the curve passes one point."""
    found = [problem.derivatives(u + k * BESIDE_CORNER * tangent) for k in (-3, -1, 1, 3)]
    sides = [side for side in found if side is not None]
    if len(sides) < len(found):
        return False
    before, across, after = (
        one._replace(
            jacobian=other.jacobian - one.jacobian,
            by_parameter=other.by_parameter - one.by_parameter,
        ).variation(problem.unit)
        for one, other in pairwise(sides)
    )
    least = LEAST_JUMP * sides[1].variation(problem.unit)
    return bool((across > ABRUPT * (before + after) + least).any())


def _past_corner(problem: EquationProblem, curves: Curves, settings: Settings) -> Passage | None:
    """Leave along the tangent of the far side, in whichever direction that is a solution."""
    tip = curves[-1:]
    if not has_corner(problem, tip.u[0], tip.tangent[0]):
        return None
    beyond = tip.u + BESIDE_CORNER * tip.tangent
    tangent = problem.linearize(beyond, tip.tangent, tip.curve_id).tangent
    for way in 1, -1:
        heading = way * tangent / problem.length(tangent)
        onward = _solved_near(problem, tip.u + PAST_CORNER * heading, heading, tip, settings)
        if onward and problem.length(onward.tangent - heading)[0] < AS_PREDICTED:
            change = abs(int(onward.unstable[0] - tip.unstable[0]))
            turns = (onward.tangent[0, -1] > 0) != (tip.tangent[0, -1] > 0)
            mark = Mark.CORNER if change or turns else Mark.REGULAR
            kept = _before(problem, curves, PAST_CORNER)
            return _bridged(problem, kept, tip, mark, onward, settings)
    return None


def _past_cusp(problem: EquationProblem, curves: Curves, settings: Settings) -> Passage | None:
    """Go back along the other half, which is the mirror image of this one in their common tangent.

    At a distance d from the tip the halves are ±c dᵐ off that tangent, where m is 3/2, or 5/2 and
    so on. So a half's own tangent makes m times the angle that its chord does, and
    d = m gap / (angle between the halves).
    """
    tip = curves[-1:]
    for distance in PAST_CUSP:
        kept = _before(problem, curves, distance)
        chord = tip.u - kept.u[-1:]
        axis = 3 * chord / problem.length(chord) - 2 * kept.tangent[-1:]
        axis /= problem.length(axis)
        aside = np.vecdot(chord, axis) * axis - chord
        this, other = (
            _solved_near(problem, kept.u[-1:] - k * aside, -axis, tip, settings) for k in (0, 2)
        )
        if this and other and (gap := problem.length(other.u - this.u)[0]) > settings.tol:
            per_power = gap / problem.length(other.tangent - this.tangent)[0]
            depth = per_power * (max(np.floor(problem.length(chord)[0] / per_power), 1) + 0.5)
            u = (this.u + other.u) / 2 + depth * axis
            if problem.length(u - tip.u)[0] < AS_PREDICTED * depth:
                return _bridged(problem, kept, replace(tip, u=u), Mark.CUSP, other, settings)
    return None


def _onto_bound(problem: EquationProblem, curves: Curves, settings: Settings) -> Passage | None:
    """End on the bound that the curve could not step across."""
    tip = curves[-1:]
    side = int(np.argmin(np.abs(np.subtract(settings.bounds, tip.u[0, -1]))))
    bound = settings.bounds[side]
    if not abs(bound - tip.u[0, -1]) < NEAR_BOUND:
        return None
    # Just inside, since f may be undefined on the bound itself, or scaling may round it outward.
    inside = bound + (1 - 2 * side) * max(2 * np.spacing(abs(bound)), ALL_BUT_ZERO)
    axis = problem.parameter.gradient(tip.u)
    u = damped_newton(problem, problem.parameter.moved_to(tip.u, inside), axis)
    left = problem.length(problem.linearize(u, axis, tip.curve_id).correction)[0]
    beyond = u + PAST_CORNER * np.concatenate([(2 * side - 1) * axis, tip.tangent])
    on_edge = not np.isfinite(problem.system.values(beyond * problem.unit)).all()
    # Or f jumps there, as tanh(x/p) does.
    on_edge |= abs(bound - tip.u[0, -1]) < settings.tol * np.ptp(curves.u[:, -1])
    if not (on_edge and left < settings.tol and problem.length(u - tip.u)[0] < NEAR_END):
        return None
    kept = _before(problem, curves, PAST_CORNER)
    end = replace(tip, u=u, unstable=kept.unstable[-1:], multiplicity=np.zeros_like(tip.mark))
    end.mark, end.index = np.array([Mark.BOUND]), np.array([side])
    return Passage(len(kept), end, None)


def _before(problem: EquationProblem, curves: Curves, distance: float) -> Curves:
    """Drop the last points within a distance of the end, where the steps were collapsing."""
    outside = problem.length(curves.u - curves.u[-1]) > distance
    last = np.flatnonzero(outside & (curves.mark == Mark.REGULAR)).max(initial=0)
    return curves[: last + 1]


def _solved_near(
    problem: EquationProblem, guess: Floats, heading: Floats, tip: Curves, settings: Settings
) -> Points | None:
    reach = AS_PREDICTED * problem.length(guess - tip.u)[0]
    found = correct(problem, guess, heading, tip.curve_id, settings.tol, reach=reach, polish=True)
    return found.points if problem.length(found.points.u - guess)[0] < reach else None


def _bridged(
    problem: EquationProblem,
    kept: Curves,
    tip: Curves,
    mark: Mark,
    onward: Points,
    settings: Settings,
) -> Passage:
    """Join the two sides through the tip, with the zeros of test functions that lie between."""
    monitor, last = Monitor(problem, settings), kept[-1:]
    behind = replace(onward, u=last.u, tangent=last.tangent, unstable=last.unstable)
    corner = replace(behind, u=tip.u, unstable=np.minimum(last.unstable, onward.unstable))
    change = abs(int(onward.unstable[0] - last.unstable[0])) * (mark != Mark.REGULAR)
    parts = []
    for start, end, marked in (
        (behind, corner, Curves.of(corner, mark, multiplicity=change)),
        (corner, onward, Curves.of(onward)),
    ):
        ends = monitor(start), monitor(end)
        column = np.flatnonzero(monitor.crossed(*ends)[0])
        column = column[column != TURN]
        first, second = (point.value[0, column] for point in ends)
        order = np.argsort(fraction := first / (first - second))
        zeros = (onward if end is onward else behind)[np.zeros_like(column)]
        zeros.u = start.u + fraction[order, None] * (end.u - start.u)
        parts += [monitor.marked(zeros, column[order]), marked]
    added = Curves.concatenate(parts)
    if settings.bounds[0] <= onward.u[0, -1] <= settings.bounds[1]:
        return Passage(len(kept), added, onward)
    on_bound = np.flatnonzero(added.mark == Mark.BOUND).max(initial=0)
    return Passage(len(kept), added[: on_bound + 1], None)
