"""Getting onto a user's curve of folds, and following it leg by leg."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.engine.contract import Curves, Mark, Monitored, Points, Settings, Stop
from contkur.engine.paths import damped_newton, find_start, joined_path, reversed_start
from contkur.engine.stepper import CLOSED, OUT_OF_STEPS, trace
from contkur.equations.far_ends import FarEnds
from contkur.equations.fold_problem import PERIOD, UNBOUNDED, EquationFolds
from contkur.equations.follower import Follower
from contkur.equations.legs import RESCALE, LegRules, scaled_settings
from contkur.equations.start import start_on_curve
from contkur.equations.two_parameters import TwoParameterSystem
from contkur.errors import InputError

# A fold that Newton's method finds within this many scales of the guess is the one meant.
NEAR_GUESS = 0.2
# Otherwise it is sought along the curve in q, within so many steps of each trial.
SEARCHED_STEPS = (30, 200, 2000)
# The differences follow the curve after at most this many steps.
LONGEST_LEG = 12
# With no bound ahead, a curve ends where q has shrunk to this share of its value at the start,
# unless that was itself below the second share of its scale.
FADED, ABOUT_ZERO = 1e-12, 1e-6

Q_FADES = Stop("q falls toward 0")


class Leg(NamedTuple):
    """Points of the curve, in the scales of their problem."""

    problem: EquationFolds
    curves: Curves


def start_on_fold(
    system: TwoParameterSystem, guess: Floats, settings: Settings, x_scale: Floats | None
) -> tuple[EquationFolds, Points]:
    """Return the problem scaled at the fold nearest to a point (x, q, p), and that fold."""
    in_q = replace(settings, bounds=UNBOUNDED, levels=())
    on_curve = start_on_curve(system.in_q(guess[-1]), guess[:-1], in_q, x_scale, PERIOD)
    if on_curve:
        system.template = on_curve[0].system
    rough = EquationFolds.around(system, guess, guess, x_scale)
    u = _guess(rough)
    moved = damped_newton(rough, u, rough.parameter.gradient(u, np.zeros(1, dtype=np.int64)))
    if (not on_curve or rough.length(moved - u)[0] < NEAR_GUESS) and (
        found := _corrected(system, rough.point(moved[0]), guess, settings, x_scale)
    ):
        return found
    if not on_curve:
        raise InputError(
            f"x0 could be corrected neither to a solution at q0 = {guess[-2]:g} nor to a fold. "
            "Start nearer to one"
        )
    for steps in SEARCHED_STEPS:
        follower = Follower(on_curve[0], replace(in_q, max_steps=steps), 0)
        curves, origin, stops = follower.both_ways(on_curve[1], lambda: None)
        folds = np.flatnonzero(curves.mark == Mark.FOLD)
        along = np.append(0.0, np.cumsum(on_curve[0].length(np.diff(curves.u, axis=0))))
        for row in folds[np.argsort(np.abs(along[folds] - along[origin]))]:
            point = np.append(curves.u[row] * on_curve[0].unit, guess[-1])
            if found := _corrected(system, point, guess, settings, x_scale):
                return found
        if OUT_OF_STEPS not in stops:
            break
    raise InputError(_no_fold(curves.u[curves.mark == Mark.BRANCH_POINT] * on_curve[0].unit))


def _no_fold(branch_points: Floats) -> str:
    if not len(branch_points):
        return "at p0 the curve in q through x0 has no fold; continuation in q shows what it has"
    return (
        f"at p0 the curve in q through x0 has a branch point at q = {branch_points[0, -1]:.6g}, "
        "but no fold. Break the symmetry with a small term, or call continuation for each p"
    )


def _guess(problem: EquationFolds) -> Floats:
    scaled = problem.frame.centre / problem.unit
    return problem.guess(scaled[:-2], *scaled[-2:])


def _corrected(
    system: TwoParameterSystem,
    point: Floats,
    first_guess: Floats,
    settings: Settings,
    x_scale: Floats | None,
) -> tuple[EquationFolds, Points] | None:
    if not np.isfinite(point).all():
        return None
    problem = EquationFolds.around(system, point, first_guess, x_scale)
    guess = _guess(problem)
    start = find_start(problem, guess, scaled_settings(settings, problem.frame))
    if start and problem.length(start.u - guess)[0] < NEAR_GUESS and problem.unfolds(start.u[0]):
        return problem, start
    return None


def trace_folds(
    first: EquationFolds, start: Points, settings: Settings, on_step: Callable[[], object]
) -> tuple[list[Leg], tuple[Stop | None, Stop]]:
    """Follow the curve both ways; return its legs in order, and the stops at its two ends."""
    ahead, last_stop = _one_way(first, start, settings, on_step)
    behind: list[Leg] = []
    first_stop = None
    if last_stop != CLOSED:
        behind, first_stop = _one_way(first, reversed_start(start), settings, on_step)
    backward = (behind[0].curves, first_stop) if first_stop else None
    middle = joined_path(first, (ahead[0].curves, last_stop), backward)
    earlier = [Leg(problem, curves[::-1]) for problem, curves in behind[:0:-1]]
    return [*earlier, Leg(first, middle.curves), *ahead[1:]], (first_stop, last_stop)


def _one_way(
    first: EquationFolds, home: Points, settings: Settings, on_step: Callable[[], object]
) -> tuple[list[Leg], Stop]:
    problem, start, step, left = first, home, None, settings.max_steps
    legs: list[Leg] = []
    far_ends = FarEnds(first.first_frame, settings)
    while True:
        rules = _Rules(problem, settings, far_ends)
        curves, stops = trace(
            problem,
            start,
            replace(scaled_settings(settings, problem.frame), max_steps=left),
            stop_rule=rules,
            first_step=step,
            home=problem.taken_from(first, home),
            on_step=on_step,
        )
        legs.append(Leg(problem, curves[1:] if legs else curves))
        (stop,), left = stops.values(), left - rules.of_frame.steps
        if stop != RESCALE or not rules.last or left <= 0:
            return legs, OUT_OF_STEPS if stop == RESCALE else stop
        old, problem = problem, problem.moved_to(problem.point(rules.last.u[0]))
        start, step = problem.taken_from(old, rules.last), rules.step


class _Rules:
    """The rules that end a leg, applied to the frame. They keep the last point and step."""

    def __init__(self, problem: EquationFolds, settings: Settings, far_ends: FarEnds) -> None:
        self._problem, self.of_frame = problem, LegRules(problem.frame, far_ends)
        self._goals = np.array([*settings.bounds, *settings.levels])
        self.last: Points | None = None
        self.step: float | None = None

    def __call__(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        self.last = Points(
            after.curve_id, after.u, after.tangent, after.orientation, after.unstable
        )
        self.step = float(self._problem.length(after.u - before.u)[0])
        stops = self.of_frame(self._problem.in_frame(before), self._problem.in_frame(after))
        if self._has_faded(before, after):
            return {Q_FADES: np.ones(1, dtype=bool)}
        return stops or {RESCALE: np.array([self.of_frame.steps >= LONGEST_LEG])}

    def _has_faded(self, before: Monitored, after: Monitored) -> bool:
        first, (q, p) = self._problem.first_frame, self._problem.point(after.u[0])[-2:]
        start, goals = abs(first.centre[-2]), self._goals
        ahead = np.isfinite(goals) & ((goals - p) * after.tangent[0, -1] > 0)
        tiny = max(abs(q), abs(self._problem.point(before.u[0])[-2])) < FADED * start
        return bool(tiny and start > ABOUT_ZERO * first.unit[-2] and not ahead.any())
