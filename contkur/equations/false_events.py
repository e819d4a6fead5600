"""Where the Jacobian fails, the count of unstable directions can change without a bifurcation."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Curves, Mark, Stop
from contkur.engine.corrector import correct
from contkur.engine.stepper import NOT_FINITE, POLE
from contkur.equations.features import ALONE_UP_TO
from contkur.equations.problem import STANDING_STILL, EquationProblem

# This far to one side of a true branch point, its eigenvalue can be told from zero.
BESIDE = 0.02
# f has a pole where its peak on this grid of difference steps keeps rising as the grid is made
# this many times finer, this often.
GRID, ZOOM, ZOOMS = np.linspace(-4.1, 4.3, 12), 5.0, 6
# A factor p may hide the pole, so p is moved by this share of its largest scale.
AWAY = 0.1

LOST_IN_ROUNDING = Stop(
    "terms of f cancel so nearly that an eigenvalue is lost in rounding; narrow the bounds, "
    "give jac, or write f without the cancellation",
    early=True,
)


def before_false_events(
    problem: EquationProblem, leg: Curves, stop: Stop, tol: float
) -> tuple[Curves, Stop]:
    """End a leg before its first false event, and give the reason."""
    for row in np.flatnonzero(leg.singular & (leg.mark != Mark.HOPF)).tolist():
        if is_at_pole(problem, leg.u[row]):
            return leg[: max(row, 1)], POLE
        if leg.mark[row] == Mark.BRANCH_POINT and (why := _unresolved(problem, leg, row, tol)):
            return leg[: max(row, 1)], why
    return leg, POLE if stop.early and is_at_pole(problem, leg.u[-1]) else stop


def is_at_pole(problem: EquationProblem, u: Floats, reach: float = 1.0) -> bool:
    """Say whether f has a pole within reach of its differences, as x = p/(1 − x)² has at p = 0."""
    system, point = problem.system, u * problem.unit
    point[-1] += np.copysign(AWAY * problem.scales.widest[-1], problem.centre[-1])
    for move in np.diag(reach * problem.scales.step)[:-1] if system.n <= ALONE_UP_TO else ():
        centre, peaks = point, []
        for zoom in range(ZOOMS):
            trials = centre + GRID[:, None] * move / ZOOM**zoom
            values = np.nan_to_num(system.values(trials))
            heights = np.abs(values - np.median(values, axis=0)).max(axis=1)
            if heights.argmax() in (0, len(GRID) - 1):
                break
            centre = trials[heights.argmax()]
            peaks.append(heights.max())
        if peaks and peaks[-1] > ZOOM**2 * peaks[0]:
            return True
    return False


def _unresolved(problem: EquationProblem, leg: Curves, row: int, tol: float) -> Stop | None:
    """Say why, if only the error of an eigenvalue has made the branch point in this row."""
    stability, both = problem.stability, leg[np.array([row, row])]
    if not stability.watched:
        return None
    guess = both.u + BESIDE * np.array([[-1.0], [1.0]]) * both.tangent
    sides = correct(problem, guess, both.tangent, both.curve_id, tol).points.u
    sides = np.where(np.isfinite(sides), sides, guess)
    # Where p stands still, an eigenvalue is zero for that reason.
    if abs(leg.tangent[row, -1]) > STANDING_STILL and all(map(stability.may_be_singular, sides)):
        return LOST_IN_ROUNDING
    # Toward a pole or an edge of f's domain, an eigenvalue and its error both grow.
    before, here = stability.spectrum(sides[0]), stability.spectrum(leg.u[row])
    if not before or (here and np.abs(here.values).min() <= np.abs(before.values).min() / 2):
        return None
    if is_at_pole(problem, leg.u[row], ZOOM):
        return POLE
    moves = ZOOM * np.diag(problem.scales.step)
    around = problem.system.values(leg.u[row] * problem.unit + np.concatenate([moves, -moves]))
    return None if np.isfinite(around).all() else NOT_FINITE
