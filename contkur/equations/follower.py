"""Following a curve leg by leg, with new scales for each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from contkur.arrays import Array, Floats
from contkur.engine.contract import Curves, Mark, Points, Settings, Stop
from contkur.engine.paths import Path, joined_path, reversed_start
from contkur.engine.record import UNLOCATED
from contkur.engine.stepper import (
    BOUND,
    CLOSED,
    KINK,
    NO_CONVERGENCE,
    NOT_FINITE,
    OUT_OF_STEPS,
    trace,
)
from contkur.equations.false_events import before_false_events
from contkur.equations.far_ends import FarEnds
from contkur.equations.legs import RESCALE, LegRules, converted, scaled_settings
from contkur.equations.obstacles import (
    has_corner,
    pass_obstacle,
)
from contkur.equations.own_events import OwnEvents
from contkur.equations.problem import EquationProblem
from contkur.equations.scales import next_scales

# Steps lengthen by up to this factor as the scales move away from those of the start, and
# after a leg that turned by less than this angle.
LONGEST_STRIDE, STRAIGHT = 3.0, 1e-3
# After so many legs in a row that turn by less than this and hold no event, they lengthen further.
CALM_LEGS, CALM = 12, 0.2
# The first step of a leg is this many times the last of the leg before.
GROWTH = 1.5
COLLAPSED = KINK, NO_CONVERGENCE, NOT_FINITE, UNLOCATED
STEP_ENDS = Mark.REGULAR, Mark.CORNER, Mark.CUSP


class Follower:
    """Traces curves from near one point. Points come and go in the scales of its `problem`."""

    def __init__(self, problem: EquationProblem, settings: Settings, n_eigenvalues: int) -> None:
        """`settings` are in the user's units."""
        self.problem, self._settings, self.n_eigenvalues = problem, settings, n_eigenvalues
        self.uncertain = False
        """Whether some count of unstable directions could not be proved complete."""
        self._eigenvalues: dict[bytes, Array] = {}
        self._frequencies: dict[bytes, float] = {}

    def both_ways(self, start: Points, on_step: Callable[[], object]) -> Path:
        """Follow the curve along the tangent and, unless it closes, against it."""
        ahead, behind = self.trace(start, start, on_step=on_step), None
        if ahead[1] != CLOSED:
            back = reversed_start(start)
            behind = self.trace(back, back, way=-1, on_step=on_step)
        return joined_path(self.problem, ahead, behind)

    def trace(
        self,
        start: Points,
        home: Points,
        *,
        way: int = 1,
        first_step: float | None = None,
        on_step: Callable[[], object] | None = None,
    ) -> tuple[Curves, Stop]:
        """Follow one start until it stops. `way` is −1 if the steps will be listed backward."""
        problem, own_events, left = self.problem, OwnEvents(way), self._settings.max_steps
        whole, calm_legs = Curves.of(start), 0
        with np.errstate(all="ignore"):
            far_ends = FarEnds(problem, self._settings)
            while True:
                settings = replace(scaled_settings(self._settings, problem), max_steps=left)
                rules = LegRules(problem, far_ends)
                leg, stops = trace(
                    problem,
                    start,
                    settings,
                    stop_rule=rules,
                    first_step=first_step,
                    home=converted(home, self.problem, problem),
                    on_step=on_step,
                )
                (stop,), left = stops.values(), left - max(rules.steps, 1)
                leg, stop = before_false_events(problem, leg, stop, settings.tol)
                onward = rules.last if stop == RESCALE else None
                if stop in COLLAPSED:
                    whole, leg, stop, onward = self._past(problem, whole, leg, stop, settings)
                leg, terminal = own_events.sift(problem, leg, first_leg=len(whole) == 1)
                whole = Curves.concatenate([whole, self._recorded(problem, leg[1:])])
                if terminal or onward is None or left <= 0:
                    stop = terminal or (stop if onward is None else OUT_OF_STEPS)
                    return whole, _explained(problem, stop)
                turn = float(problem.length(onward.tangent - start.tangent)[0])
                calm_legs = calm_legs + 1 if turn < CALM and not leg.singular.any() else 0
                old, problem = problem, self._rescaled(problem, onward, turn, calm_legs)
                start = converted(onward, old, problem)
                behind = leg.u[np.isin(leg.mark, STEP_ENDS)][-2:-1] * old.unit / problem.unit
                first_step = GROWTH * float(problem.length(start.u - behind)[0])

    def _past(
        self, problem: EquationProblem, whole: Curves, leg: Curves, stop: Stop, settings: Settings
    ) -> tuple[Curves, Curves, Stop, Points | None]:
        """Take a leg past an obstacle, which may cost points of the legs before it too."""
        curves = Curves.concatenate([converted(whole, self.problem, problem), leg[1:]])
        if (passage := pass_obstacle(problem, curves, settings)) is None:
            return whole, leg, stop, None
        earlier = min(passage.kept, len(whole))
        leg = Curves.concatenate([curves[earlier - 1 : passage.kept], passage.added])
        return whole[:earlier], leg, stop if passage.onward else BOUND, passage.onward

    def eigenvalues(self, curves: Curves) -> Array:
        """Return the leading eigenvalues along the curves, of shape (rows, n_eigenvalues)."""
        known, count = self._eigenvalues, self.n_eigenvalues
        with np.errstate(all="ignore"):
            found = [
                known[key]
                if (key := u.tobytes()) in known
                else self.problem.stability.leading(u, count)
                for u in curves.u
            ]
        return np.array(found, dtype=complex).reshape(len(curves), count)

    def frequencies(self, curves: Curves) -> Floats:
        """Return ω at the Hopf points of the curves, and NaN elsewhere."""
        hopf, frequency = curves.mark == Mark.HOPF, np.full(len(curves), np.nan)
        frequency[hopf] = [self._frequencies[u.tobytes()] for u in curves.u[hopf]]
        return frequency

    def _recorded(self, problem: EquationProblem, curves: Curves) -> Curves:
        """Note what needs the scales of the leg, and return the leg in those of the start."""
        leg, stability = converted(curves, problem, self.problem), problem.stability
        for row, (u, tangent) in enumerate(zip(curves.u, curves.tangent, strict=True)):
            key = leg.u[row].tobytes()
            if self.n_eigenvalues:
                self._eigenvalues[key] = stability.leading(u, self.n_eigenvalues)
            if (
                curves.singular[row]
                and leg.mark[row] != Mark.CUSP
                and has_corner(problem, u, tangent)
            ):
                leg.mark[row] = Mark.CORNER
            if leg.mark[row] == Mark.HOPF:
                self._frequencies[key] = stability.frequency(u, tangent)
        self.uncertain |= stability.uncertain
        return leg

    def _rescaled(
        self, old: EquationProblem, end: Points, turn: float, calm_legs: int
    ) -> EquationProblem:
        """Return the problem for the leg that follows one which turned by `turn` up to `end`."""
        point, straight = end.u[0] * old.unit, turn < STRAIGHT
        scales = next_scales(old.system, old.scales, old.centre, point, self._settings.bounds)
        away = np.abs(np.log(scales.size / self.problem.scales.size)).max()
        stride = LONGEST_STRIDE if straight else float(np.clip(away / 2, 1.0, LONGEST_STRIDE))
        if calm_legs > CALM_LEGS:
            # f has a fine feature beside the curve, but none on it: measure by size alone.
            heading = np.abs(end.tangent[0] * old.unit)
            by_size = np.linalg.norm(heading / np.maximum(scales.size, np.abs(point)))
            stride = max(stride, float(np.linalg.norm(heading / scales.size) / by_size))
        return EquationProblem(old.system, point, scales, old.periods, stride)


def _explained(problem: EquationProblem, stop: Stop) -> Stop:
    error = problem.system.last_error
    failed = stop == NOT_FINITE and error
    return stop._replace(reason=f"{stop.reason} ({error})") if failed else stop
