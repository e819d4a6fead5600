"""The stepping loop: predict along the tangent, correct, judge the step, and choose the next.

On small problems numpy's overhead sets the speed, so this loop and the corrector ask
`count_nonzero` and not `any`, and use `take` on rows: each is several times as quick.
"""

from collections.abc import Callable

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.engine.contract import (
    TURN,
    Monitored,
    Points,
    Problem,
    Settings,
    Stop,
    StopRule,
    Trace,
)
from contkur.engine.corrector import Corrected, correct
from contkur.engine.events import AT_REST, Monitor, turns
from contkur.engine.record import Record
from contkur.engine.singular import MAX_SINGULAR_STEP, exact_arc, examine, only_folds, touch

# Steps aim at this turn of the tangent (radians) and this contraction of Newton's method.
TARGET_TURN = 0.25
TARGET_CONTRACTION = 0.1
MAX_TURN = 0.45
MAX_GROWTH = 2.0
# An arc that bends one way ends at most step·turn from its prediction. A step that ends this many
# times further, and by more than this share of its length, has passed over an S-bend.
SHIFTED, LEAST_SHIFT = 1.5, 1e-4
# A rejected step is tried again at this share of its length, and no step shrinks by more.
MIN_GROWTH = 0.4
# Not a round share of max_step, or steps would land exactly on the singular points of simple f.
FIRST_STEP = 0.5 * 2 ** (1 / 12)
MIN_STEP = 1e-13
# However short a step is, its point is corrected to this share of it.
TOL_PER_STEP = 0.01
# A step this short, or one that ends with the parameter changing this slowly, needs an exact
# tangent.
DELICATE = 2e-3
# A turning step longer than this may hold a Hopf point beside its fold.
ROOM_FOR_HOPF = MAX_SINGULAR_STEP / 100
# Below this, a test function that may have two zeros in the step only touches zero.
MIN_SEARCH_STEP = 2e-7
# A curve that passes this close to its start, heading the same way, has closed.
CLOSED_WITHIN = 1e-7
# A step lands on the start if that is at most this many steps ahead, if its distance is at most
# this many times the part that is ahead, and if the cosine between the tangents is at least this.
HOME_REACH, HOME_ASIDE, HOME_HEADING = 1.01, 1.1, 0.5
# Rejected steps count toward the end too, at this many for each step allowed.
TRIES_PER_STEP = 4

BOUND = Stop("reached a bound")
CLOSED = Stop("the curve is closed")
POLE = Stop("the solution runs into a pole of f")
OUT_OF_STEPS = Stop("took max_steps steps; raise max_steps to go on", early=True)
NOT_FINITE = Stop("the equations are not finite beyond this point", early=True)
NO_CONVERGENCE = Stop(
    "the step collapsed: Newton's method does not reach tol here. The point may be singular, "
    "or tol below the rounding error of the equations",
    early=True,
)
KINK = Stop("the step collapsed: the curve has a kink or a singular point here", early=True)


def trace(
    problem: Problem,
    start: Points,
    settings: Settings,
    *,
    stop_rule: StopRule | None = None,
    first_step: float | None = None,
    home: Points | None = None,
    on_step: Callable[[], object] | None = None,
) -> Trace:
    """Follow each start along its tangent until it stops; every curve ends with a reason.

    The `curve_id` must be distinct. With `home`, which has a row for each start, a curve that comes
    back to that point ends there.
    """
    with np.errstate(all="ignore"):
        stepper = _Stepper(
            problem, start, settings, first_step or FIRST_STEP * settings.max_step, home, stop_rule
        )
        for number in range(1, TRIES_PER_STEP * settings.max_steps + 1):
            if not len(stepper.here):
                break
            stepper.advance(number)
            if on_step:
                on_step()
        stepper.record.stop(stepper.here.curve_id, OUT_OF_STEPS)
        return stepper.record.finish()


