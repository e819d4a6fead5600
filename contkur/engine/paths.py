"""Getting onto a curve from a rough guess, and following it in both directions."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import elementwise

from contkur.arrays import Bools, Floats, Ints
from contkur.engine.contract import Curves, Mark, Points, Problem, Settings, Stop, StopRule
from contkur.engine.corrector import Arcs, correct
from contkur.engine.stepper import CLOSED, trace

# Newton's method gains only a bit an iteration toward a fold, so it needs this many.
START_ITERATIONS = 80
# A start this near to a singular point, along the curve, is taken to be that point.
SINGULAR_WITHIN = 1e-6
# A singular start is moved this far, so that the singular point is met like any other.
NUDGES = (3e-3, 3e-4, 3e-5)
SAME_POINT = 1e-10
# A correction this short ends the damped iteration, in which a step is halved at most this often.
CONVERGED, HALVINGS = 1e-12, 12
# A solution further than this from a step's cubic lies on another curve.
NEAR_CUBIC = 0.05


class Path(NamedTuple):
    """One curve: its points, the index of the one it was started from, and its two ends.

    An end has no stop if the curve begins there.
    """

    curves: Curves
    origin: int
    stops: tuple[Stop | None, Stop]


def correct_at_parameter(problem: Problem, guess: Floats, tol: float) -> Points:
    """Correct good guesses at a fixed parameter; tangents point toward a larger one."""
    with np.errstate(all="ignore"):
        curve_id = np.arange(len(guess))
        axis = problem.parameter.gradient(guess, curve_id)
        points = correct(problem, guess, axis, curve_id, tol, polish=True, patient=True).points
    value = problem.parameter.value(guess, curve_id)
    points.u = problem.parameter.moved_to(points.u, value, curve_id)
    return points


def find_start(problem: Problem, guess: Floats, settings: Settings) -> Points | None:
    """Correct one rough guess at a fixed parameter. Return None if Newton's method fails.

    If the solution is a fold or a branch point, the start is a point of the curve beside it.
    """
    curve_id = np.zeros(1, dtype=np.int64)
    axis = problem.parameter.gradient(guess, curve_id)
    # With a tolerance that cannot be met, the run should still begin, and then say so.
    tol = max(settings.tol, Settings.tol)
    with np.errstate(all="ignore"):
        u = damped_newton(problem, guess, axis)
        start = correct_at_parameter(problem, u, tol)
        solved = np.isfinite(start.tangent).all() and problem.length(start.u - u)[0] < NUDGES[0]
        if solved and _is_regular(problem, start):
            return start
        # At a singular point the parameter cannot be held fixed; a generic hyperplane can.
        slanted = problem.apply_metric(np.random.default_rng(0).uniform(0.5, 1.5, guess.shape))
        for near in u, guess:
            for border in slanted, axis:
                tangent = problem.linearize(near, border, curve_id).tangent
                tangent = tangent / problem.length(tangent)[:, None]
                beside = _beside(problem, near, tangent, tol, settings.bounds)
                if beside:
                    return beside
    return start if solved else None


def damped_newton(problem: Problem, u: Floats, axis: Floats) -> Floats:
    """Iterate, shortening each step until the correction after it is smaller."""
    curve_id = np.zeros(1, dtype=np.int64)
    correction = problem.linearize(u, axis, curve_id).correction
    size = problem.length(correction)[0]
    for _ in range(START_ITERATIONS):
        if not size > CONVERGED:
            break
        reach = max(1.0, np.abs(u).max())
        for share in min(1.0, reach / np.abs(correction).max()) * 0.5 ** np.arange(HALVINGS):
            trial = u + share * correction
            following = problem.linearize(trial, axis, curve_id).correction
            if (shorter := problem.length(following)[0]) < size:
                break
        else:
            break
        u, correction, size = trial, following, shorter
    return u


def _is_regular(problem: Problem, start: Points) -> bool:
    offset = SINGULAR_WITHIN * np.array([[-1.0], [1.0]])
    border = problem.apply_metric(np.repeat(start.tangent, 2, axis=0))
    linear = problem.linearize(
        start.u + offset * start.tangent, border, np.repeat(start.curve_id, 2)
    )
    orientation, unstable = linear.signature(np.arange(2))
    same = (orientation == start.orientation) & (unstable == start.unstable)
    rate = problem.parameter.rate(
        np.repeat(start.u, 2, axis=0), linear.tangent, np.repeat(start.curve_id, 2)
    )
    return bool(same.all() and (rate > 0).all())


def _beside(
    problem: Problem, u: Floats, tangent: Floats, tol: float, bounds: tuple[float, float]
) -> Points | None:
    """Return a point a nudge along the curve, if a curve runs through `u` with that tangent."""
    ways = np.array([[-1.0], [1.0]])
    border, curve_id = (
        problem.apply_metric(np.repeat(tangent, 2, axis=0)),
        np.zeros(2, dtype=np.int64),
    )
    for nudge in NUDGES:
        result = correct(problem, u + nudge * ways * tangent, border, curve_id, tol, polish=True)
        before, after = result.points[:1], result.points[1:]
        middle = Arcs(problem, before, after).position(curve_id[:1], np.array([0.5]))
        if problem.length(middle - u)[0] < SINGULAR_WITHIN:
            value = problem.parameter.value(before.u, before.curve_id)[0]
            return before if bounds[0] <= value <= bounds[1] else after
    return None


def both_ways(
    problem: Problem,
    start: Points,
    settings: Settings,
    *,
    stop_rule: StopRule | None = None,
    backward: Bools | None = None,
    closing: bool = False,
    on_step: Callable[[], object] | None = None,
) -> list[Path]:
    """Follow each start along its tangent and, where `backward` says so, against it.

    Start i runs in curves 2i and 2i + 1. With `closing`, a closed curve is traced once.
    """
    count = len(start)
    forward = replace(start, curve_id=2 * np.arange(count))
    reverse = reversed_start(forward)[np.ones(count, dtype=bool) if backward is None else backward]
    starts = Points.concatenate([forward, reverse])
    curves, stops = trace(
        problem,
        starts,
        settings,
        stop_rule=stop_rule,
        home=starts if closing else None,
        on_step=on_step,
    )
    cuts = np.searchsorted(curves.curve_id, np.arange(2 * count + 1))
    halves = {
        curve_id: (curves[cuts[curve_id] : cuts[curve_id + 1]], stop)
        for curve_id, stop in stops.items()
    }
    return [joined_path(problem, halves[2 * i], halves.get(2 * i + 1)) for i in range(count)]


def reversed_start(start: Points) -> Points:
    """Return the same points heading the other way, each as the curve with the next number."""
    return Points(start.curve_id + 1, start.u, -start.tangent, -start.orientation, start.unstable)


def joined_path(
    problem: Problem, ahead: tuple[Curves, Stop], behind: tuple[Curves, Stop] | None
) -> Path:
    """Make one path of the curves that leave a start along its tangent and against it."""
    if behind is None or ahead[1] == CLOSED:
        return without_twins(problem, Path(ahead[0], 0, (None, ahead[1])))
    back = behind[0][:0:-1]
    curves = Curves.concatenate([replace(back, tangent=-back.tangent), ahead[0]])
    return without_twins(problem, Path(curves, len(back), (behind[1], ahead[1])))


def without_twins(problem: Problem, path: Path) -> Path:
    """Drop the start if a level, bound or zero was located on top of it."""
    curves, origin = path.curves, path.origin
    for other in origin - 1, origin + 1:
        if 0 <= other < len(curves) and curves.mark[other] != Mark.REGULAR:
            gap = problem.length(curves.u[[other]] - curves.u[[origin]])[0]
            if gap < SAME_POINT:
                kept = np.arange(len(curves)) != origin
                return Path(curves[kept], min(other, origin), path.stops)
    return path


def solve_at(problem: Problem, start: Curves, end: Curves, value: float, tol: float) -> Floats:
    """Return the solutions inside steps at which the parameter has the given value."""
    with np.errstate(all="ignore"):
        arcs, rows = Arcs(problem, start, end), np.arange(len(start))
        parameter, curve_id = problem.parameter, start.curve_id

        def excess(fraction: Floats, which: Ints) -> Floats:
            return parameter.value(arcs.position(which, fraction), start.curve_id[which]) - value

        root = elementwise.find_root(
            excess, (0.0, 1.0), args=(rows,), tolerances={"xatol": CONVERGED}
        )
        first, last = (parameter.value(ends.u, curve_id) for ends in (start, end))
        nearer = np.abs(last - value) < np.abs(first - value)
        guess = arcs.position(rows, np.where(root.success, root.x, nearer))
        guess = parameter.moved_to(guess, value, curve_id)
        solved = correct(
            problem,
            guess,
            parameter.gradient(guess, curve_id),
            curve_id,
            tol,
            signature=False,
            patient=True,
        )
    # Newton's method fails only within rounding of a singular end, where the cubic is exact.
    trusted = solved.converged & (problem.length(solved.points.u - guess) < NEAR_CUBIC)
    return np.where(trusted[:, None], solved.points.u, guess)