class _Stepper:
    """The curves that are still running: where each is, and the step it will try next."""

    def __init__(
        self,
        problem: Problem,
        start: Points,
        settings: Settings,
        step: float,
        home: Points | None,
        stop_rule: StopRule | None,
    ) -> None:
        self.problem, self.settings, self.home = problem, settings, home
        self.stop_rule = stop_rule
        self.monitor = Monitor(problem, settings)
        self.record = Record(self.monitor, start, settings.tol)
        self.here = self.monitor(start)
        self.step = np.full(len(start), step)
        self.curvature = np.full(len(start), np.inf)
        self.taken = np.zeros(len(start), dtype=np.int64)

    def advance(self, number: int) -> None:
        """Try one step in every running curve."""
        problem, here = self.problem, self.here
        step = np.minimum(self.step, problem.step_limit(here, self.settings.max_step))
        border = problem.apply_metric(here.tangent)
        step, homing = self._aim_home(border, step)
        guess = here.u + step[:, None] * here.tangent
        result, there = self._correct(guess, border, step)

        # The distance from the prediction also shows an S-bend, or a jump to a parallel curve.
        bend, shift = problem.length(there.tangent - here.tangent), result.distance / step
        turn = np.maximum(bend, 2 * shift)
        accepted = result.converged & (turn <= MAX_TURN)
        if problem.may_have_narrow_features:
            accepted &= (shift <= SHIFTED * bend + LEAST_SHIFT) | (step < DELICATE)
        accepted &= there.parameter > problem.parameter.least
        # Where the curvature is rising, expect it to rise again.
        curvature = turn / step
        expected = turn * np.fmin(np.fmax(curvature / self.curvature, 1.0), MAX_GROWTH)
        growth = np.minimum(
            TARGET_TURN / expected, np.sqrt(TARGET_CONTRACTION / result.contraction)
        )
        singular = self._screen(number, there, step, accepted)
        self.step = step * np.where(
            accepted, np.fmin(np.fmax(growth, MIN_GROWTH), MAX_GROWTH), MIN_GROWTH
        )
        self.curvature = np.where(accepted, curvature, self.curvature)
        self.taken += accepted

        ended = self._collapsed(result)
        if (n_accepted := np.count_nonzero(accepted)) == len(accepted):
            ended |= self._accept(number, here, there, singular, homing)
            self.here = there
        elif n_accepted:
            before, after = here[accepted], there[accepted]
            ended[accepted] |= self._accept(
                number, before, after, singular[accepted], homing[accepted]
            )
            self.here = Monitored.concatenate([here, there])[
                np.arange(len(here)) + len(here) * accepted
            ]
        if np.count_nonzero(spent := self.taken >= self.settings.max_steps):
            self.record.stop(here.curve_id[spent], OUT_OF_STEPS)
            ended |= spent
        if np.count_nonzero(ended):
            going = (~ended).nonzero()[0]
            self.here, self.home = self.here[going], self.home and self.home[going]
            self.step, self.taken = self.step[going], self.taken[going]
            self.curvature = self.curvature[going]

    def _correct(self, guess: Floats, border: Floats, step: Floats) -> tuple[Corrected, Monitored]:
        """Correct the predictions, and make the tangents exact where their signs are delicate."""
        problem, tol = self.problem, np.minimum(self.settings.tol, TOL_PER_STEP * step)
        result = correct(problem, guess, border, self.here.curve_id, tol, reach=MAX_TURN * step / 2)
        points, there = result.points, self.monitor(result.points)
        delicate = np.minimum(step, np.abs(there.value[:, TURN])) < DELICATE
        if not (rows := delicate.nonzero()[0]).size:
            return result, there
        again = correct(problem, points.u[rows], border[rows], points.curve_id[rows], tol[rows])
        for name, column in vars(again.points).items():
            getattr(points, name)[rows] = column
        result.converged[rows] = again.converged
        return result, self.monitor(points)

    def _screen(self, number: int, there: Monitored, step: Floats, accepted: Bools) -> Bools:
        """Withdraw from `accepted` the steps that may hide something; return the singular ones."""
        here = self.here
        flipped = here.orientation != there.orientation
        singular = flipped | self._count_changes_without_fold(there, flipped)
        doubtful = self.monitor.may_hide_zeros(here, there, step, ~flipped)
        accepted &= ~(doubtful & (step > MIN_SEARCH_STEP))
        accepted &= ~(singular & (step > MAX_SINGULAR_STEP))
        if self.problem.may_oscillate:
            folds = np.flatnonzero(
                accepted & turns(here, there) & ~singular & (step > ROOM_FOR_HOPF)
            )
            if folds.size:
                accepted[folds] = only_folds(
                    self.monitor, here[folds], there[folds], self.settings.tol
                )
        for row in (accepted & (singular | doubtful)).nonzero()[0]:
            start, end = here[row : row + 1], there[row : row + 1]
            touches = self.monitor.touches(start, end, step[row])
            if not singular[row] and not touches.size:
                continue
            arc = exact_arc(self.problem, start, end, self.settings.tol)
            if singular[row]:
                found = examine(arc, start, end)
            else:
                found = touch(arc, touches.mean(), len(touches))
            singular[row], accepted[row] = True, not found.jumped
            if not found.jumped:
                self.record.add_singular_step(number, start, end, arc, found)
        return np.asarray(singular)

    def _count_changes_without_fold(self, there: Monitored, flipped: Bools) -> Bools:
        """Mark the steps in which more eigenvalues cross than a fold explains.

        Where the parameter is all but at rest an eigenvalue is all but zero. It has not crossed
        unless there is a turn or a flip, and such a count is put right in `there`.
        """
        change = np.abs(there.unstable - self.here.unstable)
        if not np.count_nonzero(change):
            return np.zeros(len(change), dtype=bool)
        turned = turns(self.here, there)
        noise = (change == 1) & ~flipped & ~turned & (np.abs(there.value[:, TURN]) < AT_REST)
        there.unstable = np.where(noise, self.here.unstable, there.unstable)
        return np.asarray((change > turned) & ~noise)

    def _accept(
        self, number: int, before: Monitored, after: Monitored, singular: Bools, homing: Bools
    ) -> Bools:
        """Record steps, and return which of them end their curve."""
        self.record.add_steps(number, before, after, singular)
        stops = {BOUND: self.monitor.leaves_bounds(before, after)}
        if self.home and homing.any():
            home = self.home[np.isin(self.home.curve_id, after.curve_id)]
            miss = self.problem.length(self.problem.separation(after.u - home.u))
            stops[CLOSED] = homing & (miss < CLOSED_WITHIN)
        if self.stop_rule:
            stops.update(self.stop_rule(before, after))
        ended = np.zeros(len(after), dtype=bool)
        for stop, mask in stops.items():
            if np.count_nonzero(mask):
                self.record.stop(after.curve_id[mask], stop)
                ended |= mask
        return ended

    def _aim_home(self, border: Floats, step: Floats) -> tuple[Floats, Bools]:
        """Shorten the steps that would pass their curve's home, so that they land on it."""
        if not self.home:
            return step, np.zeros(len(step), dtype=bool)
        away = self.problem.separation(self.home.u - self.here.u)
        ahead = np.vecdot(away, border)
        homing = (ahead > CLOSED_WITHIN) & (ahead <= HOME_REACH * step)
        homing &= self.problem.length(away) < HOME_ASIDE * ahead
        homing &= np.vecdot(self.home.tangent, border) > HOME_HEADING
        return np.where(homing, ahead, step), homing

    def _collapsed(self, result: Corrected) -> Bools:
        """End the curves whose step has become too short, with the cause of the last failure."""
        collapsed = self.step < MIN_STEP
        if np.count_nonzero(collapsed):
            curve_id = self.here.curve_id
            self.record.stop(curve_id[collapsed & np.isnan(result.distance)], NOT_FINITE)
            self.record.stop(curve_id[collapsed & ~result.converged], NO_CONVERGENCE)
            self.record.stop(curve_id[collapsed], KINK)
        return collapsed
